import numpy as np
import pytest
from cases import KINDS, model, step

import mosum


@pytest.mark.parametrize("kind", KINDS)
def test_the_signal_is_the_tent_of_3_5(kind):
    truth, h = model(kind), 50
    terms = mosum.moving_sum(truth.simulate(1), h, model=truth).isel(component=0)
    tent = np.maximum(h - abs(terms["time"] - 200), 0) * 2 / np.sqrt(2 * h)
    np.testing.assert_allclose(terms["signal"], tent, atol=1e-9)
    np.testing.assert_allclose(terms["signal"] + terms["noise"], terms["statistic"])


def test_events_jump_where_one_enters_crosses_or_leaves():
    m = mosum.moving_sum(mosum.Events([5.0], 0, 10), 2)
    assert m["time"].values.tolist() == [2, 3, 5, 7]
    assert m["statistic"].values.ravel().tolist() == [0, 0.5, -0.5, 0]


def test_a_model_must_fit_the_data():
    with pytest.raises(ValueError, match="does not fit the data"):
        mosum.moving_sum(step()[:300], 20, model=model("series"))


@pytest.mark.parametrize("rule", ["mean", "min", "max"])
@pytest.mark.parametrize("spoilt", [slice(77, 78), slice(77, None)], ids=["outlier", "jump"])
def test_a_huge_value_harms_only_its_own_windows(rule, spoilt):
    x, h = step(), 20
    y = x.copy()
    y[spoilt] += 1e9
    clean, dirty = (mosum.segment(v, h, covariance=rule).statistic for v in (x, y))
    far = abs(clean["time"] - 77.5) > h
    np.testing.assert_allclose(dirty[far], clean[far], atol=1e-4)
