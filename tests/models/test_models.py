import numpy as np
import pytest
from scipy import stats

import mosum

C = np.array([[1.0, 0.6], [0.6, 2.0]])
B = np.array([[1, 0], [1, 2]])

# Each regime, with its drift and covariance from Section 2.2.
REGIMES = {
    "Gaussian": (mosum.PartialSums([1, -1], C), [1, -1], C),
    "exponential": (mosum.PartialSums(2, 3, noise=stats.expon(5)), [2], [[3]]),
    "ARMA": (mosum.PartialSums([0, 1], C, ar=0.5, ma=0.5), [0, 1], 9 * C),
    "Poisson": (mosum.Renewal([0.5, 2]), [2, 0.5], np.diag([2, 0.5])),
    "Gamma": (mosum.Renewal(0.5, 0.25), [2], [[0.5]]),
    "mixed": (mosum.Renewal([1, 0.5], mixing=B), [1, 5], B @ np.diag([1, 2]) @ B.T),
    "dependent": (mosum.Renewal([0.5] * 2, 0.5, correlation=0.4), [2, 2], [[2, 0.8], [0.8, 2]]),
    "Wiener": (mosum.Wiener([1, 2], C, step=0.5), [1, 2], C),
    "OU": (mosum.OrnsteinUhlenbeck([1, 2], C, reversion=2), [1, 2], C / 4),
}


def assert_moments(regime, drift, covariance, length, runs):
    """Allow four standard errors, and a bias of order 1/length from the start."""
    model, rng = mosum.Model(regime, length=length), np.random.default_rng(1)
    paths = (model.simulate(rng) for _ in range(runs))
    ends = np.array(
        [d.path(length) if isinstance(d, mosum.Events) else d.path()[-1] for d in paths]
    )
    sd = np.sqrt(np.diag(covariance))
    assert (abs(ends.mean(0) / length - drift) < 4 * sd / (length * runs) ** 0.5 + 1 / length).all()
    error = (np.cov(ends.T) / length - covariance) / np.outer(sd, sd)
    assert abs(error).max() < 4 * np.sqrt(2 / runs) + 2 / length


@pytest.mark.parametrize("name", REGIMES)
def test_drift_and_covariance(name):
    regime, drift, covariance = REGIMES[name]
    np.testing.assert_allclose(regime.drift, drift)
    np.testing.assert_allclose(regime.covariance, covariance)
    assert_moments(regime, drift, covariance, length=400, runs=2500)


def test_euler_scheme_on_a_squared_ornstein_uhlenbeck_process():
    """X has variance 1/2, and X² the autocovariance exp(-2t)/2, whose integral is 1/2."""
    regime = mosum.Diffusion(lambda x: -x, lambda x: 1.0, np.square, support=(-6, 6))
    np.testing.assert_allclose([regime.drift[0], regime.covariance[0, 0]], 0.5, rtol=1e-4)
    assert_moments(regime, [0.5], [[0.5]], length=40, runs=500)


def test_a_regime_that_recurs_carries_on():
    low, high = mosum.PartialSums(0), mosum.PartialSums(9)
    alone = mosum.Model(low, length=30).simulate(1).values
    switched = mosum.Model([low, high, low], [10, 20], length=30).simulate(1).values
    np.testing.assert_array_equal(switched[20:], alone[20:])
    assert switched[10:20].min() > 5


def test_the_truth_over_time():
    model = mosum.Model([mosum.Wiener(1, 1), mosum.Wiener(3, 5)], [10], length=20)
    assert model.drift([10, 11]).ravel().tolist() == [1, 3]
    assert model.covariance([10, 11]).ravel().tolist() == [1, 5]
    assert model.mean(12).item() == 16
    assert model.window_covariance(12, 4).item() == 4


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: mosum.Model(mosum.Wiener(0), [5], length=9), "need 2 regimes"),
        (lambda: mosum.Model([mosum.Wiener(0)] * 2, [9], length=9), "strictly inside"),
        (lambda: mosum.Model([mosum.Wiener(0), mosum.Renewal(1)], [5], length=9), "one kind"),
        (lambda: mosum.Model(mosum.Renewal(1e-9), length=9).simulate(), "limit is 1e9"),
        (lambda: mosum.Model(mosum.Wiener(0), length=1e10).simulate(), "limit is 1e9"),
        (lambda: mosum.PartialSums(0, ar=1), "not stationary"),
        (lambda: mosum.PartialSums(0, noise=stats.t(2)), "finite, positive variance"),
        (lambda: mosum.Wiener([0, 0], [[1, 2], [2, 1]]), "positive definite"),
        (lambda: mosum.Renewal([1, 1], mixing=[[0.5, 1]]), "integers"),
    ],
)
def test_errors(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
