"""HDF5 files, which is what MATLAB's -v7.3 and Octave's -hdf5 write."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

import h5py
import numpy as np

from cnfgeom.files._channels import Stored, join_parts, part_names
from cnfgeom.files._options import STEP_BYTES, check_declared
from cnfgeom.files._variables import Variable, damaged, field_name, library_errors, listed

_NUMERIC_CLASSES = {"", "double", "single"} | {
    f"{u}int{8 << k}" for u in ("", "u") for k in range(4)
}
_KINDS = {"cell": "cell array", "char": "text", "string": "text", "logical": "logical"}
_OCTAVE_NUMERIC = ("matrix", "scalar")

Progress = Callable[[], None]


def hdf5_variables(file: BinaryIO, progress: Progress) -> list[Variable]:
    """``progress`` is called after each short step, here and when a variable is loaded."""
    with library_errors():
        return listed(_members(h5py.File(file, "r"), "", progress))


def _members(group: Any, parent: str, progress: Progress) -> Iterator[Variable]:
    if parent and not len(group):
        yield Variable(parent, (0, 0), "struct")
    for key in group:
        if key not in ("#refs#", "#subsystem#"):
            yield from _member(group, key, field_name(parent, key), progress)


def _member(
    group: Any, key: str, name: str, progress: Progress, by_columns: bool = False
) -> Iterator[Variable]:
    progress()
    if not isinstance(group.get(key, getlink=True), h5py.HardLink):
        yield Variable(name, None, "link")
        return
    item = group[key]
    matlab_class = _text(item.attrs.get("MATLAB_class", ""))
    if isinstance(item, h5py.Dataset):
        yield _dataset(item, name, matlab_class, by_columns or bool(matlab_class), progress)
    elif not isinstance(item, h5py.Group):
        yield Variable(name, (0, 0), "type")
    elif "OCTAVE_NEW_FORMAT" in item.attrs and not by_columns:
        yield from _octave_value(item, name, progress)
    elif "MATLAB_sparse" in item.attrs:
        yield Variable(name, None, "sparse matrix")
    elif matlab_class not in ("", "struct"):
        yield Variable(name, None, "function" if matlab_class == "function_handle" else "object")
    else:
        yield from _members(item, name, progress)


def _octave_value(group: Any, name: str, progress: Progress) -> Iterator[Variable]:
    """Octave wraps each value in a group, beside the name of its type."""
    label = group["type"] if isinstance(group.get("type", getlink=True), h5py.HardLink) else None
    if label is None or label.shape != () or label.nbytes > 100 or _is_elsewhere(label):
        raise damaged()
    kind = _text(label[()])
    if "string" in kind or "bool" in kind:
        yield Variable(name, None, "text" if "string" in kind else "logical")
    elif kind == "scalar struct" or (kind.endswith(_OCTAVE_NUMERIC) and "sparse" not in kind):
        empty = "OCTAVE_EMPTY_MATRIX" in group.attrs
        yield from (
            [Variable(name, (0, 0))] if empty else _member(group, "value", name, progress, True)
        )
    else:
        yield Variable(name, None, "cell array" if kind == "cell" else "object")


def _dataset(
    dataset: Any, name: str, matlab_class: str, by_columns: bool, progress: Progress
) -> Variable:
    if dataset.shape is None or "MATLAB_empty" in dataset.attrs:
        return Variable(name, (0, 0))
    shape, dtype = dataset.shape[:: -1 if by_columns else 1], dataset.dtype
    parts = part_names(dtype.names or ())
    if _is_elsewhere(dataset):
        return Variable(name, shape, "link")
    if matlab_class not in _NUMERIC_CLASSES:
        return Variable(name, shape, _KINDS.get(matlab_class, "object"))
    if dtype.kind in "iufc" or (parts and all(dtype[part].kind in "iuf" for part in parts)):
        return Variable(name, shape, load=functools.partial(_load, dataset, by_columns, progress))
    if h5py.check_ref_dtype(dtype):
        return Variable(name, shape, "struct array")
    return Variable(name, shape, {"V": "record array", "b": "logical"}.get(dtype.kind, "text"))


def _is_elsewhere(dataset: Any) -> bool:
    return bool(dataset.is_virtual or dataset.external)


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _load(dataset: Any, by_columns: bool, progress: Progress) -> Stored:
    with library_errors():
        check_declared(dataset.shape[:: -1 if by_columns else 1])
        check_declared(dataset.chunks or ())
        parts = part_names(dataset.dtype.names or ())
        if dataset.dtype.itemsize > 32 or len({dataset.dtype[part] for part in parts or ()}) > 1:
            raise damaged("its type of number is impossible")
        # HDF5 reads what was never written as zeros.
        if dataset.id.get_space_status() != h5py.h5d.SPACE_STATUS_ALLOCATED:
            raise damaged("it declares numbers that were never written")
        values = np.empty(dataset.shape, np.complex128)
        for block in _blocks(dataset.shape, dataset.chunks):
            progress()
            read = np.asarray(dataset[block])
            values[block] = join_parts(read[parts[0]], read[parts[1]]) if parts else read
    return Stored(values.T if by_columns else values)


def _blocks(shape: tuple[int, ...], chunks: tuple[int, ...] | None) -> Iterator[tuple[slice, ...]]:
    """Slices of whole chunks that cover the array, each quick to read."""
    if not shape:
        yield ()
        return
    chunks = chunks or (1,) * len(shape)
    axis = max(range(len(shape)), key=lambda k: shape[k] / chunks[k])
    layer_bytes = 16 * math.prod(shape) // shape[axis] * chunks[axis]
    step = chunks[axis] * max(1, STEP_BYTES // layer_bytes)
    for at in range(0, shape[axis], step):
        yield (slice(None),) * axis + (slice(at, at + step),)
