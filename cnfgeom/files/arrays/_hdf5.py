"""HDF5 files, which is what MATLAB's -v7.3, Octave's -hdf5 and Julia's JLD2 write."""

import functools
import math
from collections.abc import Iterator
from typing import Any, BinaryIO

import h5py
import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.files._names import part_names
from cnfgeom.files._options import check_declared
from cnfgeom.files._stored import Stored, join_parts
from cnfgeom.files._variables import Variable, damaged, field_name, library_errors, listed, stacked

_NUMERIC_CLASSES = {"", "double", "single"} | {
    f"{u}int{8 << k}" for u in ("", "u") for k in range(4)
}
_KINDS = {"char": "text", "string": "text", "logical": "logical"}
_INTERNAL = ("#refs#", "#subsystem#", "_types", "_creator")
_OCTAVE_NUMERIC = ("matrix", "scalar")


def hdf5_variables(file: BinaryIO) -> list[Variable]:
    file.seek(0)
    # MATLAB, Octave and Julia store an array by columns, so HDF5 shows its axes reversed.
    by_columns = file.read(16).startswith((b"HDF5-based Julia", b"Julia data file"))
    with library_errors():
        return listed(_members(h5py.File(file, "r"), "", by_columns))


def _members(group: Any, parent: str, by_columns: bool) -> Iterator[Variable]:
    if parent and not len(group):
        yield Variable(parent, (0, 0), "struct")
    for key in group:
        if key not in _INTERNAL:
            yield from _member(group, key, field_name(parent, key), by_columns)


def _member(group: Any, key: str, name: str, by_columns: bool) -> Iterator[Variable]:
    if not isinstance(group.get(key, getlink=True), h5py.HardLink):
        yield Variable(name, None, "link")
        return
    item = group[key]
    matlab_class = _text(item.attrs.get("MATLAB_class", ""))
    if isinstance(item, h5py.Dataset):
        yield _dataset(item, name, matlab_class, by_columns or bool(matlab_class))
    elif not isinstance(item, h5py.Group):
        yield Variable(name, (0, 0), "type")
    elif "OCTAVE_NEW_FORMAT" in item.attrs:
        yield from _octave_value(item, name)
    elif "MATLAB_sparse" in item.attrs:
        yield Variable(name, None, "sparse matrix")
    elif matlab_class not in ("", "struct"):
        yield Variable(name, None, "function" if matlab_class == "function_handle" else "object")
    else:
        yield from _members(item, name, by_columns)


def _octave_value(group: Any, name: str) -> Iterator[Variable]:
    """Octave wraps each value in a group, beside the name of its type."""
    label = group["type"] if isinstance(group.get("type", getlink=True), h5py.HardLink) else None
    if label is None or label.shape != () or label.nbytes > 100 or _is_elsewhere(label):
        raise damaged()
    kind = _text(label[()])
    if "string" in kind or "bool" in kind:
        yield Variable(name, None, "text" if "string" in kind else "logical")
    elif kind == "scalar struct" or (kind.endswith(_OCTAVE_NUMERIC) and "sparse" not in kind):
        empty = "OCTAVE_EMPTY_MATRIX" in group.attrs
        yield from ([Variable(name, (0, 0))] if empty else _member(group, "value", name, True))
    else:
        yield Variable(name, None, "cell array" if kind == "cell" else "object")


def _dataset(dataset: Any, name: str, matlab_class: str, by_columns: bool) -> Variable:
    if dataset.shape is None or "MATLAB_empty" in dataset.attrs:
        return Variable(name, (0, 0))
    shape, dtype = dataset.shape[:: -1 if by_columns else 1], dataset.dtype
    parts = part_names(dtype.names or ())
    if _is_elsewhere(dataset):
        return Variable(name, shape, "link")
    if matlab_class == "cell":
        return Variable(name, shape, "cell array", lambda: stacked(shape, _cells(dataset)))
    if matlab_class not in _NUMERIC_CLASSES:
        return Variable(name, shape, _KINDS.get(matlab_class, "object"))
    if dtype.kind in "iufc" or (parts and all(dtype[part].kind in "iuf" for part in parts)):
        return Variable(name, shape, load=functools.partial(_load, dataset, by_columns))
    if h5py.check_ref_dtype(dtype):
        return Variable(name, shape, "struct array")
    return Variable(name, shape, {"V": "record array", "b": "logical"}.get(dtype.kind, "text"))


def _cells(dataset: Any) -> Iterator[Variable]:
    with library_errors():
        for reference in dataset[()].flat:
            item = dataset.file[reference] if reference else None
            if isinstance(item, h5py.Dataset):
                yield _dataset(item, "", _text(item.attrs.get("MATLAB_class", "")), True)
            else:
                yield Variable("", None, "struct" if reference else "empty")


def _check_readable(dataset: Any) -> None:
    """HDF5 reads what was never written as zeros, and calls a missing filter a failed read."""
    if dataset.chunks:
        # Before 1.10.9 and 1.12.2, HDF5 never reports compressed data as allocated.
        chunks = (-(-length // c) for length, c in zip(dataset.shape, dataset.chunks, strict=True))
        written = dataset.id.get_num_chunks() >= math.prod(chunks)
    else:
        written = dataset.id.get_space_status() == h5py.h5d.SPACE_STATUS_ALLOCATED
    if not written:
        raise damaged("it declares numbers that were never written")
    settings = dataset.id.get_create_plist()
    for code, *_ in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            raise CnfGeomError(
                f"it is compressed with HDF5 filter {code}, which is not installed; use gzip"
            )


def _is_elsewhere(dataset: Any) -> bool:
    return bool(dataset.is_virtual or dataset.external)


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _load(dataset: Any, by_columns: bool) -> Stored:
    with library_errors():
        check_declared(dataset.shape[:: -1 if by_columns else 1])
        check_declared(dataset.chunks or ())
        parts = part_names(dataset.dtype.names or ())
        if dataset.dtype.itemsize > 32 or len({dataset.dtype[part] for part in parts or ()}) > 1:
            raise damaged("its type of number is impossible")
        _check_readable(dataset)
        read = np.asarray(dataset[()])
        values = join_parts(read[parts[0]], read[parts[1]]) if parts else read
    return Stored(values.T if by_columns else values)
