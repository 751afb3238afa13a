"""The former home of `Comparison`."""

from cnfgeom.studies._compare import Comparison

__all__ = ["Comparison"]
