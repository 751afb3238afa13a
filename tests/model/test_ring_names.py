"""The spellings of a ring."""

import copy

import pytest

import cnfgeom as cg


@pytest.mark.parametrize("name", ["integer", -1, -2, -3, -5, -7, -163])
def test_a_ring_is_found_by_what_it_prints_as(name):
    ring = cg.get_ring(name)
    for text in (str(ring), str(ring).lower(), str(ring).upper(), str(ring.name).upper()):
        assert cg.get_ring(text) == ring


def test_a_copy_of_a_ring_is_read_only_too():
    ring = cg.get_ring(-7)
    assert not (ring.units.flags.writeable or copy.deepcopy(ring).units.flags.writeable)


@pytest.mark.parametrize(
    ("text", "d"),
    [("Z[w]", -3), ("ℤ[j]", -1), ("z[ sqrt(-2) ]", -2), ("Z[(1+√-7)/2]", -7), ("Z[√-1]", -1)],
)
def test_other_spellings(text, d):
    assert cg.get_ring(text) == cg.get_ring(d)


@pytest.mark.parametrize("text", ["Z[√−3]", "Z[(1+√−2)/2]", "Z[√−4]", "Z[x]", "gausian"])
def test_a_different_ring_is_not_taken_for_ours(text):
    with pytest.raises(cg.CnfGeomError, match="unknown ring"):
        cg.get_ring(text)
