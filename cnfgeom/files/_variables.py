"""The named arrays in a file, and the choice of one of them."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from os.path import commonprefix
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._names import REAL, find_pairs, is_fragment, is_gain, is_label, words
from cnfgeom.files._options import (
    MAX_CELLS,
    MAX_STRUCT_DEPTH,
    MAX_VARIABLES,
    STEP_BYTES,
    Options,
    check_declared,
    option,
    shape_text,
    some,
)
from cnfgeom.files._stored import Stored, joined, polar_units, side_by_side

NUMERIC, FORMULAS = "numeric", "formulas that were never calculated"
_MOST_LISTED = 12
# Kinds that may well hold the channels, so that the reader never prefers another variable.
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
    within: bool = False  # whether it is a piece of another variable, and so read only by name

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


def choose(variables: list[Variable], options: Options) -> tuple[str, Callable[[], Stored]]:
    """The variable asked for, or else the only one that could hold the channels."""
    if options.re_im is not False:
        variables = _with_parts_joined(variables, options)
    by_name = {variable.name: variable for variable in variables}
    if options.variable is None and options.columns and by_name.keys() >= {*options.columns}:
        return "", lambda: _side_by_side([by_name[name] for name in options.columns or ()])
    name = options.variable
    if name is not None and not any(by_name):
        raise CnfGeomError(f"it has no named variables, so leave out {option('variable')}")
    named = [variable for variable in variables if variable.name == name]
    if len(named) > 1:
        raise CnfGeomError(f"it holds more than one variable named {quoted(name)}")
    shown = [variable for variable in variables if not variable.within]
    offered = named or [v for v in shown if name is None or v.name.startswith(name + ".")]
    if name is not None and not offered:
        raise CnfGeomError(f"it has no variable {quoted(name)}; it holds {_list(shown)}")
    chosen = _plain_choice(offered)
    others = [v for v in offered if v is not chosen]

    def load() -> Stored:
        stored = chosen.load()
        left_out = [v.name for v in others if v.kind == NUMERIC]
        doubt = "" if named or options.columns else _doubt(chosen, stored, others)
        doubts = (*stored.doubts, *[doubt] * bool(doubt))
        return stored._replace(left_out=(*stored.left_out, *left_out), doubts=doubts)

    return chosen.name, load


def _leaf(variable: Variable) -> str:
    return variable.name.rpartition(".")[2]


def _is_array(variable: Variable) -> bool:
    return variable.size > (variable.kind == NUMERIC) and variable.kind in (NUMERIC, *_REMEDIES)


def _doubt(chosen: Variable, stored: Stored, others: list[Variable]) -> str:
    name, real = _leaf(chosen), not stored.paired and not stored.values.imag.any()
    rivals = [v for v in others if (_is_array(v) or v.kind == FORMULAS) and not is_label(_leaf(v))]
    if real and not is_gain(name):
        singles = [v for v in others[:20] if is_gain(_leaf(v)) or _is_complex_scalar(v)]
        rivals += [v for v in singles if v.kind == "text" or singles[1:]]
    if rivals:
        return (
            f"the gains may be in {some([v.name for v in rivals])} instead; choose with "
            f"{option('variable')}, or name one for each user with {option('columns')}"
        )
    # A list of SNRs or of times is in order; a matrix named "draws" or "temp" holds gains.
    values = stored.values.real
    is_sweep = is_label(name) and _is_vector(values.shape) and _is_sorted(values.ravel())
    is_part = is_fragment(name) or (name == "Q" and stored.by_column)
    if real and (is_sweep or is_part):
        what = "labels" if is_sweep else "decibels, or one part without the other"
        return f"by its name it holds {what}; if it holds gains, name it with {option('variable')}"
    return ""


def _is_sorted(values: NDArray[Any]) -> bool:
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def _plain_choice(variables: list[Variable]) -> Variable:
    """The only array; or else the only one that is no label; or the only one named as a gain."""
    usable = [v for v in variables if _is_array(v) or (v.size and v.kind == NUMERIC)]
    found = [*filter(_is_array, usable)] or usable or [v for v in variables if v.kind == FORMULAS]
    unlabelled = [v for v in found if not is_label(_leaf(v))]
    gains = any(is_gain(_leaf(v)) and not is_label(_leaf(v)) for v in variables)
    # A list of SNRs is not the channel while h1 and h2 stand beside it.
    for choice in (found * (not gains), unlabelled, [v for v in unlabelled if is_gain(_leaf(v))]):
        if len(choice) == 1 and choice[0].load is not _unreadable:
            return choice[0]
    remedies = "".join(
        f"; {text}" for text in dict.fromkeys(_REMEDIES.get(v.kind) for v in usable) if text
    )
    if not any(variable.kind == NUMERIC for variable in usable):
        raise CnfGeomError(
            f"it holds {_list(variables)}, and a numeric array with a channel in each row is "
            f"needed{remedies}"
        )
    sizes = [v.size for v in usable if v.kind == NUMERIC and _is_vector(v.shape or ())]
    if len(set(sizes)) < len(sizes):
        remedies = f", or name one for each user with {option('columns')}{remedies}"
    raise CnfGeomError(
        f"it holds {_list(variables)}: choose a numeric array with {option('variable')}{remedies}"
    )


def _is_complex_scalar(variable: Variable) -> bool:
    try:
        return variable.size == 1 and bool(variable.load().values.imag.any())
    except CnfGeomError:
        return False


def _with_parts_joined(variables: list[Variable], options: Options) -> list[Variable]:
    """Add ``H`` for ``H_real`` and ``H_imag``, or ``P`` for ``P.re`` and ``P.im``."""
    variables, taken = variables.copy(), {variable.name for variable in variables}
    names = [v.name if v.kind == NUMERIC and not v.within else "" for v in variables]
    for first, second, polar in find_pairs(names):
        a, b = variables[first], variables[second]

        def load(a: Variable = a, b: Variable = b, polar: bool = polar) -> Stored:
            units = polar_units(a.name, b.name, options) if polar else None
            stored = joined(a.load(), b.load(), units)
            return stored._replace(notes=(f"joined from {some([a.name, b.name])}",))

        if a.shape == b.shape or {*REAL} & {*words(a.name)}:  # r and i may be unrelated
            ends = (commonprefix([a.name[::way], b.name[::way]])[::way] for way in (1, -1))  # noqa: RUF071
            name = next(filter(None, (end.strip("._ ") for end in ends)), "")
            name = name if name and name not in taken else f"{a.name}+{b.name}"
            taken.add(name)
            variables[first], variables[second] = a._replace(within=True), b._replace(within=True)
            variables.append(Variable(name, a.shape, load=load))
    return variables


def _is_vector(shape: tuple[int, ...]) -> bool:
    return sum(length > 1 for length in shape) < 2


def _side_by_side(variables: list[Variable]) -> Stored:
    """A user from each variable."""
    check_declared([sum(int(variable.size) for variable in variables if variable.shape)])
    users = [variable.load() for variable in variables]
    if any(not _is_vector(u.values.shape) or u.values.size != users[0].values.size for u in users):
        raise CnfGeomError(f"{option('columns')} needs vectors of one length: {_list(variables)}")
    notes = (f"the users are {some([variable.name for variable in variables])}",)
    return side_by_side(users)._replace(notes=notes, by_column=True)


def stacked(shape: tuple[int, ...], cells: Iterable[Variable]) -> Stored:
    """A cell array as one array, with the cells' axes first. They come by columns."""
    if math.prod(shape) > MAX_CELLS:
        raise CnfGeomError(f"it has over {MAX_CELLS:,} cells; {_REMEDIES['cell array']}")
    arrays: list[NDArray[Any]] = []
    for number, cell in enumerate(cells, 1):
        if cell.kind != NUMERIC or not cell.size or (arrays and cell.shape != arrays[0].shape):
            first = f", and cell 1 is {shape_text(arrays[0].shape)}" if arrays else ""
            raise CnfGeomError(
                f"it is a {shape_text(shape)} cell array whose cell {number} holds "
                f"{cell._replace(name='').description()}{first}; numeric arrays of one size are "
                f"needed, or {_REMEDIES['cell array']}"
            )
        check_declared((math.prod(shape), *(cell.shape or ())))
        arrays.append(cell.load().values)
    if len(arrays) != math.prod(shape):
        raise damaged()
    inner = arrays[0].shape
    values = np.array(arrays)[np.arange(len(arrays)).reshape(shape, order="F")].squeeze()
    in_columns = len(arrays) > 1 and math.prod(inner[:1]) > 1
    return Stored(values, axis_doubt="each cell holds a column" * in_columns)


def _list(variables: list[Variable]) -> str:
    largest = sorted(variables, key=lambda variable: -variable.size)
    shown = largest[:_MOST_LISTED] if len(variables) > _MOST_LISTED else variables
    rest = f" and {len(variables) - len(shown):,} more" if len(shown) < len(variables) else ""
    return ", ".join(variable.description() for variable in shown) + rest or "nothing"


def damaged(detail: str = "") -> CnfGeomError:
    return CnfGeomError(f"it is damaged or cut short{f' ({detail})' if detail else ''}")


@contextlib.contextmanager
def library_errors() -> Iterator[None]:
    """Other libraries can raise any kind of exception on a damaged file."""
    try:
        yield
    except (CnfGeomError, MemoryError):
        raise
    except Exception as error:
        raise damaged(quoted(str(error))) from None


def read_array(read: Callable[[int], bytes], dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """Read ``count`` numbers. Memory is allocated as they arrive, in case there are fewer."""
    content, size = bytearray(), count * dtype.itemsize
    while len(content) < size:
        step = read(min(STEP_BYTES, size - len(content)))
        if not step:
            raise damaged(f"it has {len(content):,} of the {size:,} bytes that it declares")
        content += step
    return np.frombuffer(content, dtype)
