import numpy as np
import pytest
from cases import slack
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mosum


def test_the_gumbel_threshold_is_that_of_r_mosum():
    assert mosum.critical_value(100, 20, method="gumbel") == pytest.approx(15.0201, abs=1e-4)


@pytest.mark.parametrize(("ratio", "p", "h"), [(5, 1, 20), (13, 3, 60), (13, 10, 20)])
def test_the_finite_threshold_holds_for_gaussian_noise(ratio, p, h):
    runs = 4000
    z = np.random.default_rng(1).normal(size=(runs, ratio * h + 1, p)).cumsum(axis=1)
    suprema = ((z[:, 2 * h :] - 2 * z[:, h:-h] + z[:, : -2 * h]) ** 2).sum(2).max(1) / (2 * h)
    for method in "finite", "wiener":
        beta = mosum.critical_value(ratio * h, h, p, method=method)
        assert abs((suprema >= beta).mean() - 0.05) < slack(0.05, runs) + 0.005


def test_a_single_position_has_the_chi_square_quantile():
    assert mosum.critical_value(40, 20, 3) == pytest.approx(stats.chi2(3).isf(0.05))


@given(st.floats(3, 1e9), st.integers(1, 3), st.floats(1e-6, 0.2), st.booleans())
def test_the_rate_inverts_the_threshold(ratio, p, alpha, gumbel):
    design, method = (ratio * 50, 50, p), "gumbel" if gumbel else "finite"
    beta = mosum.critical_value(*design, alpha=alpha, method=method)
    assert mosum.false_alarm_rate(beta, *design, method=method) == pytest.approx(alpha, rel=1e-5)


def test_the_gumbel_limit_fails_loudly_in_high_dimensions():
    with pytest.warns(UserWarning, match="far too low"):
        mosum.critical_value(650, 50, 10, method="gumbel")
    with pytest.raises(ValueError, match="not positive"):
        mosum.critical_value(650, 50, 50, method="gumbel")


def test_a_huge_simulation_is_refused():
    with pytest.raises(ValueError, match="limit is 1e9"):
        mosum.critical_value(1e8, 50, method="wiener")


@pytest.mark.parametrize(("p", "b"), [(2, 11.1429851059), (3, 12.0273571564), (10, 14.0736497788)])
def test_the_gumbel_constants(p, b):
    """Worked out with `bc -l` from Γ(1) = 1, Γ(3/2) = √π/2 and Γ(5) = 24, for T/h = 100."""
    assert mosum.gumbel_constants(100, p) == pytest.approx((3.0348542588, b), abs=1e-9)
