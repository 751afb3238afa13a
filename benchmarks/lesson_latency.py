"""Time the lesson's frames during a drag, inside the browser.

    python benchmarks/lesson_latency.py

It needs Playwright and Chromium, as the browser tests do. The window is 1280 × 720, and headless
Chromium draws without a GPU. A script moves a gain's handle once in every frame, round a circle.

"Work" runs from the move until the frame's pixels have been drawn: the engine, the words and the
canvas. "Frame" is the time from one frame to the next, which is 16.7 ms if the page keeps up with
a 60 Hz screen. The first row, with no drag, shows what this browser gives an idle page.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import cnfgeom as cg

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from chromium import MISSING, find_chromium, launch

SIX = "1,0.27+0.68i,-0.53+0.84i,-0.81-0.63i,0.74-0.67i,0.9+0.5i"
FRAMES = 180
CASES = {
    "no drag": "step=start",
    "two users, the dots": "step=dots",
    "five users, the miss": "step=miss",
    "five users, the crossings": "step=crossings",
    "free play, 5 users, 10 dB": "step=play",
    "6 users, 20 dB, Z[i]": f"h={SIX}&snr=20",
    "6 users, 20 dB, Z[ω]": f"h={SIX}&snr=20&ring=eisenstein",
}

# The button is really down, so the handle follows these events.
DRAG = """async ([frames, x, y, moves]) => {
  const handle = [...document.querySelectorAll(".handle")].at(-1);
  const nextFrame = () => new Promise(requestAnimationFrame);
  const [work, gaps] = [[], []];
  let last = await nextFrame();
  for (let frame = 0; frame < frames; frame++) {
    // A task that is queued during a frame runs once that frame has been rendered.
    await new Promise((done) => setTimeout(done));
    const angle = (2 * Math.PI * frame) / 60;
    const place = { clientX: x + 20 * Math.sin(angle), clientY: y + 20 * Math.cos(angle) - 20 };
    let began;
    requestAnimationFrame(() => (began = performance.now()));
    const start = performance.now();
    if (moves) handle.dispatchEvent(new PointerEvent("pointermove", place));
    const handled = performance.now() - start;
    const now = await nextFrame();
    await new Promise((done) => setTimeout(done));
    work.push(handled + performance.now() - began);
    gaps.push(now - last);
    last = now;
  }
  return [work, gaps];
}"""


def main() -> None:
    if not find_chromium():
        sys.exit(MISSING)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder) / "lesson.html"
        cg.lesson().save(path)
        page = launch(playwright).new_page(viewport={"width": 1280, "height": 720})
        print(f"{'ms':28}{'work: median':>13}{'95%':>6}{'frame: median':>15}{'95%':>6}")
        for name, address in CASES.items():
            page.goto("about:blank")
            page.goto(f"{path.as_uri()}#{address}")
            page.wait_for_selector("body[data-busy=false]")
            box = page.locator(".knob").last.bounding_box()
            x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            page.mouse.move(x, y)
            page.mouse.down()
            times = page.evaluate(DRAG, [FRAMES, x, y, name != "no drag"])
            page.mouse.up()
            work, frame = (
                (statistics.median(each), statistics.quantiles(each, n=20)[-1]) for each in times
            )
            print(f"{name:28}{work[0]:13.1f}{work[1]:6.1f}{frame[0]:15.1f}{frame[1]:6.1f}")


if __name__ == "__main__":
    main()
