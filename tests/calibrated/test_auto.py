"""What `covariance="auto"` chooses, and the level that results. Chapter 10 has the full study."""

import numpy as np
import pytest
from cases import frequency, slack
from scipy import stats

import mosum

RUNS = 400
INDEPENDENT = {
    "small windows": (mosum.PartialSums(0), 200, 10),
    "skewed": (mosum.PartialSums(0, noise=stats.expon()), 600, 30),
    "coin flips": (mosum.PartialSums(0, noise=stats.bernoulli(0.5)), 1000, 50),
    "rare flags": (mosum.PartialSums(0, noise=stats.bernoulli(0.2)), 1000, 50),
    "correlated": (mosum.PartialSums([0] * 4, 0.2 * np.eye(4) + 0.8), 600, 40),
    "Poisson": (mosum.Renewal([1, 1]), 800, 30),
}
DEPENDENT = {
    "AR(0.5)": (mosum.PartialSums(0, ar=0.5), 1500, 100),
    "AR(0.9)": (mosum.PartialSums(0, ar=0.9), 2000, 100),
    "diffusion": (mosum.OrnsteinUhlenbeck([0] * 3, reversion=2, step=0.5), 600, 50),
    "bursty": (mosum.Renewal(1, sd=2), 1500, 100),
}


@pytest.mark.parametrize("several", [False, True])
@pytest.mark.parametrize("name", INDEPENDENT | DEPENDENT)
def test_false_alarms(name, several):
    regime, length, h = (INDEPENDENT | DEPENDENT)[name]
    null, most = mosum.Model(regime, length=length), 0.075 if name in INDEPENDENT else 0.1
    rate = frequency(
        lambda rng: mosum.segment(null.simulate(rng), None if several else h).p_values.size > 0,
        RUNS,
    )
    assert rate < most + slack(most, RUNS)
    assert rate > 0 or name in DEPENDENT


def noise(regimes, changes=(), bandwidth=100):
    data = mosum.Model(regimes, changes, length=20_000).simulate(1)
    return mosum.segment(data, bandwidth).settings["noise"]


@pytest.mark.parametrize("bandwidth", [100, None])
def test_the_long_run_factor_survives_many_changes(bandwidth):
    """For AR(1) it is (1 + φ)/(1 - φ) = 3, and its standard error here is about 0.15."""
    pair = [mosum.PartialSums(mean, ar=0.5) for mean in (0, 4)]
    words = noise(pair * 10, np.arange(1, 20) * 1000, bandwidth)
    assert float(words.split()[-1]) == pytest.approx(3, abs=0.5)


def test_changes_are_not_taken_for_dependence():
    pair = [mosum.PartialSums(mean) for mean in (0, 2)]
    assert "no serial dependence" in noise(pair * 40, np.arange(1, 80) * 250)


def test_changing_variance_and_correlation_are_reported():
    assert "local variances" in noise([mosum.PartialSums(0, v) for v in (1, 4)], [9000])
    assert " correlated components" in noise(mosum.PartialSums([0, 0], [[1, 0.3], [0.3, 1]]))
