"""A hash of one function's own code. Nothing that the function calls or reads is in it."""

import functools
import hashlib
import inspect
from types import CodeType
from typing import Any


def fingerprint(function: Any) -> str:
    """Hash the code that runs, with its default and `functools.partial` arguments.

    The source file would not do: it may be newer than the module, as on a stale Dask worker.
    Each version of Python gives other hashes.
    """
    arguments: list[Any] = []
    while isinstance(function, functools.partial):
        arguments += [function.args, *sorted(function.keywords.items())]
        function = function.func
    function = inspect.unwrap(function)
    if not inspect.isroutine(function):
        function = type(function).__call__
    # Our own functions may be rewritten in a new release.
    if hasattr(function, "__code__") and not str(function.__module__).startswith("cnfgeom."):
        keywords = sorted((function.__kwdefaults__ or {}).items())
        arguments += [function.__code__, function.__defaults__, *keywords]
    return hashlib.sha256(_text(tuple(arguments)).encode()).hexdigest()[:16]


def _text(value: Any) -> str:
    if isinstance(value, CodeType):
        return _text((value.co_code, value.co_names, value.co_consts))
    if isinstance(value, tuple | frozenset):
        return str((list if isinstance(value, tuple) else sorted)(map(_text, value)))
    return repr(value) if isinstance(value, int | float | complex | str | bytes) else ""
