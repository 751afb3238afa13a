"""Exact geometry and optimal coefficients for compute-and-forward.

The public interface is the names of this module, listed in ``__init__.pyi``. They load on first
use, so that importing the package costs neither Numba, SymPy nor matplotlib.
"""

import lazy_loader as _lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
