"""Gains that differ by rounding: the slivers are right, and the user is told why they are there."""

from fractions import Fraction

import numpy as np
import pytest
import sympy

import cnfgeom as cg
from cnfgeom.geometry.overlay import _polygons

DFT = np.exp(-2j * np.pi * np.arange(4) / 4)


def notices(caplog):
    return [r.message for r in caplog.records if r.name == "cnfgeom" and "slivers" in r.message]


def test_the_notice_counts_the_slivers_and_says_what_to_pass(caplog):
    assert len(cg.partition("1, -i, -1, i", 20)) == 100
    assert notices(caplog) == []
    part = cg.partition(DFT, 20)
    part.with_window((0, 0, 9, 9))
    [notice] = notices(caplog)
    assert len(part) == 1345
    assert "1,245 of the 1,345 cells" in notice
    assert "exact gains" in notice


@pytest.mark.parametrize(
    ("h", "ring"),
    [
        (np.exp(-2j * np.pi * np.arange(4) / 4, dtype=np.complex64), "gaussian"),
        (np.exp(2j * np.pi * np.arange(3) / 3), "eisenstein"),
        ((0.31 + 0.87j) * DFT, "gaussian"),
        ([0.1 + 0.2, 0.9], -7),
        ([1, 1 / 3], "gaussian"),
        ("1, 6.123233995736766e-17-1i", "gaussian"),
    ],
)
def test_other_rounded_gains_get_the_notice(caplog, h, ring):
    cg.partition(h, 25, ring)
    assert len(notices(caplog)) == 1


def test_no_false_alarm(caplog):
    for seed in range(30):
        h = cg.rayleigh_channels(1, 2 + seed % 5, seed=seed)[0]
        ring = ("gaussian", "eisenstein", -7)[seed % 3]
        for gains in (h, h.astype(np.complex64), h.round(1), h.real):
            cg.partition(gains, seed % 25, ring)
        cg.partition(h.astype(np.complex64), ring=ring, window=(1e7, 0, 1e7 + 3, 3))
    # Slivers that were asked for, and a float whose rounding parts no edges.
    for h in ("1, 1+1e-30", [1, 1 + 1e-10], [1, (1 + 1j) / np.sqrt(2)], "sqrt(2), sqrt(2)+1e-20"):
        cg.partition(h, 20)
    assert notices(caplog) == []


@pytest.mark.parametrize(
    ("ring", "scale", "corner"),
    [("gaussian", 1, -1), ("eisenstein", 1, -1), (-7, 1e80, 0), ("gaussian", 1e-80, 6e7)],
)
def test_slivers_are_the_exact_ones_rounded(ring, scale, corner):
    h = scale * np.array([0.31 + 0.87j, -0.3100000000000001 - 0.87j, 0.31 + 0.8699999999999999j])
    part = cg.partition(h, ring=ring, window=np.array([0, 0, 1.2, 1.2]) / scale + corner / scale)
    assert (part.areas * scale**2 < 1e-7).sum() > 3
    for cell in part:
        precise = [sympy.N(vertex, 60).as_real_imag() for vertex in cell.exact_vertices]
        rounded = [complex(*(float(Fraction(str(x))) for x in vertex)) for vertex in precise]
        assert rounded == cell.vertices.tolist()
        area = float(sympy.N(cell.exact_area, 30))
        assert cell.area == pytest.approx(area, rel=1e-13, abs=0)


def test_slivers_seldom_need_pythons_integers(monkeypatch):
    corners, exact_corners = [], _polygons._exact_corners

    def counted(table, first, second):
        corners.append(len(first))
        return exact_corners(table, first, second)

    monkeypatch.setattr(_polygons, "_exact_corners", counted)
    part = cg.partition((0.31 + 0.87j) * DFT, 25)
    assert sum(corners) < len(part.vertices) / 100
