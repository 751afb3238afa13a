"""Read an HDF5 file in a process of its own.

One wrong byte in a file can make the HDF5 library corrupt its heap or loop for ever, and neither
can be caught. The child says that it is ready, after whatever its start-up printed. Then it answers
with a line of JSON and the array's bytes.
"""

import contextlib
import dataclasses
import faulthandler
import io
import json
import math
import os
import subprocess
import sys
from collections.abc import Callable
from typing import IO, Any, BinaryIO

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._options import Options, check_declared
from cnfgeom.files._stored import Stored
from cnfgeom.files._variables import choose, damaged, read_array
from cnfgeom.runtime._stopping import import_whole

_CHILD = ["-P", "-m", "cnfgeom.files.arrays._hdf5_guard"]
_READY = b"cnfgeom is ready for HDF5\n"
_STALL_SECONDS = 10


def hdf5_choice(file: BinaryIO, options: Options) -> tuple[str, Callable[[], Stored]]:
    """What `choose` gives for the variables of an HDF5 file."""
    if not _can_start_python():
        return choose(_lister()(file, lambda: None), options)
    in_memory = isinstance(file, io.BytesIO)
    # The child has no use for the user axis, which may be any object until it is checked.
    settings = json.dumps(vars(dataclasses.replace(options, user_axis=None)))
    with subprocess.Popen(
        [sys.executable, *_CHILD, settings],
        stdin=subprocess.PIPE if in_memory else file,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    ) as child:
        try:
            assert child.stdout is not None
            _await_ready(child.stdout)
            if child.stdin is not None:
                with contextlib.suppress(BrokenPipeError), child.stdin:
                    child.stdin.write(file.read())
            name, stored = _receive(child.stdout)
            if child.wait():
                raise damaged("the HDF5 library crashed on it")
            return name, lambda: stored
        finally:
            child.kill()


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


def _await_ready(output: IO[bytes]) -> None:
    last = "nothing"
    for line in output:
        if line.endswith(_READY):
            return
        last = quoted(line.decode(errors="replace").strip()) if line.strip() else last
    raise CnfGeomError(
        f"the second Python process, which reads HDF5, did not start; it said {last}"
    )


def _receive(output: IO[bytes]) -> tuple[str, Stored]:
    try:
        answer = json.loads(output.readline())
    except ValueError:
        raise damaged("the HDF5 library crashed or stalled on it") from None
    if "refusal" in answer:
        raise CnfGeomError(answer["refusal"])
    check_declared(shape := answer["shape"])
    flat = read_array(output.read, np.dtype(np.complex128), math.prod(shape))
    values = flat.reshape(shape, order=answer["order"])
    return answer["name"], Stored(values, None, *answer["remarks"])


def _serve(options: Options) -> None:
    def progress() -> None:
        # This watchdog is a thread of C, so it fires while the library holds the interpreter.
        faulthandler.dump_traceback_later(_STALL_SECONDS, exit=True)

    # From here on, nothing that is printed can get into the answer.
    out, source, name = os.fdopen(os.dup(1), "wb"), sys.stdin.buffer, ""
    for printed in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), printed)
    out.write(_READY)
    out.flush()
    file = source if source.seekable() else io.BytesIO(source.read())
    try:
        variables = _lister()
        progress()
        name, load = choose(variables(file, progress), options)
        values, _, *remarks = load()
    except (CnfGeomError, MemoryError) as error:
        refusal = str(error) if isinstance(error, CnfGeomError) else "it does not fit in memory"
        refusal = f"{quoted(name)}: {refusal}" if name else refusal
        out.write(json.dumps({"refusal": refusal}).encode() + b"\n")
    else:
        faulthandler.cancel_dump_traceback_later()
        order: Any = "F" if values.flags.f_contiguous else "C"
        answer = {"name": name, "shape": values.shape, "order": order, "remarks": remarks}
        out.write(json.dumps(answer).encode() + b"\n")
        out.write(values.ravel(order).data)
    out.flush()
    # The library's own tidying up at exit is one more place for it to hang.
    os._exit(0)


if __name__ == "__main__":
    _serve(Options(**json.loads(sys.argv[1])))
