import numpy as np
import pytest
from cases import KINDS, model

import mosum

CHANGES = [300, 330, 1500]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("p", [1, 3])
@pytest.mark.parametrize("bandwidths", [None, [300, 15, 60, 15]])
def test_a_short_burst_and_a_small_step(kind, p, bandwidths):
    data = model(kind, (2, 6, 2, 2.5), CHANGES, 2500, p).simulate(1)
    result = mosum.segment(data, bandwidths, alpha=0.001)
    assert len(result.change_points) == 3
    assert (abs(result.change_points - CHANGES) <= [5, 5, 100]).all()
    assert max(result.bandwidths[:2]) <= 60 < result.bandwidths[2]
    assert (result.p_values <= 0.001).all()


def test_a_noise_free_staircase():
    assert mosum.segment(np.repeat(np.arange(8.0), 12)).change_points.tolist() == [
        *range(12, 96, 12)
    ]


def test_a_list_of_one_is_one_bandwidth():
    data = model("series").simulate(1)
    assert mosum.segment(data, [40]).statistic.equals(mosum.segment(data, 40).statistic)


def test_there_is_no_single_statistic():
    with pytest.raises(AttributeError, match="used several"):
        _ = mosum.segment(model("series").simulate(1)).statistic
