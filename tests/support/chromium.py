"""Start the system's Chromium under Playwright, for the browser tests and the latency benchmark."""

import os
import shutil

NAMES = ("chromium", "chromium-browser", "google-chrome")
MISSING = f"no browser: put one of {', '.join(NAMES)} on PATH, or its path in CNFGEOM_BROWSER"

# All but the first keep the browser off the network.
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    given = os.environ.get("CNFGEOM_BROWSER")
    return next(filter(None, map(shutil.which, [given] if given else NAMES)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
