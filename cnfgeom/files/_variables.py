"""The named arrays in a file, and the choice of one of them."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._channels import Stored
from cnfgeom.files._options import (
    MAX_STRUCT_DEPTH,
    MAX_VARIABLES,
    STEP_BYTES,
    option,
    shape_text,
)

NUMERIC = "numeric"
_MOST_LISTED = 12
# Kinds that may well hold the channels, so that no other variable is picked over them unasked.
_REMEDIES = {
    "cell array": "join a cell array into one matrix with cell2mat or cat, and save that",
    "struct array": "join a struct array's field into one matrix with cat, and save that",
    "sparse matrix": "save a sparse matrix with full(...)",
    "object": "save an object's numbers as a plain matrix",
    "pickled array": "pickles are never loaded; save the array with dtype=complex",
    "record array": "save a record array's numbers as a plain array",
    "link": "links are never followed; name the file and the array that it points to",
    "oversized struct": "save the field by itself, or the struct with -v7.3",
}


def _unreadable() -> NoReturn:
    raise CnfGeomError("it is not a numeric array")


class Variable(NamedTuple):
    """What a file declares, before it is loaded. A file of one array gives it no name."""

    name: str
    shape: tuple[int, ...] | None
    kind: str = NUMERIC
    load: Callable[[], Stored] = _unreadable

    @property
    def size(self) -> float:
        return math.inf if self.shape is None else math.prod(self.shape)

    def description(self) -> str:
        shape = shape_text(self.shape[:8]) if self.shape is not None else ""
        detail = f"{shape} {'' if self.kind == NUMERIC else self.kind}".strip()
        name = quoted(self.name) if self.name else "an array"
        return f"{name} ({detail})" if detail else name


def listed(variables: Iterable[Variable]) -> list[Variable]:
    found = list(itertools.islice(variables, MAX_VARIABLES + 1))
    if len(found) > MAX_VARIABLES:
        raise CnfGeomError(
            f"it holds over {MAX_VARIABLES:,} variables and fields; save the channels by themselves"
        )
    return found


def field_name(parent: str, field: str) -> str:
    name = f"{parent}.{field}" if parent else field
    if name.count(".") > MAX_STRUCT_DEPTH:
        raise CnfGeomError(f"its structs are nested over {MAX_STRUCT_DEPTH} deep")
    return name


def choose(variables: list[Variable], name: str | None) -> Variable:
    """The variable asked for, or else the only one that could hold the channels."""
    if name is not None:
        if not any(variable.name for variable in variables):
            raise CnfGeomError(f"it has no named variables, so leave out {option('variable')}")
        named = [variable for variable in variables if variable.name == name]
        if len(named) > 1:
            raise CnfGeomError(f"it holds more than one variable named {quoted(name)}")
        named = named or [
            variable for variable in variables if variable.name.startswith(name + ".")
        ]
        if not named:
            raise CnfGeomError(f"it has no variable {quoted(name)}; it holds {_list(variables)}")
        variables = named
    filled = [variable for variable in variables if variable.size]
    numeric = [variable for variable in filled if variable.kind == NUMERIC]
    rivals = [variable for variable in filled if variable.kind in _REMEDIES]
    candidates = [variable for variable in numeric if variable.size > 1] or numeric
    if len(candidates) == 1 and not rivals:
        return candidates[0]
    remedies = "".join(f"; {text}" for text in dict.fromkeys(_REMEDIES[v.kind] for v in rivals))
    if not numeric:
        raise CnfGeomError(
            f"it holds {_list(variables)}, and a numeric array with a channel in each row is "
            f"needed{remedies}"
        )
    raise CnfGeomError(
        f"it holds {_list(numeric + rivals)}: choose a numeric array with "
        f"{option('variable')}{remedies}"
    )


def _list(variables: list[Variable]) -> str:
    largest = sorted(variables, key=lambda variable: -variable.size)
    shown = largest[:_MOST_LISTED] if len(variables) > _MOST_LISTED else variables
    rest = f" and {len(variables) - len(shown):,} more" if len(shown) < len(variables) else ""
    return ", ".join(variable.description() for variable in shown) + rest or "nothing"


def damaged(detail: str = "") -> CnfGeomError:
    return CnfGeomError(f"it is damaged or cut short{f' ({detail})' if detail else ''}")


@contextlib.contextmanager
def library_errors() -> Iterator[None]:
    """Other people's readers meet a damaged file with every kind of exception."""
    try:
        yield
    except (CnfGeomError, MemoryError):
        raise
    except Exception as error:
        raise damaged(quoted(str(error))) from None


def read_array(read: Callable[[int], bytes], dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """Read ``count`` numbers. Memory is taken as they arrive, not as they are promised."""
    content, size = bytearray(), count * dtype.itemsize
    while len(content) < size:
        step = read(min(STEP_BYTES, size - len(content)))
        if not step:
            raise damaged(f"it has {len(content):,} of the {size:,} bytes that it declares")
        content += step
    return np.frombuffer(content, dtype)
