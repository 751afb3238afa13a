"""The lesson in headless Chromium: its engine against the library, and its page as a reader."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import cnfgeom as cg
from cnfgeom.model._numbers import complex_array

FIVE = "1,0.27+0.68i,-0.53+0.54i,-0.81-0.63i,0.24-0.67i"
FOUR = "1,0.35+0.64i,-0.6+0.79i,0.18-0.69i"
STEPS = "start relay scaling tiles cells best dots miss crossings grid play".split()  # noqa: SIM905
# Edges that coincide or meet in threes, ties, empty cells, and users who are not there.
DEGENERATE = [
    *("1,1", "1,i", "1,1,1,1,1,1", "1,-1,i,-i", "1,2", "1,3", "1,1/3", "1,1+i", "1,0", "0,0,2i"),
    *("1,(1+i)/sqrt(2)", "1,0.6+0.8i,0.8-0.4i", "1,0.5+0.5i,0.5", "1,w,w^2", "1,1+w,2+w", "1,1e-7"),
    *("1,sqrt(3)*i", "1,exp(i*pi/6),i", "0.3,0.1i", "0.5,0.5i,0.25", "1,1.0001", FIVE, FOUR),
]

ENGINE = """
const [cells, search, { RINGS }, { readComplex }] =
  ["cells", "search", "rings", "typed"].map(
    (name) => modules[`lesson/static/engine/${name}.js`]);
"""
SOLVE = """
return problems.map(([h, snrDb, ring]) => {
  const channel = cells.makeChannel(h.split(",").map(readComplex), snrDb, RINGS[ring]);
  const best = search.optimum(channel);
  const { gamma } = cells.largestSquare(channel, best.vertices);
  return [best.a, best.rate, search.liuLing(channel).rate, cells.countCells(channel), gamma];
});
"""


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    path = tmp_path_factory.mktemp("lesson") / "lesson.html"
    cg.lesson().save(path)
    return path.as_uri()


def run_engine(page, url, script, problems=None):
    page.goto(url)
    return page.evaluate(f"(problems) => {{ {ENGINE} {script} }}", problems)


def typed(gains):
    return ",".join(f"{gain.real!r}{gain.imag:+}i" for gain in map(complex, gains))


def painted(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")


def visit(page, address):
    page.goto("about:blank")
    page.goto(address)
    painted(page)


def shown_step(page):
    return page.locator("section:visible").get_attribute("id")


def drag(page, handle, by):
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + by.real, y - by.imag)
    page.mouse.up()
    painted(page)


def assert_rates(page, h, snr_db, ring="gaussian"):
    rates = [cg.select(h, snr_db, ring, method).rate for method in ("optimal", "liu-ling")]
    for name, rate in zip(("best", "Liu-Ling"), rates, strict=True):
        expect(page.locator("#facts tr", has_text=name)).to_contain_text(f"{rate:.4f} bits")
    is_miss = rates[0] - rates[1] > 1e-9
    assert ("misses" in page.locator("#verdict").inner_text()) == is_miss
    return is_miss


def pixels_of(page, color):
    picture = Image.open(io.BytesIO(page.locator("#plane").screenshot())).convert("RGB")
    return int((np.asarray(picture) == color).all(axis=2).sum())


def test_the_engine_agrees_with_the_library(page, url):
    random, rings = np.random.default_rng(14), ("gaussian", "eisenstein")
    problems = [
        (typed(cg.rayleigh_channels(1, 2 + n % 5, random)[0]), int(random.integers(-5, 21)), ring)
        for n in range(100)
        for ring in rings
    ]
    # Random channels hardly ever miss, and about half of these do.
    nearby = complex_array(FIVE, "h") + 0.02 * cg.rayleigh_channels(60, 5, random)
    problems += [(typed(h), 10, "gaussian") for h in nearby]
    problems += [
        (h, snr_db, ring) for h in DEGENERATE for snr_db in (-3, 0, 10, 20) for ring in rings
    ]
    misses = 0
    for problem, found in zip(problems, run_engine(page, url, SOLVE, problems), strict=True):
        (h, snr_db, ring), (coords, rate, liu_ling, count, gamma) = problem, found
        gains, a = complex_array(h, "h"), cg.get_ring(ring).element(coords)
        best, theirs = (
            cg.select(gains, snr_db, ring, name).rate for name in ("optimal", "liu-ling")
        )
        assert [rate, cg.rate(gains, a, snr_db, ring)] == pytest.approx([best, best], abs=1e-9), (
            problem
        )
        assert liu_ling == pytest.approx(theirs, abs=1e-9), problem
        assert count == len(cg.partition(h, snr_db, ring, threads=1)), problem
        assert gamma == pytest.approx(cg.gamma(gains, a, ring), abs=1e-6), problem
        misses += best - theirs > 1e-6
    assert misses > 15


def test_typed_gains_are_read_as_the_library_reads_them_or_refused(page, url):
    good = ["-i", "0.6 − 0.8j", "1e-2+.5i", "(1+i)/sqrt(2)", "2sqrt(2)", "i/2", "-2^2", "√-3/2"]
    good += ["2^-1", "e^(i*pi/3)", "exp(-iπ/4)", "1-2w", "cos(1)+i*sin(1)", "sqrt(-2)"]
    bad = ["", "1 2", "1+", "(1", "1)", "1/0", "nan", "1..2", "x^0", "alert(1)", "constructor"]
    bad += ["sqrt", "1**", "(" * 150, "1e999", "<b>", "1/2i", "1/2sqrt(2)", "2i^2"]
    found = run_engine(page, url, "return problems.map(readComplex)", good + bad)
    assert [complex(*z) for z in found[: len(good)]] == pytest.approx(complex_array(good, "h"))
    assert found[len(good) :] == [None] * len(bad)


def test_every_step_fits_a_projector_and_has_something_to_drag(page, url):
    visit(page, url)
    for name in STEPS:
        assert shown_step(page) == name
        assert page.evaluate("words.scrollHeight <= words.clientHeight"), name
        before = page.evaluate("plane.toDataURL() + facts.innerText")
        drag(page, page.locator(".grip, .knob:visible").last, -14 - 11j)
        assert page.evaluate("plane.toDataURL() + facts.innerText") != before, name
        # A clicker sends either, and must still turn the page after a drag.
        page.keyboard.press("ArrowRight" if len(name) % 2 else "PageDown")
        painted(page)
    page.keyboard.press("PageUp")
    assert shown_step(page) == "grid"


def test_on_a_phone_the_words_and_the_picture_are_in_sight_together(page, url):
    page.set_viewport_size({"width": 390, "height": 664})
    visit(page, url)
    for name in STEPS:
        plane, words, nav = (
            page.locator(part).bounding_box() for part in ("#plane", "#words", "nav")
        )
        assert min(plane["height"], words["height"] + 50) > 200, name
        assert nav["y"] + nav["height"] <= 664
        assert page.evaluate("Math.max(document.body.scrollWidth, words.scrollWidth)") <= 390
        page.keyboard.press("PageDown")


def test_a_finger_drags_a_gain(browser, url):
    page = browser.new_page(viewport={"width": 390, "height": 664}, has_touch=True, is_mobile=True)
    visit(page, f"{url}#h=1,i&snr=10")
    start, end = (page.locator(name).last.bounding_box() for name in (".knob", "#pad"))
    screen = page.context.new_cdp_session(page)
    for kind, box in [("touchStart", start), ("touchMove", start | {"x": 20}), ("touchMove", end)]:
        point = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        painted(page)
    assert abs(complex_array(page.input_value("#gains"), "h")[1]) < 0.05
    page.close()


def test_what_the_words_claim_is_so(page, url):
    gold = (255, 210, 31)
    visit(page, f"{url}#step=dots")
    assert not assert_rates(page, "1.1+0.3i,0.3+0.8i", 10) and pixels_of(page, gold) > 200
    assert cg.select("1.1+0.3i,0.3+0.8i", 10).rate > 2.5  # "Can you pass 2.5 bits?"
    page.get_by_role("button", name="Next").click()
    assert assert_rates(page, FIVE, 10) and pixels_of(page, gold) == 0
    page.get_by_role("button", name="Next").click()
    painted(page)
    assert pixels_of(page, gold) > 200

    page.get_by_role("button", name="Next").click()
    best = cg.select(FOUR, 15)
    expect(page.locator("#facts")).to_contain_text(f"γ{cg.gamma(FOUR, best.a):.2f}")
    for step, words in [(0.85, "steps over"), (0.7, "lucky"), (0.5, "sure")]:
        page.locator("#step").fill(str(step))
        expect(page.locator("#verdict")).to_contain_text(words)
        found = cg.select(FOUR, 15, method="linear", gamma=step)
        assert (found.rate < best.rate - 1e-9) == (words == "steps over")


def test_free_play_follows_the_address_the_keys_and_the_controls(page, url):
    visit(page, f"{url}#h=1,0.6+0.8i&snr=10")
    assert shown_step(page) == "play"
    assert_rates(page, "1,0.6+0.8i", 10)
    page.locator(".handle").last.press("ArrowLeft")
    page.get_by_role("button", name="Z[ω]").click()
    page.get_by_label("SNR").fill("17")
    page.get_by_label("Add a user").click()
    h = page.input_value("#gains").replace(" ", "")
    assert h.startswith("1,0.59+0.8i,") and h.count(",") == 2
    assert_rates(page, h, 17, "eisenstein")
    cells = len(cg.partition(h, 17, "eisenstein"))
    expect(page.locator("#caption")).to_have_text(f"{cells:,} cells in the sector")
    assert page.url.endswith(f"#h={h}&snr=17&ring=eisenstein")


@pytest.mark.parametrize(
    ("fields", "notice"),
    [
        (f"h={FIVE}&snr=10.01", "^Found after trying"),  # it shows as 10 dB
        (
            f"h={FOUR}&snr=7",
            "^No clear miss .* 4 users over Z.i. at 7 dB. Here is one with 5 users",
        ),
        ("h=1,0.5i&snr=10", "^It is proved that two users give no miss. Here is one with 5 users"),
    ],
)
def test_the_button_finds_a_new_miss_even_when_time_runs_out(page, url, fields, notice):
    visit(page, f"{url}#{fields}")
    # A seeded search, and a clock that leaps a minute at every 100th random number.
    page.evaluate(
        """() => {
          let [x, calls] = [7, 0];
          Math.random = () => (calls++, (x = (x * 48271) % 2147483647) / 2 ** 31);
          performance.now = () => 60000 * Math.floor(calls / 100);
        }"""
    )
    page.get_by_role("button", name="Find another miss").click()
    expect(page.locator("#notice")).to_contain_text(re.compile("Found|Here is one"))
    assert re.search(notice, page.locator("#notice").inner_text())
    h = page.input_value("#gains").replace(" ", "")
    assert h != FIVE and assert_rates(page, h, 10.01 if "10.01" in fields else 10)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ("h=1,<img src=x>", "Gain 2, “<img src=x>”"),
        ("h=1,i&snr=<b>5</b>", "not “<b>5</b>”"),
        ("h=1,i&snr=30", "from −10 to 20 dB"),
        ("h=1,i&ring=constructor", "gaussian or eisenstein"),
        ("h=0,0", "largest gain"),
        ("h=1", "2 to 6 gains"),
    ],
)
def test_a_bad_address_is_named_and_stays_text(page, url, fields, cause):
    visit(page, f"{url}#{fields}")
    expect(page.locator("#notice")).to_contain_text(cause)
    assert page.locator("#notice *").count() == 0
    assert_rates(page, FIVE, 10)


def test_it_runs_in_a_notebooks_frame_and_in_dark_mode(page):
    page.emulate_media(color_scheme="dark")
    page.set_content(cg.lesson("1, (1+i)/sqrt(2), -0.4i", 14, "eisenstein")._repr_html_())
    frame = page.frame_locator("iframe")
    assert_rates(frame, "1, (1+i)/sqrt(2), -0.4i", 14, "eisenstein")
    expect(frame.locator("body")).to_have_attribute("data-busy", "false")
    assert pixels_of(frame, (26, 30, 39)) > 10_000 and pixels_of(frame, (255, 255, 255)) == 0
    frame.get_by_role("button", name="Back").click()
    assert shown_step(frame) == "grid"
