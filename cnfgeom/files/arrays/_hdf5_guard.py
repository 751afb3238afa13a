"""Read an HDF5 file in a process of its own.

One wrong byte in a file can make the HDF5 library corrupt its heap or loop for ever, and neither
can be caught. The child's answer follows a mark, since its start-up may print anything.
"""

import faulthandler
import io
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, BinaryIO

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._options import Options
from cnfgeom.files._stored import Stored
from cnfgeom.files._variables import choose, damaged
from cnfgeom.runtime._stopping import import_whole

_CHILD = ["-P", "-m", "cnfgeom.files.arrays._hdf5_guard"]
_MARK = b"cnfgeom is ready for HDF5\n"
_STALL_SECONDS, _BYTES_PER_SECOND = 15, 200_000  # Many small cells are slow to read.


def hdf5_choice(file: BinaryIO, options: Options) -> tuple[str, Callable[[], Stored]]:
    """What `choose` gives for the variables of an HDF5 file."""
    if not _can_start_python():
        return choose(_lister()(file), options)
    source: Any = {"input": file.read()} if isinstance(file, io.BytesIO) else {"stdin": file}
    child = subprocess.run(
        [sys.executable, *_CHILD, pickle.dumps(options).hex()],
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        **source,
    )
    if (start := child.stdout.find(_MARK)) < 0:
        said = quoted(child.stderr.decode(errors="replace").strip().rpartition("\n")[2])
        raise CnfGeomError(f"the Python process that reads HDF5 did not start; it said {said}")
    if child.returncode:
        raise damaged("the HDF5 library crashed or stalled on it")
    name, answer = pickle.loads(memoryview(child.stdout)[start + len(_MARK) :])
    if isinstance(answer, Stored):
        return name, lambda: answer
    raise CnfGeomError(f"{quoted(name)}: {answer}") if name else answer


def _can_start_python() -> bool:
    """False inside a program that embeds Python, where ``sys.executable`` is that program."""
    return os.path.basename(sys.executable or "").lower().startswith(("python", "pypy"))


def _lister() -> Any:
    try:
        import_whole("cnfgeom.files.arrays._hdf5")
        from cnfgeom.files.arrays._hdf5 import hdf5_variables
    except (ImportError, ValueError) as error:  # ValueError: it was built for another NumPy
        raise CnfGeomError(
            f"it is HDF5, and h5py cannot be imported ({quoted(str(error))}); reinstall h5py, or "
            "save the file with -v7"
        ) from None
    return hdf5_variables


def _serve(options: Options) -> None:
    # From here on, nothing that is printed can get into the answer.
    out, source, name = os.fdopen(os.dup(1), "wb", 0), sys.stdin.buffer, ""
    os.dup2(2, 1)
    out.write(_MARK)
    file = source if source.seekable() else io.BytesIO(source.read())
    try:
        variables = _lister()
        # This watchdog is a thread of C, so it fires while the library holds the interpreter.
        seconds = _STALL_SECONDS + file.seek(0, 2) / _BYTES_PER_SECOND
        faulthandler.dump_traceback_later(seconds, exit=True)
        name, load = choose(variables(file), options)
        answer: object = load()._replace(written=None)
    except (CnfGeomError, MemoryError) as error:
        answer = error
    faulthandler.cancel_dump_traceback_later()
    with io.BufferedWriter(out) as buffered:
        pickle.dump((name, answer), buffered, protocol=5)
    # The library's own tidying up at exit is one more place for it to hang.
    os._exit(0)


if __name__ == "__main__":
    _serve(pickle.loads(bytes.fromhex(sys.argv[1])))
