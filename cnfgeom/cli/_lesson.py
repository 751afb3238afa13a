"""Open or write the lesson: the cells of the α-plane step by step, and why Liu-Ling can miss.

It is one web page, which works offline with nothing installed. With CHANNEL, --snr-db or --ring it
opens in free play, which takes 2 to 6 users at up to 20 dB.

examples:
  cnfgeom lesson
  cnfgeom lesson -o lesson.html
  cnfgeom lesson "1, 0.35+0.64i, -0.6+0.79i, 0.18-0.69i" --snr-db 10 -o exercise.html
"""

import argparse
import sys
from pathlib import Path

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli._channel_argument import add_channel, add_row, load_one_channel
from cnfgeom.cli._options import add_snr


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_channel(parser, required=False)
    add_row(parser)
    add_snr(parser, required=False)
    parser.add_argument("--ring", help="gaussian or Z[i] (the default), eisenstein or Z[ω]")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="write this .html file, and open no browser"
    )


def run(arguments: argparse.Namespace) -> None:
    import tempfile
    import webbrowser

    from cnfgeom.runtime._output import check_output
    from cnfgeom.web.lesson._lesson import lesson

    gains, source = None, None
    if arguments.channel is not None:
        channel = load_one_channel(arguments)
        gains, source = channel.gains, channel.source
    elif arguments.row is not None:
        raise CnfGeomError("--row picks a channel from CHANNEL, and there is no CHANNEL")
    page = lesson(gains, arguments.snr_db, arguments.ring)
    if arguments.output is not None:
        check_output(arguments.output, ["html"], source)
        page.save(arguments.output)
        print(f"wrote {arguments.output}", file=sys.stderr)
        return
    # The browser reads it after this program has ended, so it is left for the system to clear.
    path = Path(tempfile.mkdtemp(prefix="cnfgeom-")) / "lesson.html"
    page.save(path)
    print(path.as_uri(), flush=True)
    opened = "The lesson is open" if webbrowser.open(path.as_uri()) else "Open that address"
    print(f"{opened} in your browser. To keep a copy, add -o lesson.html.", file=sys.stderr)
