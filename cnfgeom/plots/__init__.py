"""Draw results with matplotlib."""

from pathlib import Path

STYLE_FILE = Path(__file__).resolve().with_name("journal.mplstyle")
