"""Check a partition's size, and run one of the two engines that overlay the users' tilings."""

from collections.abc import Sequence
from typing import Literal, get_args

from cnfgeom._errors import CnfGeomError, quoted, whole_number
from cnfgeom.exact._surds import Surd
from cnfgeom.geometry._shapely_engine import shapely_cells
from cnfgeom.geometry._size import checked_estimate
from cnfgeom.geometry._window import Window
from cnfgeom.geometry.overlay._cell_arrays import CellArrays, gather
from cnfgeom.geometry.overlay._compiled_engine import compiled_cells
from cnfgeom.geometry.overlay._cross_products import check_roots
from cnfgeom.geometry.overlay._lines import ChannelLines
from cnfgeom.model._channels import channel_power, check_received_snr, linear_snr
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._small_jobs import current_job, run_job
from cnfgeom.runtime._threads import thread_count

Engine = Literal["auto", "compiled", "shapely"]
# With more than these, the exact table that Python works from takes long to build.
_MOST_PYTHON_USERS, _MOST_PYTHON_ROOTS = 32, 4


def build_cells(
    gains: Sequence[Surd],
    ring: Ring,
    window: Window,
    *,
    snr_db: float | None,
    engine: Engine,
    threads: int | None,
    max_cells: int,
) -> tuple[ChannelLines, CellArrays]:
    if not isinstance(engine, str) or engine not in get_args(Engine):
        raise CnfGeomError(f"unknown engine {quoted(engine)}: use auto, compiled or shapely")
    max_cells = whole_number(max_cells, "max_cells")
    thread_count(threads)
    snr = None if snr_db is None else linear_snr(snr_db)
    lines = ChannelLines(gains, ring, window.sides)
    roots = check_roots([*lines.normals, *(side.bound for side in window.sides)])
    estimate = checked_estimate(lines, window, max_cells)
    if snr is not None:
        check_received_snr(float(channel_power(lines.h)), snr)

    def overlay() -> CellArrays:
        uses_shapely = engine == "shapely" or current_job.get() is not None
        find_cells = shapely_cells if uses_shapely else compiled_cells
        return gather(find_cells(lines, window, estimate, threads), len(gains), estimate, max_cells)

    if engine == "compiled" or len(gains) > _MOST_PYTHON_USERS or roots > _MOST_PYTHON_ROOTS:
        return lines, overlay()
    return lines, run_job(f"partition-{engine}", estimate * (len(gains) + 2) * 2.5e-5, overlay)
