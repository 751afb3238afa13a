"""`explore`: the page of a partition in a notebook."""

import pytest
from playwright.sync_api import expect

import cnfgeom as cg

TWO = "1, (1+i)/sqrt(2)"


def test_it_saves_the_page_that_a_partition_saves(tmp_path):
    cg.explore(TWO, 15, "eisenstein", window=(0, 0, 3, 2)).save(tmp_path / "view.html")
    cg.partition(TWO, 15, "eisenstein", (0, 0, 3, 2)).save(tmp_path / "part.html")
    assert (tmp_path / "view.html").read_bytes() == (tmp_path / "part.html").read_bytes()


@pytest.mark.parametrize(("users", "snr_db"), [(2, 90), (7, 30), (60, 20)])
def test_its_size_is_bounded(users, snr_db):
    view = cg.explore(cg.rayleigh_channels(1, users, seed=1)[0], snr_db)
    assert 2e5 < len(view._repr_html_()) < 4e6


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cg.explore(TWO, 20, window=(0, 0, 500, 500)), "too many for a notebook"),
        (lambda: cg.explore(TWO, [10, 20]), "snr_db"),
        (lambda: cg.explore([[1, 2], [3, 4]], 10), "one channel"),
        (lambda: cg.explore(TWO, 10, "integer"), "intervals"),
        (lambda: cg.explore(TWO, 10).save("view.png"), "html"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        call()


def test_two_in_a_notebook_keep_apart_and_let_it_scroll(page):
    views = [cg.explore(TWO, 20)._repr_html_(), cg.explore([1, 0.3 + 0.7j], 60)._repr_html_()]
    page.set_viewport_size({"width": 760, "height": 720})
    page.set_content(f"{views[0]}<div hidden>{views[1]}</div><p style='height: 999px'>")
    page.locator("div").evaluate("(div) => (div.hidden = false)")
    first, second = (page.frame_locator("iframe").nth(place) for place in (0, 1))
    expect(second.locator("#status")).to_contain_text("the part around the optimum")
    assert first.locator("html").evaluate("(all) => all.scrollHeight <= all.clientHeight")

    page.mouse.move(200, 300)
    expect(first.locator("#card-title")).to_have_text("Under the pointer")
    expect(second.locator("#card-title")).to_have_text("The optimum")
    page.mouse.wheel(0, 560)
    page.wait_for_function("scrollY == 560")
    page.mouse.click(250, 280)
    page.mouse.move(0, 0)
    expect(second.locator("#card-title")).to_have_text("Picked")
    assert first.locator("#card-title").text_content() != "Picked"
