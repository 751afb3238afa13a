"""Write a file whole or not at all."""

import contextlib
import os
import shutil
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from cnfgeom._errors import CnfGeomError, quoted

PathLike = str | os.PathLike[str]

_MOST_BYTES_IN_MEMORY = 1 << 26


def check_output(path: PathLike, endings: Collection[str], source: PathLike | None = None) -> str:
    """Refuse a bad output path before any work is done; return its ending, such as ``"png"``."""
    target = _expanded(path)
    name = quoted(os.fspath(path))
    ending = target.suffix.lower().removeprefix(".")
    if ending not in endings:
        choices = ", ".join(f".{choice}" for choice in endings)
        raise CnfGeomError(f"cannot tell the format of {name}: end its name with one of {choices}")
    if os.path.isdir(target):
        raise CnfGeomError(f"cannot write {name}: it is a folder")
    if not os.path.isdir(target.parent):
        raise CnfGeomError(f"cannot write {name}: its folder does not exist")
    if not _is_stream(target) and not os.access(target.parent, os.W_OK):
        raise CnfGeomError(f"cannot write {name}: its folder is read-only")
    with contextlib.suppress(OSError):  # one of them does not exist
        if source is not None and os.path.samefile(_expanded(source), target):
            raise CnfGeomError(f"{name} is the input; give the output another name")
    return ending


@contextlib.contextmanager
def whole_file(path: PathLike) -> Iterator[BinaryIO]:
    """Open a binary file that takes the name ``path`` only when the block ends without error.

    A FIFO or a device is not replaced: it gets the contents when the block ends.
    """
    target = _expanded(path)
    try:
        with _copied_to(target) if _is_stream(target) else _renamed_to(target) as file:
            yield file
    except OSError as error:
        reason = error.strerror or error
        raise CnfGeomError(f"cannot write {quoted(os.fspath(path))}: {reason}") from None


@contextlib.contextmanager
def _renamed_to(path: Path) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".cnfgeom-{os.urandom(6).hex()}.part")
    try:
        with open(draft, "x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def _copied_to(path: Path) -> Iterator[Any]:
    import tempfile  # seldom needed, and every command loads this module

    # The writers of .mat and .npz files go back to fill in sizes, which a pipe does not allow.
    with tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY) as draft:
        yield draft
        draft.seek(0)
        with open(path, "wb") as stream:
            shutil.copyfileobj(draft, stream)


def _is_stream(path: Path) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _expanded(path: PathLike) -> Path:
    """A shell leaves the ``~`` of ``--output=~/best.csv``, and Python leaves every one."""
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or "\0" in text:
        raise CnfGeomError(f"{quoted(path)} is not a file name")
    return Path(os.path.expanduser(text))
