"""Name a kernel's machine code by everything that it is made from.

Numba's own cache looks at the kernel's file alone, and would keep stale code after a change to a
function or constant in another file. This key is taken from the live objects, as the compiler sees
them: the bytecode, and whatever it refers to, to any depth. Paths, dates, line numbers, comments
and docstrings are left out, so copies of the package share their entries.
"""

import enum
import hashlib
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.typing.templates import builtin_registry

from cnfgeom.runtime import _lanes

# Their versions stand for their code.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_VERSIONS = (sys.version, llvmlite.__version__, numba.__version__, np.__version__)
_COMPILER_SETTINGS = (
    "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "ENABLE_AVX", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE",
    "USING_SVML",
)  # fmt: skip
_PLAIN = (type(None), type(...), int, float, complex, str, bytes, range, slice, enum.Enum, ir.Type)
# The operators of lanes are registered with Numba, and no kernel refers to them by name. Their
# source is read now, because the file may be replaced while this process runs.
_LANE_OPERATORS = _lanes.__loader__.get_data(_lanes.__file__)  # type: ignore[union-attr]


class UnknownInputError(Exception):
    """A kernel refers to an object whose changes the key could miss."""


def kernel_key(dispatcher: Any, signature: Any) -> str:
    """32 hexadecimal digits for a kernel with these argument types, on this processor."""
    processor = dispatcher.targetctx.codegen().magic_tuple()
    settings = [repr(getattr(numba.config, name, None)) for name in _COMPILER_SETTINGS]
    words: list[str] = []
    _spell((_VERSIONS, processor, settings, dispatcher, signature), words, {})
    return hashlib.sha256("\0".join(words).encode()).hexdigest()[:32]


def _spell(value: Any, words: list[str], seen: dict[int, int]) -> None:
    """Spell a value out. ``seen`` numbers the functions and classes that are already spelled."""
    words.append(type(value).__name__)
    if isinstance(value, _PLAIN):
        words.append(repr(value))
    elif isinstance(value, ModuleType):
        words.append(value.__name__)
    elif id(value) in seen:
        words.append(str(seen[id(value)]))
    elif (name := _library_name(value)) is not None:
        words.append(name)
    else:
        if isinstance(value, FunctionType | type | Dispatcher):
            seen[id(value)] = len(seen)
        parts = _parts(value)
        words.append(str(len(parts)))
        for part in parts:
            _spell(part, words, seen)


def _library_name(value: Any) -> str | None:
    if isinstance(value, np.ufunc):
        return value.__name__
    if isinstance(value, Dispatcher | _Intrinsic) or not hasattr(value, "__qualname__"):
        return None
    module = getattr(value, "__module__", None) or ""
    return f"{module}.{value.__qualname__}" if module.partition(".")[0] in _LIBRARIES else None


def _parts(value: Any) -> list[Any]:
    """What a value is made from."""
    match value:
        case tuple() | list():
            return [*value] if type(value) in (tuple, list) else [type(value), *value]
        case dict():
            return list(value.items())
        case set() | frozenset():
            return sorted(value, key=repr)
        case np.ndarray() | np.generic() if not value.dtype.hasobject:
            return [value.dtype, value.shape, value.strides, value.tobytes()]
        case np.dtype():
            return [repr(value)]
        case Dispatcher():
            return [value.py_func, repr(sorted(value.targetoptions.items())), value.locals]
        case _Intrinsic():
            return [value._defn, value._prefer_literal]
        case FunctionType():
            return _function_parts(value)
        case CodeType():
            return _code_parts(value, None)
        case types.Dispatcher():
            return [value.dispatcher]
        case types.Omitted():
            return [value.value]
        case types.NumberClass():
            return [value.instance_type]
        case types.Type() if type(value).__module__ == _lanes.__name__:
            return [value.name, _LANE_OPERATORS]
        case types.Type() if _library_name(type(value)):
            return [type(value), value.name, value.key]
        case type() if value.__module__ == _lanes.__name__:
            return [value.__name__, _LANE_OPERATORS]
        case type() if issubclass(value, enum.Enum):
            return list(value)
        case type() if issubclass(value, tuple) and hasattr(value, "_fields"):
            record: Any = value
            return [value.__module__, value.__qualname__, record._fields, record._field_defaults]
    raise UnknownInputError(repr(value))


def _function_parts(function: FunctionType) -> list[Any]:
    code = function.__code__
    names = sorted(_names(code))
    used = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    used += [("", cell.cell_contents) for cell in function.__closure__ or ()]
    # `module.name` is followed too. The list grows in the loop, for `package.module.name`.
    followed = set()
    for _, module in used:
        if isinstance(module, ModuleType) and module not in followed:
            followed.add(module)
            if module.__name__.partition(".")[0] not in _LIBRARIES:
                used += [(name, vars(module)[name]) for name in names if name in vars(module)]
    overloads = [
        (template._overload_func, template._jit_options)
        for target, kind in builtin_registry.globals
        if target is function
        for template in kind.templates
    ]
    return [
        function.__module__, _code_parts(code, function.__doc__), function.__defaults__,
        function.__kwdefaults__, used, overloads,
    ]  # fmt: skip


def _code_parts(code: Any, docstring: str | None) -> list[Any]:
    constants = [None if constant is docstring else constant for constant in code.co_consts]
    plain = (
        code.co_qualname, code.co_code, code.co_exceptiontable, code.co_flags, code.co_argcount,
        code.co_kwonlyargcount, code.co_names, code.co_varnames, code.co_freevars,
    )  # fmt: skip
    return [repr(plain), constants]


def _names(code: CodeType) -> set[str]:
    """The global names and attributes in some code, with those of the functions inside it."""
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
