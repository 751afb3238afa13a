"""Tell whether a user's function is still the one that a checkpoint was made with.

The code is read from memory, not from its file, which may have been edited since it was imported.
"""

import dis
import functools
import hashlib
import importlib
import os
import pickle
import secrets
import site
import sys
import sysconfig
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

# Code that uses these can reach anything, so nothing can be said about it.
_UNTRACEABLE = {"globals", "exec", "__import__", "import_module"}


def fingerprint(value: object) -> str:
    """A hash of a function or object, with all the user's code and data that it refers to.

    An installed library counts by its name and version. Where something cannot be hashed, such as
    an open file, the answer is new each time, so that it matches no checkpoint.
    """
    digest = hashlib.sha256()
    try:
        _Hasher(SimpleNamespace(write=digest.update), _package_of(value)).dump(value)
    except Exception:  # pickling runs the user's code, which may raise anything
        return f"unknown-{secrets.token_hex(8)}"
    return digest.hexdigest()[:16]


class _Hasher(pickle.Pickler):
    """Pickles code by its content, where pickle itself would keep only the name."""

    def __init__(self, sink: Any, own_package: str) -> None:
        super().__init__(sink, protocol=4)
        self.fast = True  # or else the bytes would depend on which equal objects are one object
        self._own_package = own_package
        self._seen: dict[int, tuple[int, object]] = {}

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, set | frozenset):
            return ["set", sorted(map(fingerprint, value))]
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars
            return [value.co_code, value.co_consts, value.co_exceptiontable, names]
        if isinstance(value, FunctionType | type | ModuleType):
            return self._definition(value)
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, functools.cached_property):
            return [value.func]
        state = getattr(value, "__dict__", {})
        # Numba's functions and cached functions would be pickled by name.
        if wrapped := state.get("py_func") or state.get("__wrapped__"):
            return [type(value), wrapped]
        if isinstance(value, staticmethod | classmethod):
            return [type(value), value.__func__]
        cached = {
            name
            for name, member in vars(type(value)).items()
            if isinstance(member, functools.cached_property)
        }
        if cached:  # which of them have been computed yet makes no difference
            return [type(value), {name: state[name] for name in state if name not in cached}]
        return None

    def _definition(self, value: FunctionType | type | ModuleType) -> list[Any]:
        if id(value) in self._seen:
            return ["seen", self._seen[id(value)][0]]
        self._seen[id(value)] = len(self._seen), value
        package = _package_of(value)
        cells = getattr(value, "__closure__", None) if isinstance(value, FunctionType) else None
        closure = [cell.cell_contents for cell in cells or ()]
        if package == "cnfgeom" or (package != self._own_package and _is_library(package)):
            version = vars(sys.modules[package]).get("__version__")
            # A library's decorator holds the user's function in its closure.
            return [package, str(version), value.__name__, closure]
        if isinstance(value, FunctionType):
            settings = value.__defaults__, value.__kwdefaults__, vars(value)
            return [value.__code__, settings, closure, dict(_used(value.__code__, value))]
        members = {
            name: member
            for name, member in vars(value).items()
            if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
        }
        return [value.__bases__ if isinstance(value, type) else (), members]


def _used(code: CodeType, function: FunctionType) -> Iterator[tuple[str, Any]]:
    """The global names and the imports of some code, its inner functions included."""
    if _UNTRACEABLE & set(code.co_names):
        raise pickle.PicklingError
    steps = list(dis.get_instructions(code))
    for place, step in enumerate(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            if step.argval == "eval":
                raise pickle.PicklingError
            if step.argval in function.__globals__:
                yield step.argval, function.__globals__[step.argval]
        elif step.opname == "IMPORT_NAME":
            # The two steps before it load the number of leading dots and the names to import.
            dots, names = steps[place - 2].argval, steps[place - 1].argval
            module = importlib.__import__(step.argval, function.__globals__, {}, names or (), dots)
            yield f"import {step.argval}", module
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _used(constant, function)


def _package_of(value: object) -> str:
    if isinstance(value, functools.partial):
        return _package_of(value.func)
    if isinstance(value, FunctionType):  # functools.wraps falsifies __module__
        name = value.__globals__.get("__name__")
    else:
        name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    return (name or "").partition(".")[0]


def _is_library(package: str) -> bool:
    if package == "__main__" or package not in sys.modules:
        return False
    module = vars(sys.modules[package])
    path = module.get("__file__") or next(iter(module.get("__path__", ())), None)
    if path is None:
        return package in sys.stdlib_module_names
    folders = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    in_folder = str(path).startswith(tuple(folder + os.sep for folder in folders))
    return in_folder or f"{os.sep}site-packages{os.sep}" in path
