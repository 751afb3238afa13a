"""Each name has a lasting look, and a legend covers no curve."""

import itertools

import matplotlib
import numpy as np
import pytest
from cycler import cycler
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import cnfgeom as cg
from cnfgeom.network._strategies import STRATEGIES
from cnfgeom.plots._curves import curve_looks

RECEIVERS = ["mrc", "zf", "mmse", "mmse-sic", "clll", "integer-forcing", "successive", "ml"]
FAMILIES = [list(cg.METHODS), list(dict.fromkeys([*STRATEGIES, "single-user"])), RECEIVERS]
CYCLE = ["#112233", "#445566", "#778899"]


def looks(names, ax=None):
    found = curve_looks(names, {}, ax=ax)
    return {name: (to_hex(look["color"]), look["marker"]) for name, look in found.items()}


@pytest.mark.parametrize("settings", [{}, {"axes.prop_cycle": cycler(color=CYCLE)}])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_built_in_name_keeps_its_look_in_any_company(family, settings):
    with matplotlib.rc_context(settings):
        whole = looks([*family, "mine", "yours"])
        for pair in itertools.permutations(family, 2):
            assert looks(["mine", *pair]).items() >= {name: whole[name] for name in pair}.items()
    colors, markers = map(set, zip(*whole.values(), strict=True))
    assert len(markers) == len(whole)
    assert len({look["linestyle"] for look in curve_looks(family, {}).values()}) == len(family)
    assert colors == set(CYCLE) if settings else len(colors) == len(whole)


def test_an_own_method_may_have_the_name_of_a_receiver():
    found = looks(["optimal", "linear", "ml"])
    assert found["ml"] == looks(["mine"])["mine"] != found["optimal"]


def test_the_cycle_of_the_axes_counts_with_all_its_properties():
    ax = Figure().add_subplot()
    ax.set_prop_cycle(color=CYCLE, linestyle=["-", "--", ":"], marker=[".", "_", "|"])
    found = curve_looks(["mine", "liu-ling", "linear"], {}, ax=ax)
    assert (
        found["liu-ling"].items() >= {"color": CYCLE[1], "linestyle": "--", "marker": "_"}.items()
    )
    assert found["mine"]["color"] == CYCLE[0]


def test_own_methods_of_two_results_differ_on_one_axes():
    ax = Figure().add_subplot()
    ax.plot([0, 1], **curve_looks(["mine"], {}, ax=ax)["mine"])
    assert not set(looks(["yours"], ax)["yours"]) & set(looks(["mine"])["mine"])


@pytest.fixture(scope="module")
def six():
    mine = cg.Method.from_vectors(lambda h, snr_db, ring: cg.quantise(2 * h / h[0], ring), "mine")
    methods = ["optimal", "liu-ling", "linear", "linear-printed", "clll", mine]
    return cg.compare(users=5, snr_db=[0, 5, 10], methods=methods, trials=10, outage=1, threads=1)


@pytest.mark.parametrize("layout", [None, "constrained", "tight afterwards"])
def test_a_legend_of_six_covers_nothing_in_one_column(six, layout):
    figure = Figure(figsize=(3.5, 2.6), layout=layout if layout == "constrained" else None)
    ax = six.plot("outage", ax=figure.add_subplot())
    if layout == "tight afterwards":
        figure.tight_layout()
    figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert len(ax.get_legend().get_texts()) == 6
    assert not legend.overlaps(ax.bbox) and not legend.overlaps(ax.xaxis.get_tightbbox())
    assert np.all(legend.min >= 0) and np.all(legend.max <= figure.bbox.max)
    assert ax.bbox.height / figure.dpi > 1.3


def test_a_legend_keeps_clear_of_the_subplot_below(six):
    top, bottom = Figure(figsize=(3.5, 5)).subplots(2)
    six.plot("rate", ax=top)
    assert top.get_legend().get_window_extent().y0 > bottom.bbox.y1


def test_curves_that_coincide_all_show_a_marker_of_their_own():
    methods = ["optimal", "exhaustive-ii", "liu-ling", "linear", "clll"]
    study = cg.compare(users=1, snr_db=[0, 5, 10], methods=methods, trials=10, threads=1)
    ax = study.plot("rate", ax=Figure().add_subplot())
    marks = [
        (line.get_marker(), x)
        for line in ax.lines
        for x in np.array(line.get_xdata())[line.get_markevery() or slice(None)]
    ]
    markers, places = map(set, zip(*marks, strict=True))
    assert len(markers) == len(methods) and len(places) == len(marks)
    assert sum(band.get_alpha() for band in ax.collections) == pytest.approx(0.15)


def test_two_studies_on_one_axes_are_told_apart():
    ax = Figure().add_subplot()
    for antennas in (2, 4, 4):
        cg.compare(users=2, antennas=antennas, snr_db=[0, 9], methods="clll", trials=5).plot(ax=ax)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["clll, 2 antennas", "clll, 4 antennas (2)", "clll, 4 antennas (3)"]
    assert len({(line.get_markerfacecolor(), line.get_fillstyle()) for line in ax.lines}) == 3


def test_the_sum_rate_of_ml_is_explained_in_its_panel():
    for names, notes in ((["zf", "ml"], 1), (["zf"], 0)):
        study = cg.compare_receivers(users=2, receivers=names, trials=5)
        ax = study.plot("sum_rate", ax=Figure().add_subplot())
        assert sum("ml gives" in text.get_text() for text in ax.texts) == notes
