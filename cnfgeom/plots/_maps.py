"""The noise and the rate as colour maps over the α-plane."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LogNorm, Normalize

from cnfgeom.geometry._limits import plane_ring
from cnfgeom.model._channels import channel_power, check_received_snr, exact_channel, linear_snr
from cnfgeom.model._numbers import ComplexArray, FloatArray, Numbers
from cnfgeom.model._quantisers import quantise_coords
from cnfgeom.model._rate import least_noise, noise_at, rate_from_noise
from cnfgeom.model._rings import Ring, RingLike
from cnfgeom.plots._figure import users_style
from cnfgeom.plots._labels import RATE
from cnfgeom.plots._pixels import draw_image, image_look, sample
from cnfgeom.plots._plane import Viewport, add_colorbar, given_view, plane_axes, sector_view
from cnfgeom.plots._style import RATE_COLORS, colormap, restyle
from cnfgeom.search._select import select

# With more of the strongest user's cells than this across the view, pixels would alias.
_MOST_REGULAR_TILES = 100


@users_style()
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
    **options: Any,
) -> Axes:
    """Draw the effective noise at each α, as in the paper's Fig. 4.

    The colour is equation (19), ``σ²_eff(α)/P = |α|²/SNR + ‖αh − Q(αh)‖²``, where P is the signal
    power and Q rounds to the ring. It is an image, so the time does not depend on how many cells
    the window holds.

    Parameters
    ----------
    h : array_like, shape (L,)
        The gains of the L users, as numbers or text.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring, default "gaussian"
        The ring of the coefficients; see `get_ring`. Any but ``"integer"``, which has no plane.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, new axes in a pyplot figure.
    window : tuple of 4 floats, optional
        The part of the α-plane to show, as (xmin, ymin, xmax, ymax). By default, what ``ax``
        already shows; or else the box of Proposition 1's sector.
    log : bool, default False
        Use a logarithmic colour scale, which tells the deepest minima apart.
    cmap : str or matplotlib.colors.Colormap, optional
        The colour map. By default ``rcParams["image.cmap"]``, if you have changed it.
    colorbar : bool, default True
        Whether to add a colour bar.
    **options
        ``vmin`` and ``vmax``, the ends of the colour scale, or properties of the
        `matplotlib.image.AxesImage`, such as ``alpha``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    effective_noise : The same as numbers.
    plot_rates : The rate of the vector at each α.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> ax = cg.plot_noise(["1", "(1+i)/sqrt(2)"], snr_db=30, window=(0, 0, 4, 4))
    """
    colors, look = colormap(ax, cmap, colormaps["viridis"]), image_look(options)
    noise, view = _sample(noise_at, h, snr_db, plane_ring(ring), given_view(window, ax))
    norm = Normalize(0, noise.max())
    if log:
        # Only in the cell of a = 0 is the noise below the optimum's; there it falls to 0.
        least = max(float(select(exact_channel(h), snr_db, ring).noise), noise.min())
        norm = LogNorm(min(least, noise.max() / 2), noise.max())
    ax = plane_axes(ax, view)
    image = draw_image(ax, noise, view, colors, norm)
    restyle([image], look)
    if colorbar:
        add_colorbar(ax, image, r"$\sigma^2_\mathrm{eff}(\alpha)\,/\,P$")
    return ax


@users_style()
def plot_rates(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    *,
    ax: Axes | None = None,
    window: Numbers | None = None,
    cmap: str | Colormap | None = None,
    colorbar: bool = True,
    **options: Any,
) -> Axes:
    """Draw the rate of the vector Q(αh) at each α, in bits per channel use.

    Q rounds to the ring, and the rate is that of equation (5). This is the picture of
    `plot_partition` as an image, for windows with any number of cells.

    Parameters
    ----------
    h : array_like, shape (L,)
        The gains of the L users, as numbers or text.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring, default "gaussian"
        The ring of the coefficients; see `get_ring`. Any but ``"integer"``, which has no plane.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, new axes in a pyplot figure.
    window : tuple of 4 floats, optional
        The part of the α-plane to show, as (xmin, ymin, xmax, ymax). By default, what ``ax``
        already shows; or else the box of Proposition 1's sector.
    cmap : str or matplotlib.colors.Colormap, optional
        The colour map. By default ``rcParams["image.cmap"]``, if you have changed it.
    colorbar : bool, default True
        Whether to add a colour bar.
    **options
        ``vmin`` and ``vmax``, the ends of the colour scale, or properties of the
        `matplotlib.image.AxesImage`, such as ``alpha``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    plot_partition : The same as exact polygons.
    plot_channel_map : The optimal rate, as one gain moves.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> ax = cg.plot_rates([1, 0.6 + 0.5j], snr_db=20, ring="eisenstein")
    """
    colors, ring, look = colormap(ax, cmap, RATE_COLORS), plane_ring(ring), image_look(options)
    noise, view = _sample(
        lambda alpha, *rest: least_noise(*rest), h, snr_db, ring, given_view(window, ax)
    )
    rates = rate_from_noise(noise, ring)
    ax = plane_axes(ax, view)
    image = draw_image(ax, rates, view, colors, Normalize(0, rates.max() or 1))
    restyle([image], look)
    if colorbar:
        add_colorbar(ax, image, RATE)
    return ax


def _sample(
    noise: Callable[..., FloatArray], h: Numbers, snr_db: float, ring: Ring, view: Viewport | None
) -> tuple[FloatArray, Viewport]:
    """``noise(alpha, h, a, snr)`` over the view, with a = Q(αh)."""
    gains, snr = np.array([complex(gain) for gain in exact_channel(h)]), linear_snr(snr_db)
    with np.errstate(over="ignore"):
        check_received_snr(float(channel_power(gains)), snr)
    view = view or sector_view(snr_db, ring)

    def at(alpha: ComplexArray) -> FloatArray:
        return noise(alpha, gains, ring.element(quantise_coords(alpha[:, None] * gains, ring)), snr)

    is_fine = view.size * np.abs(gains).max() > _MOST_REGULAR_TILES
    return sample(at, view, len(gains), jitter=bool(is_fine)), view
