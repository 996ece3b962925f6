import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import mosum


def test_equal_variances_give_the_classical_law():
    x, phi = np.linspace(0, 60, 61), stats.norm.cdf
    classical = (
        1
        + np.sqrt(x / (2 * np.pi)) * np.exp(-x / 8)
        - (x + 5) / 2 * phi(-np.sqrt(x) / 2)
        + 1.5 * np.exp(x) * phi(-1.5 * np.sqrt(x))
    )
    np.testing.assert_allclose(mosum.ArgmaxLaw(6, 6).cdf(1.5 * x), classical, atol=1e-10)


@pytest.mark.parametrize("x", [-30, -1, 2, 50])
def test_the_density_integrates_to_the_distribution(x):
    law = mosum.ArgmaxLaw(9, 21)
    assert 9 / 30 + integrate.quad(law.pdf, 0, x)[0] == pytest.approx(law.cdf(x))
    assert law.sf(x) == pytest.approx(1 - law.cdf(x))


def test_the_sampler_has_the_law():
    law = mosum.ArgmaxLaw(9, 21)
    assert stats.kstest(law.rvs(50_000, rng=1), law.cdf).pvalue > 0.001


@given(st.floats(1e-2, 1e2), st.floats(1e-2, 1e2), st.floats(1e-6, 1 - 1e-6))
def test_quantiles_invert_the_distribution(left, right, q):
    law = mosum.ArgmaxLaw(left, right)
    assert law.cdf(law.ppf(q)) == pytest.approx(q, abs=1e-7)


def test_the_far_tails_do_not_overflow():
    assert mosum.ArgmaxLaw(1, 2).cdf([-np.inf, -1e6, 1e6, np.inf]).tolist() == [0, 0, 1, 1]


def test_variances_must_be_positive():
    with pytest.raises(ValueError, match="positive"):
        mosum.ArgmaxLaw(0, 1)


@pytest.mark.parametrize("confidence", [95, -0.1, np.nan, [0.5, 2]])
def test_a_confidence_is_a_probability(confidence):
    with pytest.raises(ValueError, match="between 0 and 1"):
        mosum.ArgmaxLaw(6, 6).interval(confidence)
