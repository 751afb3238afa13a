"""What `select` adds to a user's own batched function: checking and scoring its candidates."""

import numpy as np
from timing import race, row

import cnfgeom as cg

_CHANNELS, _USERS, _SNR_DB = 10_000, 5, 20
_SCALES = (np.arange(1, 9)[:, None] * np.exp(0.2j * np.arange(8))).ravel()


def _points(h, snr_db, ring):
    return _SCALES / np.abs(h).max(axis=1, keepdims=True)


def _vectors(h, snr_db, ring):
    return np.round(_points(h, snr_db, ring)[:, :, None] * h[:, None, :])


def overhead():
    """The peer is NumPy rounding αh at 64 points, with no scoring at all."""
    h, ring = cg.rayleigh_channels(_CHANNELS, _USERS, seed=1), cg.get_ring("gaussian")
    methods = {
        "vectors": cg.Method.from_vectors(_vectors, batched=True),
        "points": cg.Method.from_points(_points, batched=True),
    }
    works = [
        lambda method=method: cg.select(h, _SNR_DB, ring, method, threads=1)
        for method in methods.values()
    ]
    (*seconds, alone), (first, second, _) = race([*works, lambda: _vectors(h, _SNR_DB, ring)])
    assert (first.coords == second.coords).all()
    for kind, whole in zip(methods, seconds, strict=True):
        setting = f"64 {kind}, {_USERS} users"
        yield row(
            "own batched method",
            setting,
            "its rounding alone",
            whole / _CHANNELS,
            alone / _CHANNELS,
            target=0.5,
        )
