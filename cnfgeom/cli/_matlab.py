"""Write the functions that call cnfgeom from MATLAB or Octave.

They go into FOLDER/+cnfgeom, and run the Python that runs this command. Write them again after you
upgrade or move cnfgeom.

examples:
  cnfgeom matlab -o ~/Documents/MATLAB
"""

import argparse
import os
import shlex
import subprocess
import sys
from pathlib import Path

from cnfgeom import __version__
from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.runtime._output import whole_file

_SOURCES = Path(__file__).parent / "matlab"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", required=True, metavar="FOLDER", help="a folder for MATLAB's path"
    )


def run(arguments: argparse.Namespace) -> None:
    folder = Path(os.path.abspath(os.path.expanduser(arguments.output)))
    if folder.name == "+cnfgeom":
        folder = folder.parent
    package = folder / "+cnfgeom"
    try:
        (package / "+internal").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CnfGeomError(f"cannot make {quoted(str(package))}: {error.strerror}") from None
    files = {source.name: source.read_bytes() for source in _SOURCES.glob("*.m")}
    files["+internal/call.m"] = files.pop("call.m")
    files["+internal/command.txt"] = _command().encode(errors="surrogateescape")
    for name, content in files.items():
        with whole_file(package / name) as file:
            file.write(content)
    literal = str(folder).replace("'", "''")
    print(f"wrote {str(package)!r}. In MATLAB or Octave:\n")
    print(f"  addpath('{literal}')\n  help cnfgeom.select")


def _command() -> str:
    """The shell's command for one call. It finds this copy of cnfgeom from any folder."""
    root = str(Path(__file__).parents[2])
    start = (
        f"import sys; root = {root!a}; root in sys.path or sys.path.insert(0, root); "
        f"from cnfgeom.cli._matlab_call import serve; serve({__version__!r})"
    )
    words = [sys.executable, "-P", "-c", start]
    if os.name == "nt":
        return subprocess.list2cmdline(words)
    # MATLAB points these at its own libraries, so Python gets them as they are here.
    names = ["LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_LIBRARY_PATH", "DYLD_FRAMEWORK_PATH"]
    unset = [word for name in names if name not in os.environ for word in ("-u", name)]
    kept = [f"{name}={os.environ[name]}" for name in names if name in os.environ]
    return shlex.join(["env", *unset, *kept, *words])
