"""Every public object pickles, so that it can go to another process or into a cache."""

import multiprocessing
import pickle

import joblib
import numpy as np
import pytest
from cases import KINDS, model, step
from scipy import stats

import mosum


def again(value):
    """Twice, since a copy must pickle too."""
    return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(value))))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("bandwidth", [40, None])
@pytest.mark.parametrize("covariance", ["auto", "min", 1.0, lambda t: 1 + t / 1000])
def test_results(kind, bandwidth, covariance):
    result = mosum.segment(model(kind, p=2).simulate(1), bandwidth, covariance=covariance)
    assert again(result).to_dataset().identical(result.to_dataset())
    assert repr(again(result)) == repr(result)


@pytest.mark.parametrize(
    "regime",
    [
        mosum.PartialSums(0),
        mosum.PartialSums(0, noise=stats.t(5)),
        mosum.PartialSums(0, noise=lambda rng, shape: rng.choice([-1.0, 1.0], shape)),
        mosum.Renewal([1, 2]),
        mosum.Wiener(1),
        mosum.OrnsteinUhlenbeck(1),
        mosum.Diffusion(lambda x: -x, lambda x: 1.0, drift=0, covariance=1),
    ],
    ids=repr,
)
def test_models_and_their_data(regime):
    truth = mosum.Model([regime, regime], [10], length=20)
    for ours, theirs in zip(
        truth.simulate(1).components, again(again(truth).simulate(1)).components
    ):
        np.testing.assert_array_equal(ours, theirs)


def test_the_rest():
    rival = mosum.Rival("no", predicted=1)
    numbers = {"predicted": 0, "estimate": 0, "error": 0, "tolerance": 0.5}
    check = mosum.Check("source", "claim", **numbers, reason="why", rival=rival)
    assert again(check) == check and again(mosum.ArgmaxLaw(9, 21)).cdf(0) == pytest.approx(0.3)
    for name in mosum.__all__:
        assert again(getattr(mosum, name)) == getattr(mosum, name)


def test_a_pool_and_a_memory(tmp_path):
    expected = repr(mosum.segment(step()))
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert list(map(repr, pool.map(mosum.segment, [step()]))) == [expected]
    remembered = joblib.Memory(tmp_path, verbose=0).cache(mosum.segment)
    assert repr(remembered(step())) == repr(remembered(step())) == expected
    assert remembered.check_call_in_cache(step())
