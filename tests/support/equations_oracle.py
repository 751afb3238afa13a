"""The best equations by brute force: every vector in a ball, and rank in Python's integers."""

import math

import numpy as np

import cnfgeom as cg


def vectors_within(h, snr_db, ring, radius):
    """The coordinates (N, L, 2) of every nonzero vector whose noise is at most the radius."""
    gram = np.eye(len(h)) - np.outer(h, h.conj()) / (10 ** (-snr_db / 10) + np.vdot(h, h).real)
    basis = np.kron(np.eye(len(h)), [1, ring.theta][: ring.rank])
    return as_coords(points_within((basis.conj().T @ gram @ basis).real, radius), ring)


def points_within(gram, radius):
    """Every nonzero whole vector x with xᵀ·gram·x at most the radius, for a real matrix."""
    factor = np.linalg.cholesky(gram).T
    x, used = np.zeros((1, 0), int), np.zeros(1)
    for level in reversed(range(len(factor))):
        centre = -(x @ factor[level, level + 1 :]) / factor[level, level]
        reach = np.sqrt(np.maximum(radius - used, 0)) / factor[level, level]
        low = np.ceil(centre - reach).astype(int)
        counts = np.floor(centre + reach).astype(int) - low + 1
        assert counts.sum() < 2_000_000
        parents = np.repeat(np.arange(len(x)), counts)
        values = low[parents] + np.arange(len(parents)) - (counts.cumsum() - counts)[parents]
        used = used[parents] + (factor[level, level] * (values - centre[parents])) ** 2
        x = np.column_stack([values, x[parents]])
    return x[x.any(axis=1)]


def as_coords(x, ring):
    coords = np.zeros((len(x), x.shape[1] // ring.rank, 2), int)
    coords[..., : ring.rank] = x.reshape(len(x), -1, ring.rank)
    return coords


def outside_span(candidates, vectors, ring):
    """Which candidates are outside the span of some vectors, over the ring's field of fractions."""
    m, n = vectors[..., 0], vectors[..., 1]
    times_theta = np.stack([-ring.norm * n, m + ring.trace * n], axis=-1)
    rows = np.concatenate([vectors, times_theta]).reshape(-1, 2 * vectors.shape[1]).astype(object)
    normals = list(np.eye(rows.shape[1], dtype=int).astype(object))
    for row in rows:
        dots = [normal @ row for normal in normals]
        pivot = next(place for place, dot in enumerate(dots) if dot)
        lead, normal = dots.pop(pivot), normals.pop(pivot)
        normals = [lead * other - dot * normal for other, dot in zip(normals, dots, strict=True)]
        normals = [other // math.gcd(*other) for other in normals]
    normals = np.array(normals, object).reshape(-1, rows.shape[1])
    if np.abs(normals).max(initial=0) * int(np.abs(candidates).max(initial=0)) < 2**55:
        normals = normals.astype(np.int64)
    return (candidates.reshape(-1, rows.shape[1]) @ normals.T != 0).any(axis=1)


def brute_force_equations(h, snr_db, ring, radius, k, independent=True, single_users=True):
    """The coordinates (k, L, 2), with the canonical form and the rule for ties spelled out."""
    coords = vectors_within(h, snr_db, ring, radius)
    a = ring.element(coords)
    alpha, noise = cg.alpha_mmse(h, a, snr_db, ring), cg.noise(h, a, snr_db, ring)
    first = a[np.arange(len(a)), (a != 0).argmax(axis=1)]
    phase = np.angle(np.where(alpha == 0, first, alpha)) + 1e-9
    left = (phase >= 0) & (phase < 2 * np.pi / len(ring.units))
    left &= single_users | (np.count_nonzero(a, axis=1) > 1)
    coords, alpha, noise, chosen = coords[left], alpha[left], noise[left], []
    for _ in range(k):
        tied = noise <= noise.min() * (1 + 1e-12)
        heard = coords[tied & (alpha != 0)].tolist()
        chosen.append(min(heard) if heard else max(coords[tied].tolist()))
        left = outside_span(coords, np.array(chosen if independent else chosen[-1:]), ring)
        coords, alpha, noise = coords[left], alpha[left], noise[left]
    return chosen
