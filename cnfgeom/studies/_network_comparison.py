"""The former home of `StrategyComparison`."""

from cnfgeom.studies._network_study import StrategyComparison

__all__ = ["StrategyComparison"]
