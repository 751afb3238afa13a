"""The pictures are checked by their pixels and their geometry, against the model."""

import matplotlib
import numpy as np
import pytest
import shapely
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import cnfgeom as cg
from cnfgeom.plots import _partition, _pixels
from cnfgeom.plots._partition_figure import partition_figure
from cnfgeom.plots._save import save_figure
from cnfgeom.plots._style import RATE_COLORS

EXAMPLE = ["1", "(1+i)/sqrt(2)"]
THREE = np.array([1, 0.6 + 0.5j, -0.3 + 0.9j])


@pytest.fixture
def ax(monkeypatch):
    monkeypatch.setattr(_pixels, "_MOST_PIXELS", 300**2)
    return Figure(figsize=(5, 5), dpi=120).add_subplot()


def colors_at(ax, points):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    x, y = ax.transData.transform(np.c_[points.real, points.imag]).astype(int).T
    return np.asarray(canvas.buffer_rgba())[::-1][y, x, :3] / 255


def inner_points(part, margin):
    """A point of each cell that is well clear of its edges and of the window's."""
    inner = shapely.buffer(shapely.intersection(part.polygons, part.window), -margin)
    points = shapely.get_coordinates(shapely.centroid(inner)) @ [1, 1j]
    assert len(points) > 10
    return points


def drawn(ax, label):
    (patch,) = [patch for patch in ax.patches if patch.get_label() == label]
    return shapely.Polygon(patch.get_xy())


def dots(ax, label):
    (line,) = [line for line in ax.lines if line.get_label() == label]
    return line.get_xydata() @ [1, 1j]


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(matplotlib.text.Text))


@pytest.mark.parametrize(
    ("how", "ring"),
    [("polygons", "gaussian"), ("polygons", -7), ("sampled", "eisenstein"), ("map", -7)],
)
def test_each_cell_has_the_colour_of_its_rate(ax, monkeypatch, ring, how):
    part = cg.partition(THREE, 20, ring, (-1, 0, 3, 3.5))
    if how == "map":
        cg.plot_rates(THREE, 20, ring, window=(-1, 0, 3, 3.5), ax=ax)
    else:
        monkeypatch.setattr(_partition, "_MOST_POLYGONS", 10**6 if how == "polygons" else 0)
        assert part.plot(ax, optimum=False) is ax
    assert bool(ax.images) == (how != "polygons")
    points = inner_points(part, 0.05)
    rates = cg.rate(THREE, cg.quantise(points[:, None] * THREE, ring), 20, ring)
    expected = RATE_COLORS(rates / part.rates.max())[:, :3]
    assert np.abs(colors_at(ax, points) - expected).max() < 0.03


def test_a_window_far_smaller_than_its_cells(ax):
    cg.partition(EXAMPLE, 30, window=(2.5 - 1e-9, 2, 2.5 + 1e-9, 2 + 2e-9)).plot(ax)
    points = 2.5 + 2j + 1e-9j + np.array([-5e-10, 5e-10])
    rates = cg.rate(EXAMPLE, [["2+2i", "3i"], ["3+2i", "3i"]], 30)
    assert np.abs(colors_at(ax, points) - RATE_COLORS(rates / rates[0])[:, :3]).max() < 0.03


@pytest.mark.parametrize("log", [False, True])
def test_the_noise_map_is_equation_19(ax, log):
    (image,) = cg.plot_noise(THREE, 20, "eisenstein", window=(0, 1, 4, 3), ax=ax, log=log).images
    rows, columns = image.get_array().shape
    x, y = (np.arange(columns) + 0.5) * 4 / columns, 1 + (np.arange(rows) + 0.5) * 2 / rows
    expected = cg.effective_noise(THREE, x + 1j * y[:, None], 20, "eisenstein")
    np.testing.assert_allclose(image.get_array(), expected, rtol=1e-9)
    assert image.origin == "lower" and list(image.get_extent()) == [0, 4, 1, 3]


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -5])
def test_every_edge_is_drawn_once(ax, ring):
    window = (-1.1, 0.2, 3.3, 3.9)
    box = shapely.box(*window)
    cg.plot_tilings(THREE, window, ring, ax=ax)
    cg.plot_overlay(THREE, ring=ring, ax=ax)
    lengths = []
    for collection in ax.collections:
        ends = np.concatenate([path.vertices for path in collection.get_paths()]).reshape(-1, 2, 2)
        lengths.append(shapely.length(shapely.intersection(shapely.linestrings(ends), box)).sum())
    for gain, length in zip(THREE, lengths[:3], strict=True):
        pieces = shapely.intersection(cg.tiling(gain, window, ring).polygons, box)
        assert length == pytest.approx((shapely.length(pieces).sum() - box.length) / 2)
    assert lengths[3] == pytest.approx(sum(lengths[:3]))


def test_the_overlay_tells_corners_from_crossings(ax):
    cg.plot_overlay(EXAMPLE, (1.4, 1.4, 2.6, 2.6), ax=ax, vertices=True, labels=True)
    corners, crossings = (
        dots(ax, r"$\mathcal{S}$-I vertices"),
        dots(ax, r"$\mathcal{S}$-II vertices"),
    )
    assert np.isin([1.5 + 1.5j, 2.5 + 2.5j], corners).all()
    assert np.isin(cg.cell(EXAMPLE, ["2+2i", "3i"]).vertices, crossings).all()
    assert "[2+2i, 3i]" in words(ax.figure)


def test_the_points_are_those_of_the_method_and_layer_on_a_view(ax):
    cg.plot_tilings(THREE, (0, 0, 2, 3), ax=ax)
    cg.plot_points(THREE, 10, ax=ax)
    assert (ax.get_xlim(), ax.get_ylim(), ax.get_aspect()) == ((0, 2), (0, 3), 1)
    z = dots(ax, "vertices")[:, None] * THREE - (0.5 + 0.5j)
    assert (np.abs(z - z.round()).min(axis=1) < 1e-9).all()
    trace = cg.select(THREE, 10, method="liu-ling", trace=True).trace
    assert len(z) + len(dots(ax, "side midpoints")) == (trace.set != "single-user").sum()


def test_with_no_axes_a_pyplot_figure_is_made_but_not_for_a_refusal():
    pyplot.close("all")
    with pytest.raises(cg.CnfGeomError):
        cg.plot_noise(EXAMPLE, float("nan"))
    assert not pyplot.get_fignums()
    assert cg.plot_cell(cg.cell(EXAMPLE, ["2+2i", "3i"])).figure is pyplot.gcf()
    pyplot.close("all")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda ax: cg.plot_cell(cg.cell([1, 1], [1, 0]), ax), "empty"),
        (lambda ax: cg.plot_cell([1, 1], ax), "needs a Cell"),
        (lambda ax: cg.plot_partition(EXAMPLE, ax), "needs a Partition"),
        (lambda ax: cg.partition(EXAMPLE, 10).plot(ax, color="red"), "color must be"),
        (lambda ax: cg.partition(EXAMPLE, 10).plot(ax, cmap="nope"), "no colour map"),
        (lambda ax: cg.plot_tilings(EXAMPLE, ax=[ax]), "one matplotlib Axes"),
        (lambda ax: cg.plot_tilings(EXAMPLE, (0, 0, 1e4, 1e4), ax=ax), "too many to draw"),
        (lambda ax: cg.plot_overlay(EXAMPLE, (0, 0, 1e4, 1e4), ax=ax), "too many to draw"),
        (lambda ax: cg.plot_tilings([0, 0], ax=ax), "every gain is zero"),
        (lambda ax: cg.plot_points(EXAMPLE, 10, method="clll", ax=ax), "no points"),
        (lambda ax: cg.plot_points(EXAMPLE, 10, gama=0.3, ax=ax), "unknown option 'gama'"),
        (lambda ax: cg.plot_overlay(EXAMPLE, ax=ax, color="nope"), "color cannot be 'nope'"),
        (lambda ax: cg.plot_tilings(THREE, ax=ax, color=["r", "b"]), "one for each user"),
        (lambda ax: cg.plot_noise(EXAMPLE, 10, ax=ax, vmax="top"), "vmax must be"),
        (lambda ax: cg.plot_noise(EXAMPLE, 10, ax=ax, vmin=2, vmax=1), "above vmax"),
        (lambda ax: cg.plot_rates([1, 2], 10, "integer", ax=ax), "intervals"),
        (lambda ax: cg.plot_noise(EXAMPLE, 10, window=(1, 1, "1+1e-20", 2), ax=ax), "too small"),
    ],
)
def test_refusals(ax, call, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        call(ax)
    assert not ax.has_data()


def picture(h, snr_db, ring="gaussian", window=None):
    best = None if snr_db is None else cg.select(h, snr_db, ring)
    return partition_figure(cg.partition(h, snr_db, ring, window), best)


def test_the_main_picture_marks_the_octagon_and_its_square():
    figure = picture(EXAMPLE, 30)
    close_up = figure.axes[1]
    octagon, square = drawn(close_up, "optimal cell"), drawn(close_up, "inscribed square")
    assert (octagon.area, square.area) == pytest.approx((0.7695526, 0.5))
    assert octagon.buffer(1e-9).contains(square)
    assert np.ptp(close_up.get_xlim()) < 2
    for fact in ("[2+2i, 3i]", "5.4293", "0.7696", "0.7071", "3,917 cells"):
        assert fact in words(figure)
    assert np.abs(dots(figure.axes[0], "same rate")) == pytest.approx([2.9, 2.9], abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (([1, 1], -3), "cell is empty"),
        (([0.3, 0.1j], 0), "outside the window"),
        (([1.0304, 1 / 3 - 0.20071j], 0), "[1.0304, 0.3333−0.20071i]"),
        ((EXAMPLE, 10, "gaussian", (-9, -9, -4, -1)), "outside the window"),
        ((EXAMPLE, None, "gaussian", (0, 0, 4, 3)), "area of the cell"),
        ((EXAMPLE, 30, "gaussian", (0, 1.5, 300, 2.5)), "differ in scale"),
        (([1, 0.999 + 0.01j, 0.3 - 0.8j], 0), "part of the optimal cell"),
        ((THREE * 1e40, -785, -7), "the optimal cell"),
        ((cg.rayleigh_channels(1, 40, 1)[0], 5), "the rest 0"),
    ],
)
def test_awkward_partitions_say_so_and_fit_the_page(arguments, said):
    figure = picture(*arguments)
    assert said in words(figure)
    used = figure.get_tightbbox()
    assert min(used.min) >= 0 and (used.max <= figure.get_size_inches()).all()


def test_a_vector_file_of_100000_cells_stays_small(tmp_path):
    save_figure(picture(EXAMPLE, 44.5), tmp_path / "many.svg")
    assert (tmp_path / "many.svg").stat().st_size < 1e6
