"""`explore`: the page of one partition, in a notebook's cell."""

import html

from cnfgeom._errors import CnfGeomError
from cnfgeom.geometry._limits import TooManyCells, plane_ring
from cnfgeom.geometry._partition import partition
from cnfgeom.model._channels import exact_channel, linear_snr
from cnfgeom.model._numbers import Numbers
from cnfgeom.model._rings import RingLike
from cnfgeom.runtime._output import PathLike, check_output, whole_file
from cnfgeom.search._select import select
from cnfgeom.web.explorer._standalone import partition_page

# The page is stored in the notebook. These limits keep it under 4 MB.
_MOST_CELLS, _MOST_COEFFICIENTS = 20_000, 150_000
_SHRINK, _TRIES = 0.8, 100
_FRAME_STYLE = (
    "box-sizing: border-box; width: 100%; height: 560px; border: 1px solid #8884; "
    "border-radius: 8px"
)


class PartitionView:
    """A partition as one web page, to pan, zoom and point at. Get one from `explore`.

    It shows itself in a notebook, with no server. `save` writes it as a file.

    Attributes
    ----------
    html : str
        The whole page. It needs no network and no other file.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.explore([1, 0.6 + 0.8j], snr_db=10).html.startswith("<!doctype html>")
    True
    """

    def __init__(self, page: str, cells: int) -> None:
        self.html, self._cells = page, cells

    def save(self, path: PathLike) -> None:
        """Write the page as one file, which opens in a browser with nothing installed.

        Parameters
        ----------
        path : str or path
            Its name must end in ``.html``. The file is written whole or not at all.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.explore([1, 0.6 + 0.8j], snr_db=10).save("view.html")
        """
        check_output(path, ["html"])
        with whole_file(path) as file:
            file.write(self.html.encode())

    def __repr__(self) -> str:
        cells = f"{self._cells:,} cell{'s' * (self._cells != 1)}"
        return f"<PartitionView of {cells}: show it in a notebook, or call .save('view.html')>"

    def _repr_html_(self) -> str:
        # The frame keeps the page apart from the notebook, and from other pages in it.
        return (
            f'<iframe title="cnfgeom partition" sandbox="allow-scripts allow-downloads" '
            f'style="{_FRAME_STYLE}" srcdoc="{html.escape(self.html)}"></iframe>'
        )


def explore(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    *,
    window: Numbers | None = None,
    threads: int | None = None,
) -> PartitionView:
    """Show the cells of the α-plane in a notebook, to pan, zoom and point at.

    The page holds all its numbers, so it needs no server. It is stored in the notebook, and so
    has at most 20,000 cells (fewer from 8 users on). To drag the gains, run the command
    ``cnfgeom explore``.

    Parameters
    ----------
    h : array_like, shape (L,)
        The gains of the L users, as numbers or text.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring, default "gaussian"
        The ring of the coefficients; see `get_ring`. Any but ``"integer"``, which has no plane.
    window : tuple of 4 floats, optional
        The part of the α-plane to show, as (xmin, ymin, xmax, ymax). By default, Proposition 1's
        sector. If that has too many cells, a square around the optimum, and the page says so.
    threads : int, optional
        The most cores to use; by default, all.

    Returns
    -------
    PartitionView
        It shows itself in a notebook, and `PartitionView.save` writes it as one file.

    See Also
    --------
    partition : The same cells as numbers. Its ``save`` writes this page with up to 200,000 cells.
    plot_partition : The same cells as a matplotlib picture.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> view = cg.explore(["1", "(1+i)/sqrt(2)"], snr_db=30)
    >>> view
    <PartitionView of 3,917 cells: show it in a notebook, or call .save('view.html')>
    >>> view.save("view.html")
    """
    gains, ring, half = exact_channel(h), plane_ring(ring), linear_snr(snr_db) ** 0.5 / 2
    best = select(gains, snr_db, ring, threads=threads)
    limit = max(min(_MOST_CELLS, _MOST_COEFFICIENTS // len(gains)), 1)
    box, note, x, y = window, "", best.alpha.real, best.alpha.imag
    for _ in range(_TRIES if window is None else 1):
        try:
            part = partition(gains, snr_db, ring, box, threads=threads, max_cells=limit)
        except TooManyCells:
            half *= _SHRINK
            box = (x - half, y - half, x + half, y + half)
            note = "The whole sector has too many, so this is the part around the optimum."
        else:
            return PartitionView(partition_page(part, best, note), len(part))
    raise CnfGeomError(
        f"the window holds over {limit:,} cells, too many for a notebook; use a smaller window, "
        "or plot_rates"
    )
