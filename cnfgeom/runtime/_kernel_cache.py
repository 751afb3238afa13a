"""Keep compiled kernels between runs: one file per kernel and signature, named by `kernel_key`.

A file is a SHA-256 checksum and Numba's pickle of the machine code. It gets its name only when it
is whole, and there is no index, so any number of processes and machines can share a folder without
a lock. Whatever goes wrong in loading or saving costs a compilation, and nothing else.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from cnfgeom.runtime._kernel_key import kernel_key

_ENDING = ".k1"  # the digit is the version of the format
_CHECKSUM_BYTES = 32

_log = logging.getLogger("cnfgeom")


class KernelCache(NullCache):
    """Takes the place of Numba's own cache in one kernel."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            path = self._path(sig)
            stored = path.read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == _checksum(path, payload):
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        except Exception as error:
            _log.debug("cnfgeom: %r is not in the cache: %r", self._dispatcher, error)
        _say_compiling()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # the code holds addresses of this process
            return
        try:
            path = self._path(sig)
            payload = serialize.dumps(cres._reduce())
            with _draft(path.parent) as draft:
                draft.write_bytes(_checksum(path, payload) + payload)
                os.replace(draft, path)
        except Exception as error:
            _log.debug("cnfgeom: %r is not kept: %r", self._dispatcher, error)

    def _path(self, signature: Any) -> Path:
        if (folder := cache_folder()) is None:
            raise FileNotFoundError("no folder can be written")
        arguments, result = sigutils.normalize_signature(signature)
        return folder / (kernel_key(self._dispatcher, (tuple(arguments), result)) + _ENDING)


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


@contextlib.contextmanager
def _draft(folder: Path) -> Iterator[Path]:
    # `tempfile` would try again almost for ever in a Windows folder that cannot be written.
    draft = folder / f"{secrets.token_hex(8)}.part"
    try:
        yield draft
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@functools.cache
def cache_folder() -> Path | None:
    """The first folder that this user owns and can write; with none, every run compiles."""
    for folder in _candidates():
        with contextlib.suppress(OSError, ValueError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is executed, so a folder that somebody else planted must not be used.
            if not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid():
                with _draft(folder) as probe:
                    probe.write_bytes(b"0")
                return folder.absolute()
    return None


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(os.path.expanduser(chosen), "cnfgeom")
    yield Path(__file__).parents[1] / "__pycache__" / "kernels"
    home_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if home_cache.is_absolute():
        yield home_cache / "cnfgeom" / "kernels"
    if hasattr(os, "getuid"):
        yield Path(os.environ.get("TMPDIR") or "/tmp", f"cnfgeom-{os.getuid()}")


@functools.cache
def _say_compiling() -> None:
    """Say, once, why the first call is slow."""
    kept = "kept for later runs" if cache_folder() else "not kept: set NUMBA_CACHE_DIR"
    _log.warning("cnfgeom: compiling on first use, which takes some seconds (%s)", kept)
