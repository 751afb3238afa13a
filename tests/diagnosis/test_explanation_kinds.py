"""Explanations of methods of vectors and of real channels, and the layout for a slide."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import cnfgeom as cg

MISSED = "1, 0.27+0.68i, -0.53+0.54i, -0.81-0.63i, 0.24-0.67i"


def test_the_best_few_vectors_are_listed_once_each():
    h, offered = (
        [1, 0.6 + 0.5j],
        [[0, 0], [5, 1], [1, 0], [1j, 0], [1, 1], [0, 1], [2, 1], [-1, -1]],
    )
    why = cg.explain(h, 20, method=lambda h, snr_db, ring: offered)
    rates = sorted(cg.rate(h, [[5, 1], [1, 0], [1, 1], [0, 1], [2, 1]], 20), reverse=True)
    expected = [f"{rate:.4f}" if rate else "0" for rate in rates[:4]]
    listed = str(why).partition("Its best are ")[2].removesuffix(".").split("; ")
    assert [entry.split()[-1] for entry in listed] == expected
    for entry in listed:
        vector, rate = entry.split(" with rate ")
        assert cg.rate(h, vector, 20) == pytest.approx(float(rate), abs=1e-4)
    labels = why.plot(Figure().add_subplot()).get_legend_handles_labels()[1]
    assert [label.split("rate ")[1].split()[0] for label in labels if "[" in label] == expected


@pytest.mark.parametrize(
    ("method", "options"),
    [("linear", {"gamma": 1.5}), ("linear-printed", {"gamma": 0.4})],
)
def test_real_verdicts_agree_with_rounding(method, options):
    misses = cg.find_misses(3, 20, "integer", method, trials=500, top=4, **options)
    assert len(misses) == 4 and "i" not in misses.channels[0]
    for why in misses:
        (low, high), h, a = why.interval, why.h.real, why.optimum.a.real
        for alpha, is_inside in [(low, 1), (high, -1)]:
            assert (np.rint((alpha + 1e-7 * is_inside) * h) == a).all()
            assert (np.rint((alpha - 1e-7 * is_inside) * h) != a).any()
        touches = (low - 1e-9 <= abs(why.points)) & (abs(why.points) <= high + 1e-9)
        np.testing.assert_array_equal(why.touching, why.points[touches])
        assert why.missed and (why.verdict == "untouched") == (not touches.any())
        assert "interval of α" in str(why)
    ax = why.plot(Figure().add_subplot())
    band = next(patch for patch in ax.patches if "optimal" in patch.get_label())
    assert (band.get_x(), band.get_width()) == pytest.approx((low, high - low))
    with pytest.raises(cg.CnfGeomError, match="interval"):
        why.cell  # noqa: B018


@pytest.mark.parametrize("h", [[1, 1], [1, 0, -2], [0.01], [1, 1e-300]])
@pytest.mark.parametrize("method", ["linear-printed", "clll"])
def test_awkward_real_channels(h, method):
    why = cg.explain(h, -3, "integer", method)
    assert (why.interval is None) == ("cell is empty" in str(why)) == (h == [1, 1])
    assert len(why.plot(Figure().add_subplot()).get_yticks()) == len(h) + 1


@pytest.mark.parametrize("method", ["liu-ling", "clll"])
def test_a_slide_is_legible_and_nothing_is_cut_off_or_covered(method):
    ax = cg.explain(MISSED, 10, method=method).plot(wide=True)
    slide = ax.figure
    plt.close(slide)
    slide.draw_without_rendering()
    assert slide.get_figwidth() / slide.get_figheight() == pytest.approx(16 / 9)
    words = [*slide.texts, *ax.artists, ax.get_legend()]
    boxes = [ax.bbox, *(artist.get_window_extent() for artist in words)]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(slide.bbox.count_contains(box.corners()) == 4 for box in boxes)
    sizes = [text.get_fontsize() for artist in words for text in artist.findobj(Text)]
    assert min(sizes) * 13.33 / slide.get_figwidth() >= 16  # points, on a full slide


def test_the_command_draws_a_slide(command, tmp_path):
    status, _, _ = command("explain", MISSED, "--snr-db", 10, "--wide", "-o", tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as picture:
        assert (status, picture.size) == (0, (1920, 1080))


def test_long_vectors_are_told_apart_on_a_slide():
    ax = cg.explain("3,1,1,1,1,1,1,1,1,1,1,.5i", 10, method="clll").plot(wide=True)
    plt.close(ax.figure)
    labels = [label.partition(", rate")[0] for label in ax.get_legend_handles_labels()[1]]
    assert {"as 1, but $a_{12}$ = i", "[$a_{1}$ = 1, the rest 0]"} <= set(labels)
    assert any(f"= [3, {'1, ' * 10}0]" in text.get_text() for text in ax.figure.texts)
    first, second = (line for line in ax.lines if line.get_marker() in ("$1$", "$2$"))
    gap = np.diff(
        [ax.transData.transform(line.get_xydata()[0]) for line in (first, second)], axis=0
    )
    assert np.linalg.norm(gap) * 72 / ax.figure.dpi > 1.5 * first.get_markersize()
