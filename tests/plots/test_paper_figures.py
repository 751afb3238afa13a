"""The paper's figures, and the command that writes them."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely
from matplotlib import pyplot

import cnfgeom as cg
from cnfgeom.model._draws import Draws
from cnfgeom.plots.paper._geometry_figures import paper_figure
from cnfgeom.plots.paper._stored_rows import stored_rows
from cnfgeom.plots.paper._study_figures import study_figure
from cnfgeom.studies import _figure_runs
from cnfgeom.studies.runner._runner import RunOptions

DATA = Path(__file__).parents[2] / "figures" / "data"


def test_the_figures_command(command, tmp_path):
    folder = tmp_path / "new" / "figures"
    status, out, _ = command("figures", 4, 2, "-o", folder)
    names = [f"fig0{number}.{ending}" for number in (2, 4) for ending in ("png", "pdf")]
    assert (status, out.splitlines()) == (0, [str(folder / name) for name in names])
    for png, pdf in zip(names[::2], names[1::2], strict=True):
        image = pyplot.imread(folder / png)
        assert image.shape[1] == 1050
        assert image[[0, -1]].min() == image[:, [0, -1]].min() == 1, "the drawing is cut off"
        assert (b"/Subtype /Image" in (folder / pdf).read_bytes()) == (pdf == "fig04.pdf")


def test_the_figures_command_refuses_before_it_draws(command, tmp_path):
    (tmp_path / "file").touch()
    assert "no figure 11" in command("figures", 1, 11, "-o", tmp_path).err
    assert "is a file" in command("figures", 1, "-o", tmp_path / "file").err
    assert "cannot read" in command("figures", 7, "--redraw", "-o", tmp_path).err
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_in_fig_3_no_dot_seems_to_touch_the_optimal_cell():
    (ax,) = paper_figure(3).axes
    ax.apply_aspect()
    in_points = 72 / ax.figure.dpi
    cell = next(patch for patch in ax.patches if patch.get_label() == "optimal cell, rate 0.7161")
    (dots,) = [line for line in ax.lines if line.get_label() == "points of liu-ling"]
    outline = shapely.Polygon(ax.transData.transform(cell.get_xy()) * in_points)
    places = shapely.multipoints(ax.transData.transform(dots.get_xydata()) * in_points)
    assert outline.distance(places) > 3 * dots.get_markersize()


def test_fig_6_is_drawn_from_the_cells(command, tmp_path):
    assert command("figures", 6, "--trials", 2, "--full", "-o", tmp_path).status == 0
    assert {"fig06.png", "fig06.pdf"} < {path.name for path in tmp_path.iterdir()}
    lines = csv.DictReader((tmp_path / "data" / "fig06.csv").read_text().splitlines())
    shares = {(x["cells"], x["snr_db"], x["gamma"]): float(x["share_below"]) for x in lines}
    h = Draws(0, 5, cg.get_ring("gaussian"), 0, 2).channels()
    narrow = np.mean([np.mean(cg.partition(one, 20).gammas < 0.28) for one in h])
    assert shares["random", "20.0", "0.28"] == pytest.approx(narrow, abs=1e-5)
    assert shares["optimal", "30.0", "0.65"] == np.mean(cg.gamma(h, cg.select(h, 30).a) < 0.65)


def test_figs_7_to_10_are_comparisons(monkeypatch):
    monkeypatch.setattr(_figure_runs, "_SNRS", (0.0, 10.0))
    rows = _figure_runs.figure_rows([7, 10], 12, False, 4, RunOptions())
    for number, users, name in [(7, 5, "rate"), (10, 10, "flops")]:
        (row,) = cg.compare(users=users, snr_db=10, methods="clll", trials=12, seed=4).rows
        assert rows[number][11][name] == row[name]
        assert study_figure(number, rows[number]).axes[0].get_title().endswith(" 12 channels")


def test_every_point_has_the_papers_channels_and_is_run_once(monkeypatch):
    class Planned(Exception):
        pass

    def plan(settings, parts, *options, **more):
        raise Planned([part.trials for part in parts])

    monkeypatch.setattr(_figure_runs, "run_study", plan)
    with pytest.raises(Planned) as planned:
        _figure_runs.figure_rows(range(6, 11), None, False, 0, RunOptions())
    users, rings, levels, methods = 2, 2, 9, 6
    assert planned.value.args[0] == [1000] * 6 + [10_000] * (users * rings * levels * methods)


@pytest.mark.parametrize("number", [7, 8])
def test_no_marker_hides_another(number):
    figure = study_figure(number, stored_rows(number, DATA / f"fig0{number}.csv"))
    figure.draw_without_rendering()
    curves = [line for line in figure.axes[0].lines if len(line.get_xdata())]
    assert len(curves) == 10 and all(any(line.get_markevery()) for line in curves)
    marked = np.concatenate([line.get_xydata()[line.get_markevery()] for line in curves])
    places = figure.axes[0].transData.transform(marked) @ [1, 1j] * 72 / figure.dpi
    gaps = np.abs(places[:, None] - places)[np.triu_indices(len(places), 1)]
    assert gaps.min() > curves[0].get_markersize()


def test_redrawing_runs_nothing_and_checks_the_file(command, tmp_path, monkeypatch):
    monkeypatch.delattr(_figure_runs, "run_study")
    stored = shutil.copytree(DATA, tmp_path / "data") / "fig09.csv"
    assert command("figures", 9, "--redraw", "-o", tmp_path).status == 0
    assert (tmp_path / "fig09.pdf").exists()
    assert stored.read_bytes() == (DATA / "fig09.csv").read_bytes()
    shutil.copy(DATA / "fig07.csv", stored)
    assert "numbers of Fig. 9" in command("figures", 9, "--redraw", "-o", tmp_path).err
