"""Drive the two pages in headless Chromium, and compare what they show with the library."""

import io
from urllib.parse import unquote

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import cnfgeom as cg
from cnfgeom.web.explorer import _standalone
from explorer_helpers import PRESET, running_server

FIG_2, FIVE = PRESET["Fig. 2"]["h"], PRESET["Liu-Ling miss"]["h"]
BEST_COLOR, NO_RATE_COLOR = (30, 58, 138), (241, 240, 236)


@pytest.fixture(scope="module")
def url():
    with running_server() as server:
        yield server.url


def settle(page):
    """Wait until every panel has its answer, and that has been painted."""
    page.wait_for_selector("body[data-busy=false]")
    painted(page)


def painted(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")


def visit(page, address):
    page.goto("about:blank")
    page.goto(address)
    settle(page)


def state(page):
    fields = page.evaluate("location.hash").removeprefix("#").split("&")
    return {name: unquote(value) for name, value in (field.split("=") for field in fields)}


def view_of(page):
    return [float(part) for part in state(page)["view"].split(",")]


def pixel(page, alpha, view):
    """Where α is on the screen: the view is centred between the axes' margins."""
    box, (re, im, span) = page.locator("#plane").bounding_box(), view
    width, height = box["width"] - 62 - 80, box["height"] - 12 - 44
    offset = (alpha - complex(re, im)) * min(width, height) / span
    return box["x"] + 62 + width / 2 + offset.real, box["y"] + 12 + height / 2 - offset.imag


def color_at(page, x, y):
    shot = page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
    return Image.open(io.BytesIO(shot)).convert("RGB").getpixel((0, 0))


def type_into(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")
    settle(page)
    return field


def assert_card(page, h, a, snr_db, ring="gaussian", names=("rate", "area", "γ", "d")):
    cell = cg.cell(h, a, ring)
    expect(page.locator("#card-a")).to_have_text(f"a = {cg.format_vector(a, ring)}")
    shown = dict(row.split("\t")[:2] for row in page.locator("#card-facts tr").all_inner_texts())
    truth = {"area": cell.area, "γ": cell.gamma, "d": cell.square.width}
    truth["rate"] = snr_db and cg.rate(h, a, snr_db, ring)
    for name in names:
        assert float(shown[name].replace("−", "-")) == pytest.approx(truth[name], abs=5.1e-5)


def assert_optimum(page, h, snr_db, ring="gaussian"):
    assert_card(page, h, cg.select(h, snr_db, ring).a, snr_db, ring)


def test_drag_a_gain_switch_the_ring_and_click_a_cell(page, url):
    visit(page, url)
    assert_card(page, FIG_2, ["2+2i", "3i"], 30)

    pad, unit, knob = (
        page.locator(name).last.bounding_box() for name in ["#pad", ".unit", ".knob"]
    )
    target = complex(pad["x"] + pad["width"] / 2, pad["y"] + pad["height"] / 2)
    target += (-0.43 - 0.91j) * unit["width"] / 2
    page.mouse.move(knob["x"] + knob["width"] / 2, knob["y"] + knob["height"] / 2)
    page.mouse.down()
    page.mouse.move(target.real, target.imag, steps=6)
    page.mouse.up()
    settle(page)
    gain = page.get_by_label("Gain 2", exact=True).input_value()
    assert complex(gain.replace("i", "j")) == pytest.approx(-0.43 + 0.91j, abs=0.03)
    h = f"1,{gain}"
    assert state(page)["h"] == h
    assert_optimum(page, h, 30)

    page.get_by_label("Z[ω]", exact=True).check()
    settle(page)
    assert_optimum(page, h, 30, "eisenstein")
    assert "over Z[ω]" in page.get_attribute("#plane", "aria-label")

    part = cg.partition(h, 30, "eisenstein", window=(1, 1, 3.5, 3.5))
    first, second = (part[index] for index in np.argsort(part.gammas)[-2:])
    page.mouse.click(*pixel(page, first.square.center, view_of(page)))
    page.mouse.move(*pixel(page, second.square.center, view_of(page)))
    settle(page)
    expect(page.locator("#card-title")).to_have_text("Under the pointer")
    assert_card(page, h, second.a, 30, "eisenstein")
    page.mouse.move(0, 0)
    expect(page.locator("#card-title")).to_have_text("Picked")
    assert_card(page, h, first.a, 30, "eisenstein")


def test_the_first_screen_is_gentle_and_leads_to_the_lesson(page, url):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    visit(page, url)
    expect(page.locator("#methods")).to_be_hidden()
    assert not any("api/method" in address for address in asked)
    page.goto(page.locator("#to-lesson").evaluate("(link) => link.href"))
    expect(page.locator("#verdict")).to_contain_text("misses")


def test_the_map_follows_the_held_gain_and_a_drag_asks_for_no_new_one(page, url):
    visit(page, f"{url}#h=1,0.6+0.8i&snr=15")
    expect(page.locator("#map-note")).to_contain_text("Drag gain 2")
    before = page.get_attribute("#map", "href")
    page.locator(".handle").first.hover()
    page.mouse.down()
    expect(page.locator("#map-note")).to_contain_text("Drag gain 1")
    assert page.get_attribute("#map", "href") != before
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    pad = page.locator("#pad").bounding_box()
    page.mouse.move(pad["x"] + 60, pad["y"] + 60, steps=4)
    settle(page)
    assert asked and not any("api/map" in address for address in asked)


def test_the_canvas_shades_each_cell_by_its_rate(page, url):
    visit(page, f"{url}#h={FIVE}&snr=10&view=0.5,0.5,4")
    best = cg.cell(FIVE, cg.select(FIVE, 10).a)
    # Inside its square, the optimum is as dark as its twins.
    inside = best.square.center - (0.4 + 0.4j) * best.square.width
    for unit in (1, -1j):
        assert color_at(page, *pixel(page, unit * inside, view_of(page))) == BEST_COLOR
    assert color_at(page, *pixel(page, -0.1 - 0.1j, view_of(page))) == NO_RATE_COLOR


def test_type_add_and_remove_users_and_set_the_snr(page, url):
    visit(page, url)
    type_into(page, "Gain 1", "[0.9-0.2i, 1/3+i]")
    page.get_by_role("button", name="Add a user").click()
    type_into(page, "Gain 3", "-sqrt(2)/2")
    type_into(page, "SNR in dB", "17.5")
    assert_optimum(page, "0.9-0.2i, 1/3+i, -sqrt(2)/2", 17.5)
    page.get_by_label("Tiling of user 2").uncheck()
    page.get_by_label("Remove user 1").click()
    page.get_by_label("SNR slider").fill("24")
    settle(page)
    assert_optimum(page, "1/3+i, -sqrt(2)/2", 24)
    assert state(page)["tilings"] == "2"


def test_the_methods_and_their_points(page, url):
    visit(page, url)
    page.get_by_role("link", name="Liu-Ling miss").click()
    expect(page.locator("#card-title")).to_have_text("Picked by liu-ling")
    settle(page)
    assert_card(page, FIVE, cg.select(FIVE, 10, method="liu-ling").a, 10)
    best = cg.select(FIVE, 10)
    rows = {row.split("\t")[0]: row for row in page.locator("#methods tr").all_inner_texts()}
    assert tuple(rows) == cg.METHODS
    assert "cannot run" in rows.pop("exhaustive-i")
    for method, row in rows.items():
        rate = cg.select(FIVE, 10, method=method).rate
        loss = f"{best.rate - rate:.4f}" if best.rate - rate > 1e-9 else "✓"
        assert row.split("\t")[1:3] == [f"{rate:.4f}", loss]

    trace = cg.select(FIVE, 10, method="liu-ling", trace=True).trace
    dots = np.outer([1, 1j, -1, -1j], trace.alpha[trace.set != "single-user"]).ravel()
    dots = dots[(abs(dots.real - 0.3) < 1.2) & (abs(dots.imag - 0.1) < 1.2)]
    # Every dot is there, on both sides of the axes, and no label hides one.
    screen, view = Image.open(io.BytesIO(page.screenshot())).convert("RGB"), view_of(page)
    assert len(dots) > 50 and (dots.real < 0).any()
    assert {screen.getpixel(pixel(page, dot, view)) for dot in dots} == {(26, 26, 26)}
    dot = min(dots, key=lambda alpha: abs(alpha - (1 + 1.2j)))
    page.get_by_label("Liu-Ling", exact=True).uncheck()
    settle(page)
    assert color_at(page, *pixel(page, dot, view_of(page))) != (26, 26, 26)

    page.get_by_role("button", name="linear", exact=True).click()
    expect(page.locator("#card-title")).to_have_text("Picked by linear")
    assert_optimum(page, FIVE, 10)


def test_the_slider_shows_when_the_grid_steps_over_the_optimum(page, url):
    h = PRESET["Too long a step"]["h"]
    visit(page, url)
    page.get_by_role("link", name="Too long a step").click()
    page.get_by_text("Compare the search methods").click()
    loss = cg.select(h, 18).rate - cg.select(h, 18, method="linear", gamma=0.8).rate
    verdict = page.locator("#grid-verdict")
    expect(verdict).to_have_text(f"✗ Steps over the optimum: {loss:.4f} bits lost.")
    page.locator("#gamma").fill("0.5")
    assert cg.gamma(h, cg.select(h, 18).a) > 0.5
    expect(verdict).to_contain_text("✓ Hits the optimum")
    settle(page)
    expect(page.locator("[data-method=linear]")).to_contain_text("✓")


def test_the_address_holds_the_state(page, url):
    visit(page, url)
    type_into(page, "Gain 2", "(1 + 2i)/sqrt(5)")
    page.get_by_label("Crossings", exact=True).check()
    page.get_by_label("Plain").check()
    page.get_by_label("The integers of Q(√d)").select_option("-7")
    settle(page)
    page.mouse.move(*pixel(page, 2 + 2j, view_of(page)))
    page.mouse.down()
    page.mouse.move(*pixel(page, 3 + 1.5j, view_of(page)), steps=3)
    page.mouse.up()
    page.get_by_label("Zoom in").click()
    settle(page)
    assert view_of(page) == pytest.approx([1.1, 2.6, 5.2 / 1.5], abs=0.02)
    page.mouse.click(*pixel(page, 1.2 + 2.2j, view_of(page)))
    page.mouse.move(0, 0)
    settle(page)

    def look():
        return (
            page.locator(".stage, #card, #methods").all_inner_texts(),
            page.evaluate("plane.toDataURL()"),
            state(page),
        )

    before = look()
    visit(page, page.url)
    assert look() == before
    page.get_by_role("link", name="Hexagons").click()
    expect(page.locator("#lesson-title")).to_have_text("Hexagons")
    page.go_back()
    expect(page.get_by_label("Gain 2", exact=True)).to_have_value("(1 + 2i)/sqrt(5)")


def test_bad_input_keeps_the_last_good_view(page, url):
    visit(page, f"{url}#h=1,i&ring=-4")
    expect(page.locator("#error")).to_contain_text("square-free")
    assert_optimum(page, FIG_2, 30)

    good = page.evaluate("plane.toDataURL()"), state(page)
    for label, text in [("Gain 2", "<img src=x>"), ("SNR in dB", "loud")]:
        field = type_into(page, label, text)
        expect(page.locator("#error")).to_contain_text(text)
        expect(field).to_have_value(text)
        expect(field).to_have_attribute("aria-invalid", "true")
        assert (page.evaluate("plane.toDataURL()"), state(page)) == good
    type_into(page, "SNR in dB", "12")
    expect(page.locator("#error")).to_be_hidden()
    assert_optimum(page, FIG_2, 12)


def test_too_many_cells_fall_back_on_the_noise_map(page, url):
    visit(page, f"{url}#h={FIVE}&snr=30&view=5,5,20")
    expect(page.locator("#notice")).to_be_hidden()
    page.mouse.move(*pixel(page, 5 + 5j, view_of(page)))
    for _ in range(2):
        page.mouse.wheel(0, 400)
    expect(page.locator("#notice")).to_contain_text("Showing the noise map")
    expect(page.locator("#card-title")).to_have_text("Under the pointer")
    page.get_by_role("button", name="Find the optimum").click()
    expect(page.locator("#notice")).to_be_hidden()
    settle(page)
    best = cg.cell(FIVE, cg.select(FIVE, 30).a)
    assert complex(*view_of(page)[:2]) == pytest.approx(best.square.center, abs=0.3)


def test_the_page_speaks_while_it_waits_and_when_the_engine_is_gone(page):
    with running_server() as server:
        with server.turns["/api/scene"]:
            page.goto(server.url)
            expect(page.get_by_text("The first use compiles it")).to_be_visible()
        settle(page)
        expect(page.locator("#curtain")).to_be_hidden()
        with server.turns["/api/method"]:
            page.get_by_text("Compare the search methods").click()
            page.get_by_label("SNR slider").fill("20")
            expect(page.locator("#methods-wait")).to_be_visible()
            page.get_by_label("SNR slider").fill("5")
            assert_optimum(page, FIG_2, 5)
        settle(page)
    page.route("**/api/**", lambda route: route.abort())
    page.get_by_label("SNR slider").fill("40")
    expect(page.locator("#error")).to_contain_text("run cnfgeom explore again")
    assert_optimum(page, FIG_2, 5)


def test_save_a_picture(page, url):
    visit(page, f"{url}#h={FIG_2}&snr=30&view=2,2,5")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save picture").click()
    picture = Image.open(download.value.path()).convert("RGB")
    box = page.locator("#plane").bounding_box()
    assert download.value.suggested_filename.endswith(".png")
    assert picture.width == pytest.approx(3 * box["width"], abs=3)
    # [3, 2+2i] ties with the optimum. The caption takes 28 pixels.
    x, y = pixel(page, 2.7 + 0.3j, view_of(page))
    assert picture.getpixel((3 * (x - box["x"]), 3 * (y - box["y"] + 28))) == BEST_COLOR


@pytest.mark.parametrize("snr_db", [20, None])
def test_the_standalone_file(page, command, tmp_path, snr_db):
    h, path = "1, 0.6+0.75i, -0.3+i", tmp_path / "view.html"
    words = ["--ring", "eisenstein", "--window", 0, 0, 4, 4, "-o", path]
    assert command("partition", h, *words, *(["--snr-db", snr_db] if snr_db else [])).status == 0
    page.context.set_offline(True)
    page.goto(path.as_uri())
    part = cg.partition(h, snr_db, "eisenstein", (0, 0, 4, 4))
    expect(page.locator("#status")).to_contain_text(f"{len(part)} cells")
    names = ("rate", "area", "γ") if snr_db else ("area", "γ")
    if snr_db:
        assert_optimum(page, h, snr_db, "eisenstein")

    def hover(alpha, view):
        cell = part[part.locate(alpha)]
        page.mouse.move(*pixel(page, cell.square.center, view))
        assert_card(page, h, cell.a, snr_db, "eisenstein", names)

    hover(3 + 1j, (2, 2, 4.48))
    page.mouse.move(*pixel(page, 2 + 2j, (2, 2, 4.48)))
    page.mouse.down()
    page.mouse.move(*pixel(page, 3 + 1j, (2, 2, 4.48)), steps=2)
    page.mouse.up()
    page.get_by_label("Zoom in").click()
    hover(1 + 3.4j, (1, 3, 4.48 / 1.5))


def test_a_partition_too_large_for_a_browser_leaves_no_file(command, tmp_path):
    assert _standalone.MAX_CELLS < 460**2
    words = ["1", "--window", 0, 0, 460, 460, "-o", tmp_path / "view.html"]
    status, _, err = command("partition", *words)
    assert status == 2
    assert "too many for a browser" in err and "--window" in err
    assert not list(tmp_path.iterdir())
