"""Read an HDF5 file in a process of its own.

One wrong byte in a file can make the HDF5 library corrupt its heap or loop for ever, and neither
can be caught. The child answers with a line of JSON, and then the array's bytes.
"""

import contextlib
import faulthandler
import io
import json
import math
import os
import subprocess
import sys
from typing import BinaryIO

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.files._channels import Stored
from cnfgeom.files._options import check_declared
from cnfgeom.files._variables import Variable, choose, damaged, read_array

_CHILD = ["-P", "-m", "cnfgeom.files.arrays._hdf5_guard"]
_STALL_SECONDS = 10


def hdf5_variable(file: BinaryIO, name: str | None) -> Variable:
    """The variable called ``name``, or the only candidate."""
    if not _can_start_python():
        from cnfgeom.files.arrays._hdf5 import hdf5_variables

        return choose(hdf5_variables(file, lambda: None), name)
    in_memory = isinstance(file, io.BytesIO)
    with subprocess.Popen(
        [sys.executable, *_CHILD, json.dumps(name)],
        stdin=subprocess.PIPE if in_memory else file,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    ) as child:
        try:
            if child.stdin is not None:
                with contextlib.suppress(BrokenPipeError), child.stdin:
                    child.stdin.write(file.read())
            return _receive(child)
        finally:
            child.kill()


def _can_start_python() -> bool:
    """False inside a program that embeds Python, where ``sys.executable`` is that program."""
    return os.path.basename(sys.executable or "").lower().startswith(("python", "pypy"))


def _receive(child: subprocess.Popen[bytes]) -> Variable:
    assert child.stdout is not None
    try:
        answer = json.loads(child.stdout.readline())
    except ValueError:
        raise damaged("the HDF5 library crashed or stalled on it") from None
    if "refusal" in answer:
        raise CnfGeomError(answer["refusal"])
    shape = tuple(answer["shape"])
    check_declared(shape)
    flat = read_array(child.stdout.read, np.dtype(np.complex128), math.prod(shape))
    if child.wait():
        raise damaged("the HDF5 library crashed on it")
    stored = Stored(flat.reshape(shape, order=answer["order"]))
    return Variable(answer["name"], shape, load=lambda: stored)


def _serve(name: str | None) -> None:
    from cnfgeom.files.arrays._hdf5 import hdf5_variables

    def progress() -> None:
        # This watchdog is a thread of C, so it fires while the library holds the interpreter.
        faulthandler.dump_traceback_later(_STALL_SECONDS, exit=True)

    source, out = sys.stdin.buffer, sys.stdout.buffer
    file = source if source.seekable() else io.BytesIO(source.read())
    try:
        progress()
        chosen = choose(hdf5_variables(file, progress), name)
        values = chosen.load().values
    except (CnfGeomError, MemoryError) as error:
        refusal = str(error) if isinstance(error, CnfGeomError) else "it does not fit in memory"
        out.write(json.dumps({"refusal": refusal}).encode() + b"\n")
    else:
        faulthandler.cancel_dump_traceback_later()
        order = "C" if values.flags.c_contiguous else "F"
        answer = {"name": chosen.name, "shape": values.shape, "order": order}
        out.write(json.dumps(answer).encode() + b"\n")
        out.write(values.ravel("K").data)
    out.flush()
    # The library's own tidying up at exit is one more place for it to hang.
    os._exit(0)


if __name__ == "__main__":
    _serve(json.loads(sys.argv[1]))
