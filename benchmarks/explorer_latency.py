"""Time the explorer from a move of the pointer to the painted partition, inside the browser.

    python benchmarks/explorer_latency.py

It needs Playwright and Chromium, as the browser tests do. The channel has 5 users at 20 dB, the
whole sector is in view, and the window is 1440 × 900. Headless Chromium draws without a GPU.

A move's time runs from its event's time stamp until the first frame that shows that move, or a
later one, has been rendered. "Steps" waits for each picture before moving again. "Sweep" moves up
to 60 times a second regardless, as a hand does, so a move may first wait for the one before it.
"""

import cmath
import statistics
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from chromium import MISSING, find_chromium, launch

CHANNEL = "-0.32+0.77i,0.09-0.79i,0.7-0.42i,0.93-0.63i,0.61-0.12i"
MOVES = 120
CASES = {
    "cells, Z[i]": "",
    "the same with no map": "&map=none",
    "the same with a loss map": "&map=liu-ling",
    "cells, Z[ω]": "&ring=eisenstein",
    "all tilings and S-II, Z[i]": "&tilings=1,2,3,4,5&layers=s2",
}

# The canvas's label names the channel that it has just drawn.
WATCH = """() => {
  const canvas = document.getElementById("plane");
  const field = document.querySelector("#gains input");
  Object.assign(window, { waiting: [], times: [] });
  let last = field.value;
  addEventListener("pointermove", (event) => {
    if (field.value === last) return;
    last = field.value;
    waiting.push({ start: event.timeStamp, gain: `[${last.replaceAll("-", "−")},` });
  });
  new MutationObserver(() => {
    const shown = waiting.findIndex(({ gain }) => canvas.ariaLabel.includes(gain));
    const moves = waiting.splice(0, shown + 1);
    // A task that is queued during a frame runs once that frame has been rendered.
    setTimeout(() => times.push(...moves.map(({ start }) => performance.now() - start)));
  }).observe(canvas, { attributeFilter: ["aria-label"] });
}"""


def drag(page: Page, address: str, sweep: bool) -> list[float]:
    """Drag gain 1 once round a circle; return each move's time in milliseconds."""
    page.goto("about:blank")
    page.goto(address)
    page.wait_for_selector("body[data-busy=false]")
    page.evaluate(WATCH)
    handle, pad = (page.locator(name).first.bounding_box() for name in (".knob", "#pad"))
    grip, origin = (
        complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in (handle, pad)
    )
    page.mouse.move(grip.real, grip.imag)
    page.mouse.down()
    start = time.perf_counter()
    for move in range(1, MOVES):
        place = origin + (grip - origin) * cmath.rect(1, 2 * cmath.pi * move / MOVES)
        page.mouse.move(place.real, place.imag)
        if sweep:
            time.sleep(max(start + move / 60 - time.perf_counter(), 0))
        else:
            page.wait_for_function("() => !waiting.length")
    page.mouse.up()
    page.wait_for_selector("body[data-busy=false]")
    return page.evaluate("times")


def report(page: Page, url: str) -> None:
    print(f"{'view':28}{'drag':7}{'cells':>7}{'median':>9}{'95%':>8}{'worst':>8}  (ms)")
    for name, extra in CASES.items():
        for sweep in (False, True):
            times = drag(page, f"{url}#h={CHANNEL}&snr=20{extra}", sweep)
            cells = page.inner_text("#status").split()[0]
            print(
                f"{name:28}{'sweep' if sweep else 'steps':7}{cells:>7}"
                f"{statistics.median(times):9.0f}{statistics.quantiles(times, n=20)[-1]:8.0f}"
                f"{max(times):8.0f}"
            )


def main() -> None:
    if not find_chromium():
        sys.exit(MISSING)
    command = [sys.executable, "-m", "cnfgeom", "explore", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with sync_playwright() as playwright:
                page = launch(playwright).new_page(viewport={"width": 1440, "height": 900})
                page.set_default_timeout(600_000)  # the first use compiles
                report(page, server.stdout.readline().strip())
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
