"""The explorer's command, its server, and the claims that its presets make."""

import re
import signal
import sys

import numpy as np
import pytest
import shapely

import cnfgeom as cg
from cnfgeom.plots._style import COLORS
from cnfgeom.web._bundle import WEB
from cnfgeom.web.explorer._query import MAX_USERS
from explorer_helpers import PRESET, ask, get, running_server
from processes import started_python

FIVE = PRESET["Liu-Ling miss"]["h"]


@pytest.fixture(scope="module")
def server():
    with running_server() as server:
        yield server


@pytest.fixture
def port(server):
    return server.server_address[1]


def problem(name):
    state = PRESET[name]
    return state["h"], float(state["snr"]), state.get("ring", "gaussian")


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", "-7"])
def test_a_scene_holds_the_partition_of_its_view(port, ring):
    scene = ask(port, "scene", h=FIVE, snr=15, ring=ring, view="1,2,1", aspect=2, tilings="2")
    window = (1 - 1.06, 2 - 0.53, 1 + 1.06, 2 + 0.53)
    part = cg.partition(FIVE, 15, ring, window)
    assert np.array_equal(scene["cells"]["vertices"].view(complex), part.vertices)
    assert np.array_equal(scene["cells"]["starts"], part.vertex_starts)
    assert np.array_equal(scene["cells"]["rates"], part.rates)
    (tiling,) = scene["tilings"]
    tiles = cg.tiling(FIVE.split(",")[1], window, ring)
    assert tiling["user"] == 1
    assert np.array_equal(tiling["vertices"].view(complex), tiles.vertices)


def test_the_noise_map_is_the_effective_noise_with_the_top_row_first(port):
    noise = ask(port, "scene", h=FIVE, snr=15, view="1,2,3", aspect=1.5, shade="noise")["noise"]
    levels = noise["levels"].reshape(-1, noise["columns"])
    x0, y0, x1, y1 = noise["box"]
    row, column = np.indices(levels.shape) + 0.5
    alpha = x0 + column / levels.shape[1] * (x1 - x0) + 1j * (y1 - row / len(levels) * (y1 - y0))
    decibels = 10 * np.log10(cg.effective_noise(FIVE, alpha, 15))
    low, high = noise["leastDb"], noise["mostDb"]
    drawn = low + levels / 255 * (high - low)
    assert np.abs(drawn - decibels.clip(low, high)).max() < (high - low) / 500


def test_a_point_on_an_edge_or_a_vertex_gets_a_real_cell(port):
    h, snr_db, _ = problem("Triple point")
    for at in ["1.25,2.5", "0.5,0.5", "0,0", "-1000.5,3"]:
        cell = ask(port, "cell", h=h, snr=snr_db, at=at)
        polygon = shapely.Polygon(cell["vertices"].reshape(-1, 2))
        assert cell["area"] > 0
        assert polygon.distance(shapely.Point(*map(float, at.split(",")))) < 1e-12


@pytest.mark.parametrize(
    ("h", "ring"), [(FIVE, "gaussian"), ("1,0.8+0.5i,-0.3+0.9i", "eisenstein")]
)
def test_layers_are_the_methods_own_points_and_their_turns(port, h, ring):
    layers = ask(port, "layers", h=h, snr=10, ring=ring, view="0,0,40", layers="s1,s2,liu-ling")
    exhaustive = cg.select(h, 10, ring, "exhaustive-ii", trace=True).trace
    liu_ling = cg.select(h, 10, ring, "liu-ling", trace=True).trace
    units, best = cg.get_ring(ring).units, cg.select(h, 10, ring)
    optimal = shapely.MultiPolygon([cg.cell(h, unit * best.a, ring).polygon for unit in units])
    for name, points in [
        ("s1", exhaustive.alpha[exhaustive.set == "S-I"]),
        ("s2", exhaustive.alpha[exhaustive.set == "S-II"]),
        ("liu-ling", liu_ling.alpha[liu_ling.set != "single-user"]),
    ]:
        shown, lit = (layers[name][kind].view(complex) for kind in ("points", "hits"))
        same = abs(np.outer(units, points).reshape(-1, 1) - shown) < 1e-9
        assert len(points) > 20 and same.any(axis=0).all() and (same.sum(axis=1) == 1).all()
        touches = optimal.distance(shapely.points(shown.real, shown.imag)) < 1e-9
        assert np.sort(lit.round(9)) == pytest.approx(np.sort(shown[touches].round(9)))
    assert len(layers["s2"]["hits"])


def test_a_scene_marks_the_twins_and_the_ties(port):
    scene = ask(port, "scene", **PRESET["Fig. 2"])
    h = PRESET["Fig. 2"]["h"]
    marked = {
        (each["name"], np.round(each["vertices"].view(complex).mean(), 6))
        for each in scene["equals"]
    }
    twins = [("twin", unit * np.array([2 + 2j, 3j])) for unit in (1j, -1, -1j)]
    ties = [("tie", unit * np.array([3, 2 + 2j])) for unit in (1, 1j)]
    assert marked == {(name, cg.cell(h, a).vertices.mean().round(6)) for name, a in twins + ties}


@pytest.mark.parametrize("show", ["rate", "clll"])
def test_the_map_has_each_gains_value_with_the_top_row_first(port, show):
    answer = ask(port, "map", h=FIVE, snr=10, map=show, user=2, reach=1.5)
    levels = answer["levels"].reshape(-1, answer["columns"])
    row, column = (np.indices(levels.shape) + 0.5) / len(levels)
    h = np.tile(cg.cell(FIVE, [0] * 5).h, (*levels.shape, 1))
    h[..., 1] = 1.5 * (2 * column - 1) + 1.5j * (1 - 2 * row)
    values = cg.select(h, 10).rate - (0 if show == "rate" else cg.select(h, 10, method=show).rate)
    drawn = answer["least"] + levels / 255 * (answer["most"] - answer["least"])
    assert values.max() > 0.05 and abs(drawn - values).max() <= answer["most"] / 250


def test_a_map_out_of_reach_is_refused(port):
    answer = ask(port, "map", h=FIVE, snr=60, map="exhaustive-i", reach=2)
    assert answer == {"refusal": "it would take too long here"}


def test_no_name_in_an_address_loads_code(port, tmp_path, monkeypatch):
    mark, module = tmp_path / "loaded", tmp_path / "my_search.py"
    module.write_text(f"open({str(mark)!r}, 'w').close()\ndef f(h, snr_db, ring): return h.round()")
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("my_search:f", "my_search.f", f"{module}:f"):
        query = {"h": "1,i", "snr": 10, "reach": 1}
        assert "unknown method" in ask(port, "method", method=name, **query)
        assert "unknown map" in ask(port, "map", map=name, **query)
    assert not mark.exists()


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein"])
def test_the_grid_has_the_step_of_equation_22(port, ring):
    query = {"h": "0.3,1.2i", "snr": 20, "ring": ring, "view": "0,0,9", "gamma": 0.4}
    grid = ask(port, "layers", layers="linear", **query)["linear"]
    assert grid["step"] == pytest.approx(0.4 * np.sqrt(cg.get_ring(ring).area) / 1.2)


def test_work_out_of_reach_is_refused_and_the_scene_still_comes(port):
    h = ",".join(f"{gain:.3f}" for gain in cg.rayleigh_channels(1, MAX_USERS, seed=1)[0])
    query = {"h": h, "snr": 80, "view": "0,0,1e4", "tilings": "1"}
    scene = ask(port, "scene", **query)
    assert "cells" not in scene and "over the limit of 30,000" in scene["fallback"]
    assert scene["hidesTilings"] and len(scene["noise"]["levels"])
    assert "over the limit" in ask(port, "layers", layers="s2", **query)["s2"]["refusal"]
    for method in ["exhaustive-i", "exhaustive-ii", "liu-ling"]:
        assert "over the limit" in ask(port, "method", method=method, **query)["refusal"]


@pytest.mark.parametrize(
    "query",
    [
        {"h": "1,1", "snr": -3},  # the optimum's cell is empty
        {"h": "0,2i", "snr": 20, "tilings": "1,2,9"},
        {"h": "1e-6,2e-6i", "snr": 130},
        {"h": "3e5,1e5+2e5i", "snr": -90},
        {"h": "1,i", "snr": -300},
        {"h": "1,0.5+0.2i", "snr": 20, "view": "1e9,0,1"},
        {"h": "1,0.5+0.2i", "snr": 20, "view": "1.5,1.5,1e-10", "aspect": 0},
    ],
)
def test_odd_channels_and_views_are_drawn(port, query):
    scene = ask(port, "scene", **query)
    best = cg.select(query["h"], query["snr"])
    assert scene["best"]["a"] == cg.format_vector(best.a)
    assert scene["best"]["loss"] == 0
    assert ("cells" in scene) != ("noise" in scene)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"h": "1,2+"}, "gain 2: "),
        ({"h": "1,,2"}, "gain 2 is empty"),
        ({"h": "0,0"}, "every gain is zero"),
        ({"h": "1," * 12 + "1"}, "up to 12 users"),
        ({"h": "1" + "+1" * 100}, "longer than 200"),
        ({"h": "1e200"}, "received SNR"),
        ({"snr": "loud"}, "SNR in dB must be a number"),
        ({"snr": "nan"}, "SNR in dB must be a number"),
        ({"snr": "170"}, "received SNR"),
        ({"ring": "integer"}, "no α-plane"),
        ({"ring": "-4"}, "square-free"),
        ({"view": "1,2"}, "needs 3 numbers"),
        ({"view": "1,2,0"}, "too small"),
        ({"view": "0,0,1e300"}, "within ±"),
        ({"shade": "pink"}, "unknown shade"),
        ({"layers": "s1,s3"}, "unknown layer 's3'"),
        ({"method": "guess"}, "unknown method"),
        ({"gamma": "-1"}, "gamma must be"),
        ({"map": "gamma"}, "unknown map"),
        ({"user": "0"}, "unknown user"),
        ({"at": "1"}, "needs 2 numbers"),
    ],
)
def test_a_refusal_names_its_cause(port, fields, cause):
    assert cause in ask(port, "scene", **{"h": "1,i", "snr": "20"} | fields)


def test_only_the_local_page_is_served(server, port):
    assert server.server_address[0] == "127.0.0.1"
    assert get(port, "/")[0] == get(port, "/", {"Host": "localhost:9000"})[0] == 200
    assert get(port, "/", {"Host": f"example.test:{port}"})[0] == 403
    assert get(port, "/api/setup", {"Sec-Fetch-Site": "cross-site"})[0] == 403
    assert get(port, "/../_server.py")[0] == get(port, "/nothing.js")[0] == 404


def test_a_busy_panel_does_not_hold_up_the_scene(server, port):
    with server.turns["/api/method"], server.turns["/api/layers"], server.turns["/api/noise"]:
        assert ask(port, "scene", **PRESET["Fig. 2"])["best"]["a"] == "[2+2i, 3i]"


def test_users_have_the_colours_of_the_figures():
    script = (WEB / "drawing" / "colors.js").read_text(encoding="utf-8")
    colors = re.findall(r"#\w{6}", script.partition("USER_COLORS")[2].partition(";")[0])
    assert tuple(colors[: len(COLORS)]) == COLORS
    assert len(set(colors)) == MAX_USERS


def test_preset_liu_ling_miss():
    best = cg.select(*problem("Liu-Ling miss"))
    missed = cg.select(*problem("Liu-Ling miss"), "liu-ling", trace=True)
    points = shapely.multipoints(missed.trace.alpha.view(float).reshape(-1, 2))
    assert missed.rate < best.rate - 0.2
    cell = cg.cell(FIVE, best.a)
    assert cell.polygon.distance(points) > 0.11 * np.sqrt(cell.area)


def test_preset_triple_point():
    window = (1.24, 2.49, 1.26, 2.51)
    part = cg.partition(PRESET["Triple point"]["h"], window=window)
    assert len(part) == (part.vertices == 1.25 + 2.5j).sum() == 6
    opened = cg.partition("1,0.6+0.8i,0.8-0.401i", window=window)
    assert len(opened) == 7
    assert len(opened[opened.areas.argmin()].vertices) == 3


def test_preset_single_user_sliver():
    h, snr_db, _ = problem("Single-user sliver")
    best = cg.select(h, snr_db)
    assert np.flatnonzero(best.a).tolist() == [0]
    assert 0 < cg.gamma(h, best.a) < cg.Thresholds.paper().lookup(5, snr_db)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--port", "70000"], "--port must be from 0 to 65535"),
        (["1, 2+"], "cannot read"),
        (["0, 0"], "every gain is zero"),
        (["--ring", "integer"], "no α-plane"),
        (["--snr-db", "500"], "received SNR"),
        (["--row", "2"], "no CHANNEL"),
        ([",".join("1" * 13)], "up to 12 users"),
    ],
)
def test_the_command_refuses_before_it_serves(command, words, cause):
    status, out, err = command("explore", "--no-browser", *words)
    assert (status, out) == (2, "")
    assert cause in err and err.count("\n") == 1


def test_a_port_in_use_gets_advice(command, port):
    status, out, err = command("explore", "--no-browser", "--port", port)
    assert (status, out) == (2, "")
    assert f"port {port} is in use" in err and "--port 0" in err


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_the_command_prints_its_address_and_ends_on_ctrl_c():
    words = ["-1, 1/3+i", "--snr-db", "12.5", "--ring", "Eisenstein", "--port", "0", "--no-browser"]
    with started_python(
        *("-m", "cnfgeom", "explore", *words),
        # A test run in the background ignores SIGINT, and its children would too.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        port = re.fullmatch(r"http://127\.0\.0\.1:(\d+)/\n", process.stdout.readline())[1]
        start = ask(int(port), "setup")["start"]
        assert start == {"h": "-1,1/3+i", "snr": "12.5", "ring": "eisenstein"}
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
        assert "Traceback" not in process.stderr.read()
