import itertools
import json
import shlex

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

import cnfgeom as cg
from cnfgeom.diagnosis import _missed
from cnfgeom.search._method import screen_of

MISSED = "-0.32+0.77i, 0.09-0.79i, 0.7-0.42i, 0.93-0.63i, 0.61-0.12i"
EXAMPLE = "1, (1+i)/sqrt(2)"


def touching_by_polygons(why, h):
    """The points in or on any cell of the whole plane that has the optimal rate."""
    reach = 10 ** (why.snr_db / 20) + 2 / np.abs(why.h).max()
    part = cg.partition(h, why.snr_db, why.ring, (-reach, -reach, reach, reach))
    optimal = shapely.multipolygons(part.polygons[part.rates > why.optimum.rate - 1e-10])
    points = shapely.points(why.points.real, why.points.imag)
    return why.points[shapely.distance(points, optimal) < 1e-9]


def test_liu_ling_never_touches_the_cell_of_figure_3():
    why = cg.explain(MISSED, 10)
    assert (why.verdict, why.missed, why.touched_cell) == ("untouched", True, None)
    assert (why.optimum.rate, why.chosen.rate) == pytest.approx((0.9658, 0.7023), abs=5e-5)
    assert len(why.s2_vertices) == len(why.cell.vertices) == 8
    assert len(touching_by_polygons(why, MISSED)) == len(why.touching) == 0
    for fact in ("0.9658", "0.7023", "0.2635 bits", "all of them in S-II", "None of them"):
        assert fact in str(why)
    assert cg.explain(MISSED, 10, method="exhaustive-ii").verdict == "found"


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -7])
@pytest.mark.parametrize(
    ("method", "options", "verdict"),
    [
        ("liu-ling-single", {}, "rounded-away"),
        ("linear", {"gamma": 1.0}, "untouched"),
        ("linear-printed", {"gamma": 0.4}, "passed-over"),
        ("quantised", {"phase_step": 0.5}, "untouched"),
    ],
)
def test_verdicts_agree_with_the_polygons(ring, method, options, verdict):
    misses = cg.find_misses(3, 12, ring, method, trials=300, top=3, **options)
    others = [cg.explain(h, 12, ring, method, **options) for h in cg.rayleigh_channels(2, 3, 5)]
    assert verdict in [why.verdict for why in misses]
    for why in [*misses, *others]:
        np.testing.assert_array_equal(why.touching, touching_by_polygons(why, why.h))
        assert why.missed == (why.chosen.rate < why.optimum.rate - 1e-9) == ("misses" in str(why))
        if why.missed:
            gave_it = why.chosen.trace.rate.max() > why.optimum.rate - 1e-9
            assert (why.verdict == "passed-over") == gave_it
            assert (why.verdict == "untouched") == (len(why.touching) == 0)


def test_a_tied_vector_is_no_miss():
    why = cg.explain(EXAMPLE, 30, method="linear", gamma=1.3)
    assert (why.verdict, why.loss) == ("found", 0)
    assert cg.format_vector(why.touched_cell.a) == "[3, 2+2i]"
    assert "ties with" in str(why)
    np.testing.assert_array_equal(why.touching, touching_by_polygons(why, EXAMPLE))


def test_an_empty_optimal_cell():
    why = cg.explain([1, 1], -3, method="linear-printed", gamma=0.3)
    assert why.verdict == "empty-cell" and "cell is empty" in str(why)
    assert "strongest user alone" in str(cg.explain([1, 1], -3, method="linear", gamma=0.3))


def test_an_empty_cell_is_no_excuse_where_a_tied_user_has_one():
    verdicts = {
        cg.explain(h, -3, method="linear-printed", gamma=1.0).verdict
        for h in itertools.permutations([1, 1, 0.6 + 0.8j])
    }
    assert verdicts == {"untouched"}


def test_a_method_with_no_points():
    why = cg.find_misses(10, 20, method="clll", trials=300)[0]
    assert (why.verdict, len(why.points)) == ("not-tried", 0)
    assert why.loss > 0 and "none is optimal" in str(why)


@pytest.mark.parametrize("method", cg.METHODS)
def test_every_method_is_explained(method):
    why = cg.explain([1, 0.6 + 0.5j], 15, "eisenstein", method)
    assert len(str(why).splitlines()) == 3 and method in repr(why) and method in why._repr_html_()


@pytest.mark.parametrize("method", ["optimal", "liu-ling"])
def test_the_optimal_cell_is_drawn_with_its_associates(method):
    why = cg.explain([1, 0.6 + 0.5j], 15, "eisenstein", method)
    ax = why.plot(Figure().add_subplot())
    areas = [shapely.Polygon(p.get_xy()).area for p in ax.patches if "optimal" in p.get_label()]
    assert areas == pytest.approx([why.cell.area] * 6)


def test_misses_are_ranked_and_depend_only_on_the_seed():
    options = {"method": "liu-ling-single", "trials": 1200, "seed": 3}
    every = cg.find_misses(3, **options, top=1200)
    assert len(every) == every.count > 5
    assert (np.diff(every.loss) <= 0).all() and every.loss[-1] > 0
    worst = cg.find_misses(3, **options, top=5, threads=1)
    assert (worst.channels, worst.count) == (every.channels[:5], every.count)
    assert cg.find_misses(3, **options | {"seed": 4}).channels[0] != every.channels[0]
    for text, loss in zip(worst.channels, worst.loss, strict=True):
        assert cg.explain(text, 10, method="liu-ling-single").loss == loss


def test_the_screen_for_liu_ling_loses_no_miss(monkeypatch):
    screened = cg.find_misses(trials=8000)
    monkeypatch.setattr(_missed, "screen_of", lambda method: None)
    assert screened.count > 0 and screened.channels == cg.find_misses(trials=8000).channels


def test_liu_ling_can_miss_among_hexagons():
    h = (
        "-0.5956+1.7630i, 0.1223+0.0733i, -0.8373+0.5916i, -0.2473-0.4985i, 1.2580-1.2564i, "
        "0.9978-0.4257i, 0.1473-0.9188i, -0.9794-0.7446i"
    )
    why = cg.explain(h, 15, "eisenstein")
    assert (why.verdict, round(why.loss, 4)) == ("untouched", 0.022)
    points = (why.points[:, None] * why.ring.units).ravel()
    assert shapely.distance(shapely.points(points.real, points.imag), why.cell.polygon).min() > 1e-4
    assert screen_of(cg.get_method("liu-ling"))(why.h[None], why.optimum.a[None], why.ring).all()


@pytest.mark.parametrize("ring", ["eisenstein", "integer"])
def test_a_printed_miss_can_be_pasted(command, tmp_path, monkeypatch, ring):
    monkeypatch.chdir(tmp_path)
    flags = ["--ring", ring, "--method", "linear", "--gamma", 1.5, "--trials", 200]
    status, out, err = command("misses", *flags)
    loss = out.splitlines()[2].split()[0]
    status, out, _ = command(
        *shlex.split(err.partition("cnfgeom explain")[2].join(["explain", ""]))
    )
    assert status == 0 and f"loses {loss} bits" in out
    assert (tmp_path / "miss.png").read_bytes().startswith(b"\x89PNG")
    listed = json.loads(command("misses", *flags, "--json").out)["misses"]
    assert f"{listed[0]['loss']:.4f}" == loss


def test_no_miss_draws_nothing(command, tmp_path):
    status, out, err = command("misses", "--users", 1, "--trials", 50, "-o", tmp_path / "a.png")
    assert status == 0 and "missed 0 of 50" in out and "nothing was drawn" in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["explain", "1, 2i", "--snr-db", 10, "--ring", "integer"], "real"),
        (["explain", "1, 2", "--snr-db", 10, "--wide"], "needs -o"),
        (["explain", "0, 0", "--snr-db", 10], "every gain is zero"),
        (["explain", "1, 2", "--snr-db", 10, "--method", "best"], "unknown method"),
        (["explain", "1, 2", "--snr-db", 10, "--gamma", 0.5], "gamma is an option of"),
        (["explain", "1, 2", "--snr-db", 10, "-o", "why.gif"], "cannot tell the format"),
        (["explain", "1, 2", "--snr-db", 10, "--window", 0, 0, 1, 1], "needs -o"),
        (["misses", "--method", "exhaustive-ii"], "always finds"),
        (["misses", "--trials", "1e12", "--snr-db", 30], "would take about"),
        (["misses", "--trials", "0.5"], "whole number"),
        (["misses", "--snr-db", "nan"], "finite"),
    ],
)
def test_refusals(command, words, cause):
    status, out, err = command(*words)
    assert (status, out, len(err.splitlines())) == (2, "", 1) and cause in err
