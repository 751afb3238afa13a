"""The intervals cover the truth as often as they say."""

import numpy as np
import pytest

import cnfgeom as cg
from cnfgeom.studies import _statistics as statistics


def coverage(estimates, truth):
    return np.mean([low <= truth <= high for _, low, high in estimates])


@pytest.fixture(scope="module")
def losses():
    h = cg.rayleigh_channels(40_000, 5, seed=1)
    best = cg.select(h, 20).rate
    loss = best - cg.select(h, 20, method="clll").rate
    return np.where(loss > 1e-9, loss, 0), best.mean()


@pytest.mark.parametrize("trials", [30, 100, 300, 1000])
def test_the_interval_of_a_rare_loss_holds(losses, trials):
    population, scale = losses
    samples = np.random.default_rng(trials).choice(population, (2000, trials))
    sums = [(statistics.moments(sample), np.count_nonzero(sample)) for sample in samples]
    sound = [statistics.rare_mean(total, events, trials, scale) for total, events in sums]
    student = [statistics.mean(total, trials) for total, _ in sums]
    assert coverage(student, population.mean()) < 0.94 < 0.95 < coverage(sound, population.mean())
    if trials == 1000:  # 25 misses
        assert np.ptp(sound, axis=1).mean() < 1.3 * np.ptp(student, axis=1).mean()


def test_equal_losses_and_a_single_trial():
    value, low, high = statistics.rare_mean(statistics.moments([2] * 100), 100, 100, 2)
    assert low == pytest.approx(2) and value == 2 < high < 2.2
    assert np.isnan(statistics.rare_mean(statistics.moments([2]), 1, 1, 2).high)


@pytest.mark.parametrize("share", [0.05, 0.5, 0.95])
def test_a_quantile_is_that_of_the_sample_and_its_interval_holds(share):
    samples = np.random.default_rng(1).exponential(3, (1000, 150))
    found = [statistics.rate_quantile(statistics.rate_histogram(x), share, 150) for x in samples]
    expected = np.quantile(samples, share, axis=1, method="inverted_cdf")
    assert np.array(found)[:, 0] == pytest.approx(expected, abs=0.035)
    assert 0.945 < coverage(found, -3 * np.log1p(-share)) < 0.99


def test_a_quantile_among_zeros_is_zero_and_few_trials_give_no_upper_end():
    histogram = statistics.rate_histogram([0] * 50 + [100] * 50)
    assert statistics.rate_quantile(histogram, 0.1, 100) == (0, 0, 0)
    assert np.isnan(statistics.rate_quantile(histogram, 0.99, 100).high)
