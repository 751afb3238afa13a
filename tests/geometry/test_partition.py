import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import shapely

import cnfgeom as cg
from partition_checks import checked_partition, validate

FIG2 = ["1", "(1+i)/sqrt(2)"]
FIVE = ["-0.32+0.77i", "0.09-0.79i", "0.7-0.42i", "0.93-0.63i", "0.61-0.12i"]
RINGS = ["gaussian", "eisenstein", -2, -7, -5, -19]
BOX = (0, 0, 3, 3)


# Face counts of CGAL 5.5's exact arrangement. GEOS in floats gives 260, 69 and 52 for three.
@pytest.mark.parametrize(
    ("h", "ring", "cells"),
    [
        (FIG2, "gaussian", 56),
        (["1", "(1+i)/2"], "gaussian", 32),
        (["1", "0.6+0.8i"], "gaussian", 51),
        (["1", "3", "2+i"], "gaussian", 256),
        (["0.6+0.8i", "-0.2+1.4i"], "gaussian", 62),
        (["1", "1.000000000001"], "gaussian", 49),
        (FIG2, "eisenstein", 59),
        (["1", "2"], "eisenstein", 86),
        (["1", "i"], "eisenstein", 55),
        (["1", "(3+sqrt(3)*i)/2"], "eisenstein", 84),
        (FIVE, "gaussian", 229),
        (FIVE, "eisenstein", 230),
        (["1", "1+0.000000000000001i", "1+i"], "gaussian", 115),
    ],
)
def test_counts_agree_with_cgal(h, ring, cells):
    assert len(checked_partition(h, ring=ring, window=BOX)) == cells


@pytest.mark.parametrize("ring", [*RINGS, -163, -1001])
def test_random_channels_in_the_sector(ring):
    h = cg.rayleigh_channels(1, 3, seed=4)[0]
    checked_partition(h, snr_db=11, ring=ring)


@pytest.mark.parametrize("ring", RINGS)
@pytest.mark.parametrize("h", [["1", "2", "1+i"], ["1", "w", "sqrt(2)"], ["1", "-1", "0", "1/3"]])
def test_degenerate_channels_in_the_sector(h, ring):
    checked_partition(h, snr_db=6, ring=ring)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -7])
def test_symmetries_change_no_count(ring):
    h = ["1", "0.6+0.8i", "(1+i)/sqrt(2)"]
    unit = {"gaussian": "i", "eisenstein": "w", -7: "(-1)"}[ring]
    areas = np.sort(checked_partition(h, ring=ring, window=(-1, 0, 2, 2)).areas)
    for changed, scale in [
        (h[::-1], 1),
        ([h[0], f"{unit}*({h[1]})", h[2]], 1),
        ([f"1e9*({gain})" for gain in h], 1e-9),
        ([f"1e-9*({gain})" for gain in h], 1e9),
        ([f"1e90*({gain})" for gain in h], 1e-90),
        ([f"1e-90*({gain})" for gain in h], 1e90),
    ]:
        part = checked_partition(changed, ring=ring, window=(-scale, 0, 2 * scale, 2 * scale))
        np.testing.assert_allclose(np.sort(part.areas) / scale**2, areas, rtol=1e-12)


@pytest.mark.parametrize("ring", RINGS)
def test_best_cell_or_strongest_user_has_the_optimal_rate(ring):
    for seed, snr_db in enumerate([-5, 0, 5, 10, 15, 20, 25] * 2):
        h = cg.rayleigh_channels(1, 2 + seed % 4, seed=seed)[0]
        alone = cg.rate(h, np.eye(len(h))[np.abs(h).argmax()], snr_db, ring)
        best = max(cg.partition(h, snr_db, ring).rates.max(), alone)
        assert best == pytest.approx(cg.select(h, snr_db, ring).rate, abs=1e-10)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -7])
def test_sector_keeps_the_cells_of_a_larger_box_that_meet_it(ring):
    h = cg.rayleigh_channels(1, 4, seed=8)[0]
    sector = cg.partition(h, 17, ring)
    box = cg.partition(h, ring=ring, window=(-8, -1, 8, 8))
    angles = np.linspace(0, 2 * np.pi / len(sector.ring.units), 20_000)
    arc = np.append(0, 10 ** (17 / 20) * np.exp(1j * angles))
    meets = shapely.intersects(box.polygons, shapely.Polygon(np.c_[arc.real, arc.imag]))
    np.testing.assert_array_equal(sector.coords, box.coords[meets])


def test_order_is_fixed_and_independent_of_threads():
    h = cg.rayleigh_channels(1, 4, seed=2)[0]
    one, many = cg.partition(h, 36, threads=1), cg.partition(h, 36)
    assert len(one) > 30_000
    np.testing.assert_array_equal(one.coords, many.coords)
    np.testing.assert_array_equal(one.vertices, many.vertices)
    keys = one.coords[:, np.roll(np.argsort(np.abs(h)), 1)].reshape(len(one), -1)
    np.testing.assert_array_equal(np.lexsort(keys.T[::-1]), np.arange(len(one)))


def test_a_float_means_its_shortest_decimal():
    forms = [[1, 0.6 + 0.8j], ["1", "0.6+0.8i"], "1, (3+4i)/5", np.array([1, 0.6 + 0.8j])]
    assert [len(cg.partition(h, window=BOX)) for h in forms] == [51] * 4


def test_silent_and_negligible_users_add_no_edges():
    part = checked_partition([1, 0, 1e-200, 1e-9], window=BOX)
    assert len(part) == 16
    assert not part.coords[:, 1:].any()


@pytest.mark.parametrize(
    "window", [(1e7, 1e7, 1e7 + 2, 1e7 + 2), (0, 0.2, 40, 0.2 + 1e-9), (0.1, 0.1, 0.1001, 0.1001)]
)
def test_far_thin_and_tiny_windows(window):
    checked_partition(FIVE[:3], window=window)


def test_a_long_thin_window_costs_only_its_cells():
    part = cg.partition(["(1+i)/sqrt(2)"], window=(0, 0.01, 100_000, 0.011))
    assert len(part) == pytest.approx(100_000 * 2**0.5, rel=1e-3)


def test_a_cell_that_only_touches_the_window_is_left_out():
    assert len(checked_partition([1], window=(0.5, 0.5, 2.5, 1.5))) == 2
    assert len(checked_partition([1], window=("1/2", "1/2", "5/2+1e-30", "3/2"))) == 3


@pytest.mark.parametrize(("h", "ring"), [("1-w, sqrt(2), w", -15), ("1-w, 2, 1/3, w", "gaussian")])
def test_a_cell_that_only_touches_the_arc_is_left_out(h, ring):
    part = checked_partition(h, snr_db=0, ring=ring)
    assert shapely.area(shapely.intersection(part.polygons, part.window)).min() > 1e-9


def test_a_disc_inside_the_cell_of_zero():
    part = checked_partition([0.3, 0.1j], snr_db=0)
    assert part.a.tolist() == [[0, 0]]
    assert part.rates.tolist() == [0]


def test_many_users_outgrow_the_first_buffer():
    h = np.exp(1j * np.linspace(0.01, 1.5, 150))
    part = cg.partition(h, window=(99.6, 99.6, 100.7, 100.7))
    assert len(part) > 20_000
    clipped = shapely.area(shapely.intersection(part.polygons, part.window))
    assert clipped.sum() == pytest.approx(1.21)


def test_tiling_is_one_users_cells():
    tiles = cg.tiling("2i", BOX, ring="eisenstein")
    validate(tiles)
    np.testing.assert_allclose(tiles.areas, 3**0.5 / 8)
    centres = shapely.get_coordinates(shapely.centroid(tiles.polygons)) @ [1, 1j]
    np.testing.assert_allclose(centres * 2j, tiles.a[:, 0], atol=1e-12)


def test_locate():
    part = cg.partition(FIG2, window=BOX)
    assert part.a[part.locate(2.1 + 2.1j)].tolist() == [2 + 2j, 3j]
    assert part.locate([[-5, 1e300], [10j, 0]]).tolist() == [[-1, -1], [-1, part.locate(0.1)]]


def test_locate_on_edges_corners_and_slivers():
    part = cg.partition(["1", "-1", "(1+i)/2"], window=(0.5, 0.5, 2.5, 2.5))
    grid = np.add.outer(np.arange(0.5, 2.6, 0.5), 1j * np.arange(0.5, 2.6, 0.5)).ravel()
    found = part.locate(grid)
    assert (found >= 0).all()
    assert shapely.covers(part.polygons[found], shapely.points(grid.real, grid.imag)).all()
    thin = cg.partition(["1", "1+1e-30"], window=BOX)
    assert thin.a[thin.locate("1/2-1e-31")].tolist() == [0, 1]


def test_locate_at_the_corner_of_the_only_cell():
    assert cg.partition([1, 1 + 1j], 10, window=(0.3, 0, 0.4, 0.05)).locate(0.5j) == 0


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein"])
def test_neighbors_share_an_edge(ring):
    part = cg.partition(["1", "3", "2+i"], ring=ring, window=(0, 0, 1, 1))
    for index, polygon in enumerate(part.polygons):
        shared = shapely.length(shapely.intersection(part.polygons, polygon)) > 0
        shared[index] = False
        np.testing.assert_array_equal(part.neighbors(index), np.flatnonzero(shared))


def test_cells_and_arrays_agree():
    part = cg.partition(FIVE, 8, "eisenstein")
    np.testing.assert_allclose(part.rates, cg.rate(FIVE, part.a, 8, "eisenstein"))
    for index in (0, len(part) // 2, -1):
        alone = cg.cell(FIVE, part.a[index], "eisenstein")
        assert part[index].polygon.equals_exact(alone.polygon, 0)
        assert (alone.area, alone.gamma) == (part.areas[index], part.gammas[index])
    with pytest.raises(IndexError):
        part[len(part)]
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(part)).gammas, part.gammas)


@pytest.mark.parametrize(
    "duplicate", [lambda x: x, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_results_and_their_copies_are_read_only(duplicate):
    part = cg.partition(FIG2, 10)
    part[3].vertices *= 2  # a cell's own arrays are copies, which the user may change
    of_partition = [
        "h",
        "a",
        "coords",
        "vertices",
        "vertex_starts",
        "areas",
        "rates",
        "gammas",
        "rows",
    ]
    for result, names in [(part, of_partition), (part[3], ["h"])]:
        arrays = [getattr(result, name) for name in names]
        other = duplicate(result)
        for name, array in zip(names, arrays, strict=True):
            assert not getattr(other, name).flags.writeable, name
            np.testing.assert_array_equal(getattr(other, name), array)
    assert duplicate(part).locate(0.5) == part.locate(0.5)
    assert duplicate(part[3]).exact_area == part[3].exact_area


def test_other_cells_and_windows_keep_the_gains_as_typed():
    part = cg.partition(["sqrt(3)", "sqrt(3)/3"], 3, -2)
    box = part.with_window(BOX)
    assert (part.is_sector, box.is_sector, box.snr_db, box.ring) == (True, False, 3, part.ring)
    assert len(box) == len(cg.partition(["sqrt(3)", "sqrt(3)/3"], 3, -2, BOX))
    assert len(box) < len(cg.partition(part.h, 3, -2, BOX))
    assert str(part.cell([30, 10]).exact_area) == "sqrt(2)/3"
    with pytest.raises(cg.CnfGeomError, match="over the limit of 5"):
        part.with_window(BOX, max_cells=5)


def test_rows_make_a_data_frame():
    frame = pd.DataFrame(cg.partition(FIG2, 30, window=BOX).rows)
    assert (len(frame), list(frame)) == (56, ["a1", "a2", "rate", "area", "gamma"])
    best = frame.loc[frame.rate.idxmax()].tolist()
    assert best == pytest.approx([2 + 2j, 3j, 5.4292948, 26 * 2**0.5 - 36, 0.5**0.5])
    assert np.isnan(cg.tiling(1, BOX).rows.rate).all()


def test_results_describe_themselves():
    part = cg.partition(FIG2, 30, window=BOX)
    assert repr(part) == "<Partition of 56 cells: 2 users over Z[i] at 30 dB, in (0, 0, 3, 3)>"
    assert "5.4293" in part._repr_html_()
    assert "<svg" in part[20]._repr_html_()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"h": [1, np.nan]}, "NaN"),
        ({"h": [1, np.inf]}, "infinity"),
        ({"h": []}, "empty"),
        ({"h": [0, 0]}, "every gain is zero"),
        ({"h": [[1, 2], [3, 4]]}, "one channel"),
        ({"h": [1e-200]}, "normalise"),
        ({"h": [f"sqrt({p})" for p in (2, 3, 5, 7, 11, 13, 17, 19, 23, 29)]}, "square roots"),
        ({"ring": "hurwitz"}, "unknown ring"),
        ({"ring": "integer"}, "intervals"),
        ({"window": (0, 0, 0, 1)}, "no area"),
        ({"window": (1, 1, 0, 0)}, "no area"),
        ({"window": (0, 0, 1)}, "xmin, ymin"),
        ({"window": (0, 0, 1j, 1)}, "real"),
        ({"window": (0, 0, np.inf, 1)}, "infinity"),
        ({"window": (1e9, 0, 1e9 + 1, 1)}, "nearer to 0"),
        ({"window": (0, 0, 1e9, 1e-9)}, "cells, over the limit"),
        ({"snr_db": None}, "needs snr_db"),
        ({"snr_db": np.nan}, "finite"),
        ({"snr_db": 90}, r"about 3\.\d+e\+09 cells.*max_cells"),
        ({"snr_db": 140, "max_cells": 10**18}, "GB"),
        ({"max_cells": 10}, "over the limit of 10"),
        ({"engine": "cgal"}, "unknown engine"),
        ({"threads": 0}, "threads"),
    ],
)
def test_refusals_name_the_cause(options, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.partition(**{"h": FIG2, "snr_db": 10, **options})


def test_rates_need_an_snr():
    with pytest.raises(cg.CnfGeomError, match="snr_db"):
        _ = cg.partition(FIG2, window=BOX).rates
