"""The rings, sizes and file formats that the geometry serves."""

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._rings import Ring, RingLike, get_ring

PARTITION_ENDINGS = ("png", "svg", "pdf", "geojson", "html")
MAX_CELLS = 10_000_000
# The largest |α·h_l| served. Labels then fit 32 bits, and offsets 40.
MAX_COEFFICIENT = 1e8
# A user this much weaker than the strongest cannot leave its tile 0 within that range.
NEGLIGIBLE_GAIN = 1e-12


class TooManyCells(CnfGeomError):
    """A refusal of a partition, for its number of cells."""


def plane_ring(ring: RingLike) -> Ring:
    """Look up a ring whose Voronoi regions are polygons."""
    ring = get_ring(ring)
    if ring.rank != 2:
        raise CnfGeomError(
            "over the ring 'integer', α is real and its cells are intervals, not polygons; "
            "use a complex ring here, or select(method='exhaustive-ii', trace=True)"
        )
    return ring


def too_many_cells(count: str, max_cells: int) -> TooManyCells:
    return TooManyCells(
        f"the partition has {count} cells, over the limit of {max_cells:,}; use a smaller window "
        "or a lower SNR, or raise max_cells (--max-cells)"
    )
