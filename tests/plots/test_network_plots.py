import matplotlib.pyplot as plt
import numpy as np
import pytest

import cnfgeom as cg

H = [-0.8 - 0.5j, -0.6 + 0.2j, -0.2 + 0.1j]


@pytest.fixture
def ax():
    with plt.rc_context({"font.size": 8, "font.family": "serif"}):
        yield plt.subplots(figsize=(3.5, 3), layout="constrained")[1]
    plt.close("all")


def assert_fits(ax):
    ax.figure.draw_without_rendering()
    used = ax.figure.get_tightbbox()
    assert min(used.x0, used.y0, 3.5 - used.x1, 3 - used.y1) > -0.02
    assert {text.get_fontfamily()[0] for text in ax.get_legend().get_texts()} == {"serif"}


def test_equations_are_marked_and_those_without_a_cell_are_named(ax):
    cg.plot_equations(H, 10, k=6, independent=False, ax=ax)
    found = cg.best_equations(H, 10, k=6, independent=False)
    assert [complex(*line.get_xydata()[0]) for line in ax.lines] == found.alpha.tolist()
    cells = {tuple(a) for a in cg.partition(H, window=(-6, -6, 6, 6)).a.tolist()}
    missing = [tuple(a) not in cells for a in found.a.tolist()]
    assert ["no cell" in line.get_label() for line in ax.lines] == missing
    assert len(ax.patches) == missing.count(False) and 0 < sum(missing) < 6
    assert_fits(ax)


def test_lines_join_the_chosen_relays_to_their_users(ax):
    layout = cg.CellFree().layout(16, 5, seed=1)
    net = cg.select_network(layout.h, 10)
    cg.plot_network(layout, net, ax=ax, linestyle=":")
    marks = {line.get_label(): line.get_xydata() @ [1, 1j] for line in ax.lines}
    assert (marks["chosen"] == layout.relays[net.relays]).all() and len(marks["relay"]) == 11
    assert marks["worst"] == layout.relays[net.relays[net.rates.argmin()]]
    drawn = {tuple(segment @ [1, 1j]) for segment in ax.collections[0].get_segments()}
    assert drawn == {
        (layout.relays[net.relays[row]], layout.users[u]) for row, u in np.argwhere(net.a)
    }
    assert_fits(ax)
    with pytest.raises(cg.CnfGeomError, match="is for 4 relays"):
        cg.plot_network(layout, cg.select_network(layout.h[:4], 10))
