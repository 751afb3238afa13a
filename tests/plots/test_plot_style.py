"""Plots take the user's style and leave it alone; saved files keep their own."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest
from cycler import cycler
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text

import cnfgeom as cg
from cnfgeom.plots import _pixels
from cnfgeom.plots._figure import journal_style
from cnfgeom.plots._gamma_table import _VERDICTS
from cnfgeom.plots._save import save_figure
from cnfgeom.plots.paper._geometry_figures import paper_figure
from processes import run_python

TWO = ["1", "(1+i)/sqrt(2)"]
MISSED = "1, 0.27+0.68i, -0.53+0.54i, -0.81-0.63i, 0.24-0.67i"
NAME = r"_my $\oops{$ 50%"


def doubled(h, snr_db, ring):
    return cg.quantise(2 * h / h[0], ring)


@pytest.fixture(scope="module")
def result():
    methods = ["optimal", cg.Method.from_vectors(doubled, NAME)]
    return cg.compare(users=2, snr_db=[0, 10, 20], methods=methods, trials=30, outage=2)


@pytest.fixture(scope="module")
def table():
    return cg.table(users=5, snr_db=[20, 30], ring="gaussian", trials=50, search_trials=0)


@pytest.fixture
def ax(monkeypatch):
    monkeypatch.setattr(_pixels, "_MOST_PIXELS", 50**2)
    return column_axes()


def column_axes():
    return Figure(figsize=(3.5, 3), layout="constrained").add_subplot()


def shown(texts):
    """What matplotlib prints for text that holds no formula."""
    return [text.get_text().replace(r"\$", "$").strip() for text in texts]


PLOTS = {
    "partition": lambda ax: cg.partition(TWO, 20).plot(ax),
    "rates": lambda ax: cg.plot_rates(TWO, 20, "eisenstein", ax=ax),
    "noise": lambda ax: cg.plot_noise(TWO, 20, ax=ax),
    "map": lambda ax: cg.plot_channel_map(TWO, 20, ax=ax, resolution=30),
    "tilings": lambda ax: cg.plot_tilings(MISSED, ax=ax),
    "explanation": lambda ax: cg.explain(MISSED, 10).plot(ax),
}


@pytest.mark.parametrize("name", [name for name in PLOTS if name != "noise"])
def test_a_plot_fits_a_journals_column(ax, name):
    PLOTS[name](ax)
    ax.figure.draw_without_rendering()
    used = ax.figure.get_tightbbox()
    assert min(used.min) >= 0 and (used.max <= (3.5, 3)).all()
    assert min(ax.bbox.size) / ax.figure.dpi > 1.7


def test_plots_follow_the_users_settings(result):
    colors = ["#112233", "#445566"]
    settings = {"font.size": 13, "lines.linewidth": 3, "axes.prop_cycle": cycler(color=colors)}
    with matplotlib.rc_context({**settings, "image.cmap": "gray", "figure.figsize": (5, 4)}):
        figure = result.plot("rate")
        tilings = cg.plot_tilings(TWO, ax=column_axes())
        cells = cg.partition(TWO, 5).plot(column_axes())
    pyplot.close(figure)
    (ax,) = figure.axes
    assert figure.get_size_inches().tolist() == [5, 4] and ax.xaxis.label.get_size() == 13
    assert [(line.get_color(), line.get_linewidth()) for line in ax.lines] == [
        (colors[0], 1.5 * 3),  # the optimum is wider
        (colors[1], 3),
    ]
    assert [to_hex(edges.get_edgecolor()[0]) for edges in tilings.collections] == colors
    assert cells.collections[0].get_cmap().name == "gray"


def test_options_reach_the_artists(ax, result):
    assert result.plot("outage", ax=ax, color={NAME: "red"}, lw=4, legend=False) is ax
    assert [line.get_linewidth() for line in ax.lines] == [4, 4] and ax.get_legend() is None
    assert ax.lines[1].get_color() == "red" != ax.lines[0].get_color()
    assert (ax.lines[1].get_ydata() == result.rows.outage[1::2]).all()
    assert ax.get_ylabel() == "outage at 2 bits"

    ax = cg.plot_overlay(TWO, ax=column_axes(), color="red", linewidth=2)
    cg.plot_cell(cg.cell(TWO, [1, "1+i"]), ax, hatch="//")
    cg.plot_points(TWO, 5, method="linear", gamma=0.5, ax=ax, marker="x")
    edges = ax.collections[0]
    assert (to_hex(edges.get_edgecolor()[0]), edges.get_linewidth()[0]) == ("#ff0000", 2)
    assert (ax.patches[0].get_hatch(), ax.lines[0].get_marker()) == ("//", "x")
    assert ax.lines[0].get_markeredgewidth() > 0


def test_a_comparison_refuses_before_it_opens_a_figure(ax, result):
    for quantities, options, cause in [
        (["rate", "miss"], {"ax": ax}, "one quantity"),
        (["speed"], {}, "cannot plot 'speed'"),
        ([], {"color": {"clll": "red"}}, "names 'clll'"),
        ([], {"colour": "red"}, "unknown option 'colour'"),
    ]:
        with pytest.raises(cg.CnfGeomError, match=cause):
            result.plot(*quantities, **options)
    assert not pyplot.get_fignums()


def test_many_methods_all_look_different(ax):
    methods = [cg.Method.from_vectors(doubled, f"m{number}") for number in range(14)]
    cg.compare(users=2, snr_db=0, methods=methods, trials=2).plot(ax=ax)
    assert len({(line.get_color(), line.get_marker()) for line in ax.lines}) == 14


def test_a_methods_name_stays_text(ax, result):
    result.plot("rate", ax=ax)
    assert shown(ax.get_legend().get_texts()) == ["optimal", NAME]
    points = cg.Method.from_points(lambda h, snr_db, ring: [1, 2j], NAME)
    plane = cg.plot_points(MISSED, 10, method=points, ax=column_axes())
    assert shown(plane.get_legend().get_texts()) == [NAME]
    assert plane.lines[0].get_xydata().tolist() == [[1, 0], [0, 2]]
    title = cg.explain(MISSED, 10, method=points).plot(column_axes()).title
    assert shown([title])[0].startswith(NAME)
    for figure in (ax.figure, plane.figure, title.figure):
        figure.draw_without_rendering()  # as a formula, the name would not parse


@pytest.mark.parametrize(
    ("vector", "entry"),
    [
        ([0] * 5, "$a$ = 0"),
        ([1, 0, 0, 0, 0], "chosen, "),
        ([2, 1 + 1j, -1 + 1j, -2 - 1j, -1j], "chosen, "),
    ],
)
def test_the_choice_of_a_method_with_no_points_is_drawn(ax, vector, entry):
    cg.explain(MISSED, 10, method=lambda h, snr_db, ring: vector).plot(ax)
    assert any(text.get_text().startswith(entry) for text in ax.get_legend().get_texts())


def test_an_undecided_entry_has_its_own_marker(ax, table):
    assert table.plot(ax) is ax
    undecided = table.rows.verdict == "undecided"
    (marks,) = [line for line in ax.lines if line.get_label() == "paper: undecided"]
    assert marks.get_ydata().tolist() == table.rows.paper[undecided].tolist()
    others = [marker for name, (marker, _) in _VERDICTS.items() if name != "undecided"]
    assert marks.get_marker() not in others
    figure = table.plot()
    pyplot.close(figure)
    assert "1,000" not in " ".join(text.get_text() for text in figure.findobj(Text))


@pytest.mark.parametrize("ending", ["svg", "pdf"])
def test_files_repeat_and_ignore_the_users_settings(tmp_path, ending):
    first, second = tmp_path / f"first.{ending}", tmp_path / f"second.{ending}"
    save_figure(paper_figure(5), first)
    settings = {"font.size": 30, "font.family": "monospace", "savefig.dpi": 10, "text.usetex": True}
    with matplotlib.style.context(["dark_background", settings]):
        save_figure(paper_figure(5), second)
    assert first.read_bytes() == second.read_bytes()
    assert b"/Type3" not in first.read_bytes()
    if ending == "svg":
        used = set(re.findall(r'(?:href="|url\()#([^")]+)', first.read_text()))
        assert used and used <= set(re.findall(r' id="([^"]+)', first.read_text()))


def test_saves_in_two_threads_agree_and_put_the_settings_back(tmp_path):
    paths = [tmp_path / "first.pdf", tmp_path / "second.pdf"]
    with matplotlib.rc_context({"font.size": 30}), ThreadPoolExecutor(2) as pool:
        before = matplotlib.rcParams.copy()
        list(pool.map(lambda path: save_figure(paper_figure(1), path), paths))
        assert matplotlib.rcParams.copy() == before
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_a_plot_waits_for_a_save_in_another_thread(ax):
    started = threading.Event()

    def plot():
        started.set()
        return cg.plot_tilings(TWO, ax=ax)

    with ThreadPoolExecutor(1) as pool, matplotlib.rc_context({"legend.fontsize": 13}):
        with journal_style():
            plotted = pool.submit(plot)
            started.wait()
            with pytest.raises(TimeoutError):
                plotted.result(timeout=0.3)
        assert plotted.result().get_legend().prop.get_size() == 13


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["partition", "rates", "noise", "map"])
def test_tight_layout_works_after_a_colour_bar(ax, name):
    figure = PLOTS[name](None).figure
    pyplot.tight_layout()
    pyplot.close(figure)
    used = figure.get_tightbbox()
    assert len(figure.axes) == 2
    assert min(used.min) >= 0 and (used.max <= figure.get_size_inches()).all()


def test_the_program_ignores_the_users_backend_and_matplotlibrc(tmp_path):
    (tmp_path / "matplotlibrc").write_bytes(b"text.usetex: True\nfont.size: huge\n# \xff\n")
    program = "from cnfgeom.cli._main import program; program()"
    words = ["-c", program, "figures", "1", "-o", "."]
    done = run_python(*words, cwd=tmp_path, env={"MPLBACKEND": "only_in_the_notebook"})
    assert (done.returncode, done.stderr) == (0, "")
    save_figure(paper_figure(1), tmp_path / "expected.png")
    assert (tmp_path / "fig01.png").read_bytes() == (tmp_path / "expected.png").read_bytes()
