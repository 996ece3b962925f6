"""The core by itself, on arrays."""

import numpy as np
import pytest
from cases import model

import mosum
from mosum.paper import Counts, procedure


@pytest.mark.parametrize("p", [1, 2])
def test_arrays_alone_give_the_answer_of_segment(p):
    series, events = (model(kind, p=p).simulate(1) for kind in ("series", "events"))
    for data, arrays in (series, series.values.squeeze()), (events, Counts(events.times, 0, 400)):
        ours, wrapped = procedure(arrays, 40), mosum.segment(data, 40, **mosum.PAPER)
        assert len(ours.change_points) and ours.threshold == wrapped.threshold
        np.testing.assert_array_equal(ours.change_points, wrapped.change_points)
        np.testing.assert_array_equal(ours.curve.statistic, wrapped.statistic)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: procedure(np.ones(10), 6), "at most half"),
        (lambda: procedure(np.ones(10), 2.5), "whole number"),
        (lambda: procedure([1, np.nan, 2, 3], 2), "finite"),
        (lambda: procedure(np.ones(10), 2, covariance="auto"), "'mean', 'min', 'max'"),
        (lambda: procedure(np.ones(10), 2, threshold="gumble"), "Did you mean"),
        (lambda: Counts([[2.0, 1.0]], 0, 3), "sorted"),
        (lambda: Counts(np.arange(3.0), 0, 3), "list of arrays"),
        (lambda: procedure(Counts([[1.0]], 0, 3), 2), "at most 1.5"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
