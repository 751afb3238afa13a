"""The channel models have the laws and moments that their formulas say."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import cnfgeom as cg
from cnfgeom.model._draws import Draws
from cnfgeom.model._fading import PathLoss, Rician, large_scale_power

EULER = 0.5772156649015329


def assert_mean(samples, expected):
    assert abs(samples.mean() - expected) <= 4 * samples.std() / math.sqrt(samples.size) + 1e-12


@pytest.mark.parametrize("k", [0, 3, 100])
@pytest.mark.parametrize("random_phase", [True, False])
def test_rician_moments_and_law(k, random_phase):
    h = Rician(k, random_phase)(20_000, 3, seed=1)
    power = np.abs(h) ** 2
    assert_mean(power, 1)
    assert_mean(power**2, (2 + 4 * k + k * k) / (1 + k) ** 2)
    direct = 0 if random_phase else k / (k + 1)
    assert_mean(h, math.sqrt(direct))
    assert_mean(h[:, 0] * h[:, 1].conj(), direct)
    law = stats.rice(math.sqrt(2 * k), scale=math.sqrt(0.5 / (k + 1)))
    assert stats.kstest(np.abs(h[:, 0]), law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("exponent", "shadowing_db", "least"), [(3, 8, 0.1), (2, 4, 0.3), (0, 0, 0.5), (3.7, 3, 1)]
)
def test_path_loss_moments(exponent, shadowing_db, least):
    def over_the_area(f):
        if least == 1:
            return f(1)
        return integrate.quad(lambda d: f(d) * 2 * d / (1 - least**2), least, 1)[0]

    sigma = shadowing_db * math.log(10) / 10
    mean_power = over_the_area(lambda d: d**-exponent) * stats.lognorm(sigma + 1e-12).mean()
    log_distance = over_the_area(math.log)
    spread = over_the_area(lambda d: (math.log(d) - log_distance) ** 2)

    h = PathLoss(exponent, shadowing_db, least)(50_000, 4, seed=2)
    logs = np.log(np.abs(h) ** 2)
    mean_log = -exponent * log_distance - EULER - math.log(mean_power)
    assert_mean(np.abs(h) ** 2, 1)
    assert_mean(logs, mean_log)
    assert_mean((logs - mean_log) ** 2, exponent**2 * spread + sigma**2 + math.pi**2 / 6)
    assert_mean((logs[:, 0] - mean_log) * (logs[:, 1] - mean_log), 0)
    assert_mean(h / np.abs(h), 0)


def test_the_median_user_of_the_default_path_loss_is_16_db_under_the_mean():
    power = np.abs(PathLoss()(50_000, 4, seed=3)) ** 2
    assert 10 * np.log10(np.median(power)) == pytest.approx(-16, abs=0.5)


def test_large_scale_power_stops_rising_at_the_least_distance():
    powers = large_scale_power(PathLoss(2, 0, 0.1), np.array([0, 0.1, 2]), np.ones(3))
    assert powers == pytest.approx([100, 100, 0.25])


@pytest.mark.parametrize("model", [Rician(), PathLoss(2, 2, 0.5)], ids=lambda model: model.name)
def test_the_integers_get_real_gains_of_power_one(model):
    h = model(20_000, 3, seed=4, ring="integer")
    assert h.dtype == complex and not h.imag.any()
    assert_mean(h.real, 0)
    assert_mean(h.real**2, 1)


@pytest.mark.parametrize("model", [None, Rician(), PathLoss()], ids=str)
def test_a_range_of_draws_does_not_depend_on_its_ends(model):
    draws = Draws(7, 3, cg.get_ring("gaussian"), 0, 2500, model)
    every = draws.channels()
    assert len(np.unique(every)) == every.size
    assert np.array_equal(draws._replace(start=990, end=1010).channels(), every[990:1010])


def test_rayleigh_draws_are_those_that_the_manual_gives():
    rng = np.random.default_rng(np.random.SeedSequence(7, spawn_key=(3, 2)))
    draws = Draws(7, 3, cg.get_ring("gaussian"), 2000, 2010)
    assert np.array_equal(draws.channels(), cg.rayleigh_channels(1000, 3, rng)[:10])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Rician(-1), "k_factor must be from 0"),
        (lambda: Rician("3"), "k_factor must be one finite"),
        (lambda: Rician(random_phase="no"), "True or False"),
        (lambda: PathLoss(exponent=math.nan), "exponent must be one finite"),
        (lambda: PathLoss(shadowing_db=-1), "shadowing_db must be from 0"),
        (lambda: PathLoss(min_distance=35), "min_distance must be from 1e-06 to 1"),
        (lambda: Rician()(10, 3, seed=-1), "seed must be"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(cg.CnfGeomError, match=message):
        make()


@pytest.mark.parametrize(
    ("draw", "shared"),
    [
        (lambda **more: cg.Rician()(20_000, 2, 1, **more), False),
        (lambda **more: cg.PathLoss()(20_000, 2, 1, **more), True),
        (lambda **more: cg.CellFree()(20_000, 1, 2, 1, **more)[:, 0], True),
    ],
    ids=["rician", "path-loss", "cell-free"],
)
def test_antennas_share_the_path_loss_and_fade_apart(draw, shared):
    assert (draw(antennas=1)[:, 0] == draw()).all()
    h = draw(antennas=2)
    first, second = np.log(abs(h[:, :, 0].T) ** 2)
    assert h.shape == (20_000, 2, 2) and (np.corrcoef(first, second)[0, 1] > 0.5) == shared
    assert abs(np.exp(1j * np.angle(h[:, 0] / h[:, 1])).mean()) < 0.02
    if shared:  # then only the fading is left in the ratio, whose logarithm is logistic
        assert np.var(first - second) == pytest.approx(np.pi**2 / 3, rel=0.05)
