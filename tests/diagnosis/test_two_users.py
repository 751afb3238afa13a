"""The proof in docs/findings/liu-ling.md that Liu-Ling never misses with two users."""

import itertools

import numpy as np
import pytest

import cnfgeom as cg


class Tiles:
    """The tiles centre + scale·V of a ring, in whole coordinates, so that every test is exact."""

    def __init__(self, ring, centre, scale):
        self.ring, self.centre = ring, centre
        # Twelve times the corners and midpoints of V are ring elements, in the rings used here.
        self.sides = [self.times(scale, side) for side in ring.neighbors]
        self.corners = [centre + self.times(scale, z) for z in ring.coords(12 * ring.voronoi)]
        self.midpoints = [centre + 6 * side for side in self.sides]

    def times(self, x, y):
        (a, b), (c, d) = np.moveaxis(x, -1, 0), y
        trace, norm = self.ring.trace, self.ring.norm
        return np.stack([a * c - norm * b * d, a * d + b * c + trace * b * d], axis=-1)

    def dot(self, x, y):
        """Twice the real inner product."""
        (a, b), (c, d) = np.moveaxis(x, -1, 0), np.moveaxis(y, -1, 0)
        return 2 * a * c + self.ring.trace * (a * d + b * c) + 2 * self.ring.norm * b * d

    def beyond(self, points):
        """Whether each point is strictly beyond each side: (sides, points, tiles)."""
        offsets = np.array(points) - self.centre
        return np.array([self.dot(offsets, s) > 6 * self.dot(s, s) for s in self.sides])

    def holds_any(self, points):
        return ~self.beyond(points).any(axis=0).all(axis=0)

    def shuts_out(self, other):
        return self.beyond(other.corners).all(axis=1).any(axis=0)


def overlaps(ring):
    """For pairs of tiles that meet: whether one holds a corner of the other, or a midpoint."""
    ring, rng = cg.get_ring(ring), np.random.default_rng(0)
    # Small whole numbers give many tiles that only touch, or that share a line.
    scales = rng.integers(-4, 5, (2, 40_000, 2))
    scales = scales[:, scales.any(axis=2).all(axis=0)]
    centres = rng.integers(-12, 13, scales[0].shape) * rng.choice([1, 3, 6], (len(scales[0]), 1))
    one, other = Tiles(ring, 0 * centres, scales[0]), Tiles(ring, centres, scales[1])
    meet = ~one.shuts_out(other) & ~other.shuts_out(one)
    corner = one.holds_any(other.corners) | other.holds_any(one.corners)
    midpoint = one.holds_any(other.midpoints) | other.holds_any(one.midpoints)
    assert not (corner | midpoint)[~meet].any()
    return corner[meet], midpoint[meet]


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein"])
def test_of_two_tiles_that_meet_one_holds_a_corner_or_a_midpoint_of_the_other(ring):
    corner, midpoint = overlaps(ring)
    assert len(corner) > 10_000 and (corner | midpoint).all()
    assert not corner.all() and not midpoint.all()  # both kinds of point are needed


def test_the_lemma_is_false_for_long_rectangles():
    corner, midpoint = overlaps(-13)
    assert not (corner | midpoint).all()


def awkward_pairs(ring):
    """Channels with ties, with cells on the sector's edges, and with a gain that is nearly 0."""
    ring = cg.get_ring(ring)
    elements = ring.element(list(itertools.product(range(-3, 4), repeat=2)))
    turns = np.exp(1j * np.pi * np.arange(24) / 12)
    ratios = np.unique([*elements / 2, *elements / 3, *turns, *turns / 2**0.5, 1e-12, 1e-3])
    ratios = (ratios[:, None] * [1, 1 + 1e-9, 1 + 1e-7j]).ravel()
    pairs = np.column_stack([np.ones(len(ratios)), ratios])
    return np.concatenate([pairs * turns[k] for k in (0, 2, 3, 6)] + [pairs[:, ::-1]])


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein"])
def test_two_users_are_never_missed(ring):
    h = np.concatenate([awkward_pairs(ring), cg.rayleigh_channels(1000, 2, 1)])
    snr_db = np.array([-30, -3, 0, 10 * np.log10(2), 5, 10, 20])[:, None]
    best = cg.select(h, snr_db, ring, threads=1)
    chosen = cg.select(h, snr_db, ring, "liu-ling", threads=1)
    np.testing.assert_allclose(chosen.noise, best.noise, rtol=1e-9)
    # The optimum is within the bound that the method searches.
    power = np.linalg.norm(h, axis=1) ** 2
    assert (np.abs(best.a).max(axis=2) ** 2 <= 1 + 10 ** (snr_db / 10) * power).all()
    for level, row in itertools.product([2, 5], range(0, len(h), 97)):
        plain = cg.select(h[row], snr_db[level, 0], ring, cg.plain_liu_ling)
        assert plain.noise == pytest.approx(best.noise[level, row], rel=1e-9)


@pytest.mark.parametrize("users", [2, 3, 8])
def test_no_number_of_real_users_is_missed(users):
    whole = np.random.default_rng(users).integers(-4, 5, (1000, users)) / 2
    h = np.concatenate([whole[whole.any(axis=1)], cg.rayleigh_channels(1000, users, 1, "integer")])
    for snr_db in (-10, 0, 10, 30):
        assert cg.find_misses(h=h, snr_db=snr_db, ring="integer", threads=1).count == 0
