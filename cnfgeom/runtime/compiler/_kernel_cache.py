"""Keep compiled kernels between runs: one file for each kernel, signature and processor.

A file is a SHA-256 checksum and Numba's pickle of the machine code. It gets its name only when it
is whole, and there is no index, so any number of processes and machines can share a folder without
a lock. Whatever goes wrong in loading or saving costs a compilation, and nothing else.
"""

import functools
import hashlib
import logging
import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from cnfgeom.runtime._cache_folder import cache_folder, draft_in, source_has_changed

_ENDING = ".k1"  # the digit is the version of the format
_CHECKSUM_BYTES = 32
_VERSIONS = (llvmlite.__version__, numba.__version__, np.__version__)
_COMPILER_SETTINGS = (
    "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "ENABLE_AVX", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE",
    "USING_SVML",
)  # fmt: skip

_log = logging.getLogger("cnfgeom")


class KernelCache(NullCache):
    """Takes the place of Numba's own cache in one kernel."""

    def __init__(self, dispatcher: Any, before_compiling: Callable[[], None]) -> None:
        self._dispatcher, self._before_compiling = dispatcher, before_compiling

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            path = self._path(sig)
            stored = path.read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == _checksum(path, payload):
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        except Exception as error:
            _log.debug("cnfgeom: %r is not in the cache: %r", self._dispatcher, error)
        _say_compiling()
        target_context.refresh()
        self._before_compiling()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # the code holds addresses of this process
            return
        try:
            if source_has_changed():
                return
            path = self._path(sig)
            payload = serialize.dumps(cres._reduce())
            with draft_in(path.parent) as draft:
                draft.write_bytes(_checksum(path, payload) + payload)
                os.replace(draft, path)
        except Exception as error:
            _log.debug("cnfgeom: %r is not kept: %r", self._dispatcher, error)

    def _path(self, signature: Any) -> Path:
        """The folder stands for the source, and the file's name for everything else."""
        function = self._dispatcher.py_func
        # Only a function at the top of one of our modules is known by its name and our source.
        if not function.__module__.startswith("cnfgeom.") or "<" in function.__qualname__:
            raise FileNotFoundError("the kernel has no lasting name")
        if (folder := cache_folder()) is None:
            raise FileNotFoundError("no folder can be written")
        facts = (
            function.__module__,
            function.__qualname__,
            sigutils.normalize_signature(signature),
            self._dispatcher.targetctx.codegen().magic_tuple(),
            [getattr(numba.config, name, None) for name in _COMPILER_SETTINGS],
            _VERSIONS,
        )
        return folder / (hashlib.sha256(repr(facts).encode()).hexdigest()[:32] + _ENDING)


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


@functools.cache
def _say_compiling() -> None:
    """Say, once, why the first call is slow."""
    kept = "kept for later runs" if cache_folder() else "not kept: set NUMBA_CACHE_DIR"
    _log.warning("cnfgeom: compiling on first use, which takes some seconds (%s)", kept)
