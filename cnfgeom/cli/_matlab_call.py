"""One call from MATLAB: read its arguments from a file, and write the result over them.

The file is a list of doubles, which both sides read without a library. Each record is its name's
length, its name, its kind, its number of dimensions, its size, and its entries by columns. Text is
UTF-8, and a complex array has all its real parts first. ``matlab/call.m`` is the other side.
"""

import contextlib
import inspect
import io
import math
import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cnfgeom
from cnfgeom._errors import CnfGeomError, quoted, whole_number

_REAL, _COMPLEX, _TEXT = range(3)
_FIELDS = {
    "select": "a rate alpha noise candidates flops",
    "best_equations": "a rate alpha noise",
    "select_network": "a relays rank rate noise rates noises user_rates alpha",
    "receive": "a rate sum_rate rates alpha",
}
_MANY_USERS = 64


def serve(version: str) -> None:
    """``version`` is that of the cnfgeom which wrote the .m files."""
    path, said = os.environ["CNFGEOM_CALL"], io.StringIO()
    try:
        if version != cnfgeom.__version__:
            raise CnfGeomError(
                f"these functions were written by cnfgeom {version}, and {cnfgeom.__version__} is "
                "installed; run cnfgeom matlab -o FOLDER again"
            )
        (_, function), (_, h), (_, snr_db), *options = _records(np.fromfile(path))
        with warnings.catch_warnings(), contextlib.redirect_stderr(said):
            warnings.showwarning = lambda message, *_, **__: print(message, file=said)
            reply = [*_call(function, h, snr_db, dict(options)).items()]
    except (CnfGeomError, MemoryError) as error:
        reply = [("error", str(error) or "out of memory; pass fewer channels at a time")]
    with open(path, "wb") as file:
        for name, value in [("warning", line) for line in said.getvalue().splitlines()] + reply:
            file.writelines(np.asarray(part, float).tobytes("F") for part in _record(name, value))


def _call(name: str, h: NDArray[Any], snr_db: Any, given: dict[str, Any]) -> dict[str, Any]:
    function = getattr(cnfgeom, name)
    options = _options(function, given)
    axes = (name in ("select_network", "receive")) + ("antennas" in options)
    batch, turned = _batch(h, axes, options.pop("user_dim", None), options.get("antennas"))
    if isinstance(snr_db, str) or not 0 < snr_db.size == max(snr_db.shape):
        raise CnfGeomError("snr_db must be a number or a vector")
    result = (
        function(batch[:, None], snr_db.ravel(), **options)
        if snr_db.size > 1
        else function(batch, snr_db.item(), **options)
    )
    fields = {}
    for field in _FIELDS[name].split():
        if (values := getattr(result, field)) is None:
            continue
        values = np.asarray(values) + (field == "relays")
        values = np.moveaxis(values, 1, -1) if snr_db.size > 1 else values[..., None]
        # A number or a vector for each item takes a row, and a matrix takes a page.
        values = np.moveaxis(values, 0, 2) if values.ndim == 4 else values
        fields[field] = values.swapaxes(0, 1) if turned else values
    return fields


def _options(function: Any, given: dict[str, Any]) -> dict[str, Any]:
    """MATLAB has only doubles, so each becomes what the parameter takes. [] means the default."""
    parameters = [*inspect.signature(function).parameters.values()][2:]
    defaults = {p.name: p.default for p in parameters if p.name != "trace"} | {"user_dim": None}
    options = {}
    for typed, value in given.items():
        if (name := typed.lower()) not in defaults:
            raise CnfGeomError(
                f"there is no option {quoted(typed)}; choose from {', '.join(defaults)}"
            )
        if isinstance(value, str):
            options[name] = value
        elif value.size == 1:
            number = value.item()
            if isinstance(number, float) and number.is_integer():
                is_flag = isinstance(defaults[name], bool) and number in (0, 1)
                number = bool(number) if is_flag else int(number)
            options[name] = number
        elif value.size:
            raise CnfGeomError(f"{name} must be one number or text")
    return options


def _batch(h: NDArray[Any], axes: int, user_dim: Any, antennas: Any) -> tuple[NDArray[Any], bool]:
    """h as (items, relays, antennas, users), less what it lacks; and whether users are rows.

    ``axes`` counts the relays' and the antennas'. MATLAB drops dimensions of size 1 at the end.
    """
    if not h.size:
        raise CnfGeomError("h is empty")
    if not np.isfinite(h).all():
        place = ",".join(str(index + 1) for index in np.argwhere(~np.isfinite(h))[0])
        raise CnfGeomError(f"h({place}) is NaN or infinite; every gain must be finite")
    if user_dim is None:
        rows, columns = np.size(h, 0), np.size(h, 1)
        user_dim = 1 if not axes and h.size == rows else 2
        if 1 < rows < columns > _MANY_USERS:
            warnings.warn(
                f"h was taken as {columns:,} users; pass 'user_dim', 1 if there are "
                f"{rows}, or 'user_dim', 2 to keep this reading",
                stacklevel=1,
            )
    if whole_number(user_dim, "user_dim") > max(h.ndim, axes + 2):
        raise CnfGeomError(f"user_dim is {user_dim}, and h has {h.ndim} dimensions")
    h = h.reshape(h.shape + (1,) * (axes + 2 - h.ndim))
    h = np.moveaxis(h, user_dim - 1, 0)
    if antennas is not None and np.size(h, 1) != whole_number(antennas, "antennas"):
        raise CnfGeomError(
            f"antennas is {antennas}, and size(h, {1 + (user_dim == 1)}) is {np.size(h, 1)}; "
            "each antenna needs a row of its own"
        )
    return h.reshape(*h.shape[: axes + 1], -1, order="F").T, user_dim == 1


def _records(numbers: NDArray[Any]) -> Iterator[tuple[str, Any]]:
    at = 0

    def take(count: float) -> NDArray[Any]:
        nonlocal at
        at += int(count)
        return numbers[at - int(count) : at]

    def text(codes: NDArray[Any]) -> str:
        return codes.astype(np.uint8).tobytes().decode(errors="replace")

    while at < len(numbers):
        name = text(take(take(1)[0]))
        kind, dimensions = take(2)
        shape = take(dimensions).astype(int)
        values = take(math.prod(shape))
        if kind == _COMPLEX:
            values = values.astype(complex)
            values.imag = take(values.size)
        yield name, text(values) if kind == _TEXT else values.reshape(shape, order="F")


def _record(name: str, value: Any) -> list[Any]:
    if isinstance(value, str):
        kind, parts = _TEXT, [np.array([[*value.encode(errors="replace")]])]
    else:
        kind, parts = (
            (_COMPLEX, [value.real, value.imag]) if value.imag.any() else (_REAL, [value.real])
        )
    return [[len(name), *name.encode(), kind, parts[0].ndim, *parts[0].shape], *parts]
