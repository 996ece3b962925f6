"""The package against the literal definitions, on small inputs that are full of ties."""

from fractions import Fraction
from statistics import mean

import literal
import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

import mosum

RULES = {"min": min, "max": max, "mean": mean}
rules = st.sampled_from(list(RULES))
etas = st.sampled_from([0.25, 0.5, 0.75])
BETA = 1.2345678  # no quadratic form of small integers lies on it


def compare(result, times, z, variances, h, eta, reported=None, unit=1):
    """`times` is a grid so fine that it sees every value of the statistic."""
    differences = {t: literal.difference(z, t, h) for t in times}
    forms = {t: literal.quadratic_form(differences[t], variances(t), h) for t in times}
    norms = {t: sum(d**2 for d in differences[t]) for t in times}
    peaks = [t for t in literal.local_maxima(times, norms, eta * h) if forms[t] >= BETA]
    np.testing.assert_allclose(result.change_points, np.array(peaks, dtype=float) * unit)

    grid = np.array(reported or times, dtype=float) * unit
    ours = result.statistic.sel(time=grid + 1e-9, method="ffill").values
    expected = np.array([forms[t] for t in reported or times], dtype=float)
    np.testing.assert_allclose(ours.clip(max=1e9), expected.clip(max=1e9), rtol=1e-7, atol=1e-9)


@st.composite
def tables(draw):
    n = draw(st.integers(4, 19))
    column = st.lists(st.integers(-2, 2), min_size=n, max_size=n)
    columns = draw(st.lists(column, min_size=1, max_size=3, unique_by=tuple))
    assume(all(len(set(column)) > 1 for column in columns))
    return columns, draw(st.integers(2, n // 2))


@given(tables(), rules, etas, st.sampled_from([1, 2]), st.booleans())
def test_series_and_trajectories(table, rule, eta, step, as_path):
    columns, h = table
    n, z = len(columns[0]), literal.partial_sums(columns)
    data, unit = np.transpose(columns), 1
    if as_path:
        data, unit = mosum.Trajectory([z(t) for t in range(n + 1)], np.arange(n + 1) / 4), 0.25
    options = {"threshold": BETA, "covariance": rule, "locate": "raw", "eta": eta}
    result = mosum.segment(data, h * unit, step=step * unit, **options)

    def variances(t):
        return [RULES[rule](literal.series_variances(column, t, h)) for column in columns]

    compare(result, list(range(h, n - h + 1, step)), z, variances, h, eta, unit=unit)


train = st.lists(st.integers(1, 24), min_size=1, max_size=25).map(sorted)
trains = st.lists(train, min_size=1, max_size=3, unique_by=tuple)


@given(trains, st.integers(1, 12), rules, etas, st.sampled_from([1, 0.1]), st.booleans())
def test_events(trains, h, rule, eta, unit, exact):
    """In tenths, times that are equal differ as floats."""
    data = mosum.Events([np.array(train) * unit for train in trains], 0, 24 * unit)
    options = {"threshold": BETA, "covariance": rule, "locate": "raw", "eta": eta}
    result = mosum.segment(data, h * unit, step=None if exact else 2 * unit, **options)

    def variances(t):
        return [RULES[rule](literal.event_variances(train, t, h)) for train in trains]

    spacing = Fraction(1, 4) if exact else 2
    times = [h + k * spacing for k in range((24 - 2 * h) // spacing + 1)]
    compare(result, times, literal.counts(trains), variances, h, eta, unit=unit)


@given(tables())
def test_known_matrix(table):
    columns, h = table
    p, z = len(columns), literal.partial_sums(columns)
    matrix = np.diag(np.arange(1.0, p + 1)) + 0.5
    result = mosum.segment(np.transpose(columns), h, covariance=matrix)
    rows = np.array([literal.difference(z, t, h) for t in range(h, len(columns[0]) - h + 1)])
    expected = np.einsum("ij,jk,ik->i", rows, np.linalg.inv(matrix), rows) / (2 * h)
    np.testing.assert_allclose(result.statistic, expected, atol=1e-10)
