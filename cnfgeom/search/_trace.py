"""The points that a method tried, in order."""

import numpy as np

from cnfgeom.model._antennas import mmse_alpha, noise_of
from cnfgeom.model._batch import ChannelBatch
from cnfgeom.model._rate import rate_from_noise
from cnfgeom.search._request import Points


class Trace:
    """The points α that a method tried for one channel, in order; see ``select(trace=True)``.

    Where a point lies on an edge and gives several candidates, its row holds the best of them.
    Candidates are as the method met them, not canonical. A method that tries vectors and not
    points gives the α_MMSE of each.

    Attributes
    ----------
    alpha : complex array, shape (P,) or (P, antennas)
        The points.
    coords : int64 array, shape (P, L, 2)
        The candidate of each point, in the ring's basis.
    a : complex array, shape (P, L)
        The same as complex numbers. It is 0 for a point inside the cell of a = 0.
    rate : float array, shape (P,)
        The candidate's rate, at its own α_MMSE.
    set : str array, shape (P,)
        Where the point comes from: ``"S-I"`` or ``"S-II"`` (``exhaustive-ii``), ``"vertex"`` or
        ``"midpoint"`` (Liu-Ling), ``"sample"`` (the linear and quantised searches), ``"ball"``
        (``exhaustive-i``), ``"basis"`` (``clll``), ``"optimum"`` (the one point of ``optimal``), or
        ``"single-user"`` for the strongest user alone. A method of your own gives ``"point"`` or
        ``"vector"``.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> trace = cg.select([1, 0.6 + 0.5j], 10, method="exhaustive-ii", trace=True).trace
    >>> sorted(set(trace.set.tolist()))
    ['S-I', 'S-II', 'single-user']
    """

    def __init__(self, points: Points, channel: ChannelBatch) -> None:
        alpha, self.coords, self.set = points
        self.alpha = alpha.reshape(len(alpha), *channel.antenna_axis)
        self.a = channel.ring.element(self.coords)
        at = channel.gains[0], self.a, channel.snr
        self.rate = rate_from_noise(noise_of(mmse_alpha(*at), *at), channel.ring)

    def __len__(self) -> int:
        return len(self.alpha)

    def __repr__(self) -> str:
        names, sizes = np.unique(self.set, return_counts=True)
        sets = ", ".join(f"{size:,} {name}" for name, size in zip(names, sizes, strict=True))
        return f"<Trace of {len(self):,} point{'s' * (len(self) != 1)}: {sets}>"
