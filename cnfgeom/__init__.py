"""Exact geometry and optimal coefficients for compute-and-forward.

The public interface is the names of this module, listed in ``__init__.pyi``. They load on first
use, so that importing the package costs neither Numba, SymPy nor matplotlib.
"""

import lazy_loader as _lazy_loader

from cnfgeom.runtime._stopping import run_import as _run_import

__version__ = "0.3.0"

_load, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # Ctrl-C must not leave NumPy or Numba half imported.
    globals()[name] = value = _run_import(lambda: _load(name))
    return value
