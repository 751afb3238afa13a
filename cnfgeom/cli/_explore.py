"""Open the explorer: drag the gains in a browser, and see the cells and the methods change.

The page is served to this computer alone, and needs no network. Ctrl-C ends it. If the cells are
new to you, start with `cnfgeom lesson`.

examples:
  cnfgeom explore
  cnfgeom explore "1, 0.6+0.8i, -0.3+i" --snr-db 25 --ring eisenstein
  cnfgeom explore channels.mat --row 7 --port 0 --no-browser
"""

import argparse
import contextlib
import os
import sys
import threading

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.cli._channel_argument import add_channel, add_row, load_one_channel
from cnfgeom.cli._options import add_ring, add_snr

# Fixed, so that a saved address still opens tomorrow.
_DEFAULT_PORT = 8642
_DEFAULT_SNR_DB = 20.0
# A drag's thread gives up the interpreter dozens of times. While another thread is compiling, it
# would wait Python's usual 5 ms to get it back each time.
_SWITCH_SECONDS = 2e-4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_channel(parser, required=False)
    add_row(parser)
    add_snr(parser, required=False)
    add_ring(parser, plane=True)
    parser.add_argument(
        "--port",
        type=int,
        default=_DEFAULT_PORT,
        metavar="N",
        help=f"the port to serve on (default: {_DEFAULT_PORT}); 0 takes any free one",
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def run(arguments: argparse.Namespace) -> None:
    if not 0 <= arguments.port <= 65535:
        raise CnfGeomError(f"--port must be from 0 to 65535, not {quoted(arguments.port)}")
    start = _start_state(arguments)
    import webbrowser

    from cnfgeom.web.explorer._server import ExplorerServer

    with ExplorerServer(arguments.port, start) as server, contextlib.suppress(KeyboardInterrupt):
        sys.setswitchinterval(_SWITCH_SECONDS)
        print(server.url, flush=True)
        print("The explorer is at that address. Press Ctrl-C to end it.", file=sys.stderr)
        if not arguments.no_browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_forever()
    # Python would wait for a thread that is compiling, and there is nothing to save.
    os._exit(0)


def _start_state(arguments: argparse.Namespace) -> dict[str, str]:
    """What the page opens on: CHANNEL, or else the first preset."""
    from cnfgeom.web.explorer._presets import PRESETS
    from cnfgeom.web.explorer._query import gain_texts, read_problem

    if arguments.channel is None:
        if arguments.row is not None:
            raise CnfGeomError("--row picks a channel from CHANNEL, and there is no CHANNEL")
        state = dict(PRESETS[0].state)
    else:
        state = {"h": ",".join(load_one_channel(arguments).gains), "snr": f"{_DEFAULT_SNR_DB:g}"}
    if arguments.snr_db is not None:
        state["snr"] = repr(arguments.snr_db).removesuffix(".0")
    problem = read_problem(state | {"ring": arguments.ring})
    return state | {"h": ",".join(gain_texts(state)), "ring": str(problem.ring.name)}
