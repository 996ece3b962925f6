"""Data and helpers that several test files use."""

import numpy as np

import mosum

KINDS = ["series", "events", "trajectory"]


def regime(kind, drift):
    """A regime with the given drift and variance 1."""
    drift = np.asarray(drift, dtype=float)
    if kind == "series":
        return mosum.PartialSums(drift)
    if kind == "events":
        return mosum.Renewal(1 / drift, sd=drift**-1.5)
    return mosum.Wiener(drift, step=0.5)


def model(kind, drifts=(1, 3), changes=(200,), length=400, p=1):
    return mosum.Model([regime(kind, [d] * p) for d in drifts], changes, length=length)


def step(seed=0):
    return np.repeat([0.0, 2.0], 200) + np.random.default_rng(seed).normal(size=400)


def frequency(event, runs, seed=1):
    """The share of runs in which `event(rng)` is true."""
    rng = np.random.default_rng(seed)
    return np.mean([event(rng) for _ in range(runs)])


def slack(rate, runs):
    """Three standard errors of a frequency."""
    return 3 * np.sqrt(rate * (1 - rate) / runs)
