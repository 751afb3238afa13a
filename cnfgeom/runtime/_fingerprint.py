"""A hash of one function's own code. Nothing that the function calls or reads is in it."""

import functools
import hashlib
import inspect
import weakref
from types import CodeType
from typing import Any

import numpy as np

# Defaults are read once, because a function may use one as a cache.
_first_defaults: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


def fingerprint(function: Any) -> str:
    """Hash the code that runs, with its wrappers, its defaults and `functools.partial` arguments.

    The source file would not do: it may be newer than the module, as on a stale Dask worker.
    Each version of Python gives other hashes.
    """
    parts: list[Any] = []
    while function is not None and len(parts) < 1000:  # wrappers might form a loop
        if isinstance(function, functools.partial):
            parts.append((function.args, function.keywords))
            function = function.func
        else:
            parts.append(
                _code(function if inspect.isroutine(function) else type(function).__call__)
            )
            function = getattr(function, "__wrapped__", None)
    return hashlib.sha256(_text(parts).encode()).hexdigest()[:16]


def _code(function: Any) -> Any:
    function = getattr(function, "__func__", function)
    # Our own functions may be rewritten in a new release.
    if not inspect.isfunction(function) or str(function.__module__).startswith("cnfgeom."):
        return None
    defaults = _text((function.__defaults__, function.__kwdefaults__))
    return function.__code__, _first_defaults.setdefault(function, defaults)


def _text(value: Any, depth: int = 20) -> str:
    """Spell out numbers, text, arrays, code and plain containers. Other objects give no text."""
    if isinstance(value, CodeType):
        value = value.co_code, value.co_names, value.co_consts
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, tuple | list | set | frozenset | dict) and depth:
        items = value.items() if isinstance(value, dict) else value
        texts = [_text(item, depth - 1) for item in items]
        return f"({', '.join(texts if isinstance(value, tuple | list) else sorted(texts))})"
    return repr(value) if isinstance(value, int | float | complex | str | bytes | range) else ""
