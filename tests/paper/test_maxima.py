import literal
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import mosum
from mosum.paper.maxima import eta_maxima


@given(
    st.lists(st.tuples(st.integers(0, 4), st.booleans()), min_size=1, max_size=40),
    st.floats(0.5, 12),
)
def test_eta_criterion(points, radius):
    times, (heights, wanted) = np.arange(len(points)), zip(*points)
    peaks = np.zeros(len(times), bool)
    eta_maxima(times, np.array(heights, dtype=float), np.array(wanted), radius, 0.0, False, peaks)
    assert times[peaks].tolist() == [
        t for t in literal.local_maxima(times, heights, radius) if wanted[t]
    ]


def test_epsilon_merges_what_eta_separates():
    x = np.repeat([0.0, 5.0, 9.0], [100, 30, 100])
    assert mosum.segment(x, 20, covariance=1).change_points.tolist() == [100, 130]
    merged = mosum.segment(x, 20, covariance=1, criterion="epsilon")
    assert merged.change_points.tolist() == [100]


def test_epsilon_ignores_a_brief_crossing():
    x = np.repeat([0.0, 1.0], 100)  # the statistic is 10 at the change, and 8.1 two steps away
    options = {"covariance": 1, "threshold": 8, "criterion": "epsilon"}
    assert mosum.segment(x, 20, epsilon=0.2, **options).change_points.tolist() == [100]
    assert mosum.segment(x, 20, epsilon=0.25, **options).change_points.size == 0
