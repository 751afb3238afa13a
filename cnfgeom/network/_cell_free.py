"""The former home of `CellFree` and `NetworkLayout`."""

from cnfgeom.model._cell_free import CellFree, NetworkLayout

__all__ = ["CellFree", "NetworkLayout"]
