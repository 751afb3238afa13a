"""Write a file whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from cnfgeom._errors import CnfGeomError, quoted

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, endings: Collection[str], source: PathLike | None = None) -> str:
    """Refuse a bad output path before any work is done; return its ending, such as ``"png"``."""
    target, name = Path(path), quoted(os.fspath(path))
    ending = target.suffix.lower().removeprefix(".")
    if ending not in endings:
        choices = ", ".join(f".{choice}" for choice in endings)
        raise CnfGeomError(f"cannot tell the format of {name}: end its name with one of {choices}")
    if os.path.isdir(target):
        raise CnfGeomError(f"cannot write {name}: it is a folder")
    if not os.path.isdir(target.parent):
        raise CnfGeomError(f"cannot write {name}: its folder does not exist")
    if not os.access(target.parent, os.W_OK):
        raise CnfGeomError(f"cannot write {name}: its folder is read-only")
    if source is not None and os.path.exists(target) and os.path.samefile(source, target):
        raise CnfGeomError(f"{name} is the input; give the output another name")
    return ending


@contextlib.contextmanager
def whole_file(path: PathLike) -> Iterator[BinaryIO]:
    """Open a binary file that takes the name ``path`` only when the block ends without error."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".cnfgeom-{secrets.token_hex(6)}.part")
    try:
        with open(draft, "x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        reason = error.strerror or error
        raise CnfGeomError(f"cannot write {quoted(os.fspath(path))}: {reason}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
