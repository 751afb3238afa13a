"""The noise and the rate as colour maps over the α-plane."""

from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LogNorm, Normalize

from cnfgeom.geometry.overlay._lines import plane_ring
from cnfgeom.model._channels import channel_power, check_received_snr, exact_channel, linear_snr
from cnfgeom.model._numbers import ComplexArray, FloatArray, Numbers
from cnfgeom.model._quantisers import quantise_coords
from cnfgeom.model._rate import least_noise, noise_at, rate_from_noise
from cnfgeom.model._rings import Ring, RingLike
from cnfgeom.plots._labels import RATE
from cnfgeom.plots._pixels import draw_image, sample
from cnfgeom.plots._plane import View, add_colorbar, colormap, given_view, plane_axes, sector_view
from cnfgeom.plots._style import RATE_COLORS
from cnfgeom.search._select import select

# With more of the strongest user's cells than this across the view, pixels would alias.
_MOST_REGULAR_TILES = 100


def plot_noise(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    *,
    ax: Axes | None = None,
    window: Numbers | None = None,
    log: bool = False,
    cmap: str | Colormap | None = None,
    colorbar: bool = True,
) -> Axes:
    """Draw σ²_eff(α)/P = |α|²/SNR + ‖αh − Q(αh)‖², equation (19), as in the paper's Fig. 4.

    It is an image, so the time does not depend on how many cells the window holds.

    Parameters
    ----------
    h : array-like, shape (L,)
    snr_db : float
    ring : str, int or Ring
    ax : Axes, optional
        By default, new axes in a pyplot figure.
    window : (xmin, ymin, xmax, ymax), optional
        By default, what ``ax`` already shows; or else the box of Proposition 1's sector.
    log : bool
        Use a logarithmic colour scale, which tells the deepest minima apart.
    cmap : str or Colormap, optional
    colorbar : bool

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = plot_noise(["1", "(1+i)/sqrt(2)"], snr_db=30, window=(0, 0, 4, 4))
    """
    colors = colormap(cmap, colormaps["viridis"])
    noise, view = _sample(noise_at, h, snr_db, plane_ring(ring), given_view(window, ax))
    norm = Normalize(0, noise.max())
    if log:
        # Only in the cell of a = 0 is the noise below the optimum's; there it falls to 0.
        least = max(float(select(exact_channel(h), snr_db, ring).noise), noise.min())
        norm = LogNorm(min(least, noise.max() / 2), noise.max())
    ax = plane_axes(ax, view)
    image = draw_image(ax, noise, view, colors, norm)
    if colorbar:
        add_colorbar(ax, image, r"$\sigma^2_\mathrm{eff}(\alpha)\,/\,P$")
    return ax


def plot_rates(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    *,
    ax: Axes | None = None,
    window: Numbers | None = None,
    cmap: str | Colormap | None = None,
    colorbar: bool = True,
) -> Axes:
    """Draw the rate (5) of the vector Q(αh) at each α, in bits per channel use.

    This is `plot_partition`'s picture as an image, for windows with any number of cells. The
    arguments are those of `plot_noise`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = plot_rates([1, 0.6 + 0.5j], snr_db=20, ring="eisenstein")
    """
    colors, ring = colormap(cmap, RATE_COLORS), plane_ring(ring)
    noise, view = _sample(
        lambda alpha, *rest: least_noise(*rest), h, snr_db, ring, given_view(window, ax)
    )
    rates = rate_from_noise(noise, ring)
    ax = plane_axes(ax, view)
    image = draw_image(ax, rates, view, colors, Normalize(0, rates.max() or 1))
    if colorbar:
        add_colorbar(ax, image, RATE)
    return ax


def _sample(
    noise: Callable[..., FloatArray], h: Numbers, snr_db: float, ring: Ring, view: View | None
) -> tuple[FloatArray, View]:
    """``noise(alpha, h, a, snr)`` over the view, with a = Q(αh)."""
    gains, snr = np.array([complex(gain) for gain in exact_channel(h)]), linear_snr(snr_db)
    with np.errstate(over="ignore"):
        check_received_snr(float(channel_power(gains)), snr)
    view = view or sector_view(snr_db, ring)

    def at(alpha: ComplexArray) -> FloatArray:
        return noise(alpha, gains, ring.element(quantise_coords(alpha[:, None] * gains, ring)), snr)

    is_fine = view.size * np.abs(gains).max() > _MOST_REGULAR_TILES
    return sample(at, view, len(gains), jitter=bool(is_fine)), view
