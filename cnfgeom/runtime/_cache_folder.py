"""Where machine code is kept between runs: one folder for each version of the source."""

import contextlib
import functools
import hashlib
import math
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_VERSIONS_KEPT, _DAYS_KEPT = 4, 30
_IMPORTED_AT = time.time()


@functools.cache
def cache_folder() -> Path | None:
    """The folder for this source and this Python; with none that can be written, None."""
    for root in _roots():
        with contextlib.suppress(OSError, ValueError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is executed, so a folder that somebody else planted must not be used.
            if not hasattr(os, "getuid") or root.lstat().st_uid == os.getuid():
                folder = root.absolute() / f"source-{_source_hash()}"
                folder.mkdir(exist_ok=True)
                with draft_in(folder) as probe:  # this also marks the folder as used today
                    probe.write_bytes(b"0")
                _remove_old_code(root)
                return folder
    return None


def source_has_changed() -> bool:
    """Whether a file was replaced while this process ran, so that its hash may be of other code."""
    return any(path.stat().st_ctime > _IMPORTED_AT for path in _PACKAGE.rglob("*.py"))


@functools.cache
def earlier_seconds(kind: str) -> float:
    """How long earlier runs spent on a kind of job as Python; infinity if one compiled it."""
    with contextlib.suppress(OSError, ValueError):
        if (folder := cache_folder()) is not None:
            return float((folder / f"{kind}.seconds").read_bytes())
    return 0.0


def record_seconds(kind: str, seconds: float) -> None:
    """Tell later runs of the time that this one has spent so far."""
    with contextlib.suppress(OSError):
        if (folder := cache_folder()) is not None and earlier_seconds(kind) < math.inf:
            (folder / f"{kind}.seconds").write_text(str(earlier_seconds(kind) + seconds))


@contextlib.contextmanager
def draft_in(folder: Path) -> Iterator[Path]:
    """A new name in a folder. Whatever has that name at the end is removed."""
    # `tempfile` would try again almost for ever in a Windows folder that cannot be written.
    draft = folder / f"{secrets.token_hex(8)}.part"
    try:
        yield draft
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(os.path.expanduser(chosen), "cnfgeom")
    home_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if home_cache.is_absolute():
        yield home_cache / "cnfgeom" / "kernels"
    if hasattr(os, "getuid"):
        yield Path(os.environ.get("TMPDIR") or "/tmp", f"cnfgeom-{os.getuid()}")


def _source_hash() -> str:
    """Of every module, since a kernel is made from functions and constants in many."""
    digest = hashlib.sha256(sys.version.encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        digest.update(path.relative_to(_PACKAGE).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def _remove_old_code(root: Path) -> None:
    """Keep the few versions that were used last. Losing one costs only a compilation."""
    too_old = time.time() - _DAYS_KEPT * 86_400
    with contextlib.suppress(OSError):
        used = sorted((path.stat().st_mtime, path) for path in root.glob("source-*"))
        for place, (moment, folder) in enumerate(reversed(used)):
            if place >= _VERSIONS_KEPT or moment < too_old:
                shutil.rmtree(folder, ignore_errors=True)
        # Release 0.2.0 kept its files here, or more often inside the package.
        for file in root.glob("*.k1"):
            if file.stat().st_mtime < too_old:
                file.unlink()
    shutil.rmtree(_PACKAGE / "__pycache__" / "kernels", ignore_errors=True)
