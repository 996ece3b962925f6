"""Measure the level, power and coverage of the defaults, to judge a heuristic or a constant.

`python benchmarks/accuracy.py [RUNS [SEED [WORD]]]` prints a row for each design with WORD in its
name. The same seed gives the same records, so two versions of the package can be compared in pairs.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import mosum

Sums, Renewal = mosum.PartialSums, mosum.Renewal


def steady(regime, length):
    return mosum.Model(regime, length=length)


def switching(regimes, lengths):
    return mosum.Model(regimes, np.cumsum(lengths)[:-1], length=sum(lengths))


def signal(lengths, means, sd):
    return switching([Sums(mean, sd**2) for mean in means], lengths)


def pair(jump, **noise):
    return [Sums(0 * np.array(jump), **noise), Sums(jump, **noise)]


def equicorrelated(p, rho):
    return (1 - rho) * np.eye(p) + rho


def one_wild(rng, shape):
    noise = rng.standard_normal(shape)
    noise[rng.integers(len(noise))] = 1000
    return noise


def lagged(rng, shape):
    noise = rng.standard_normal(shape[0])
    return np.column_stack([np.roll(noise, 2 * j) for j in range(shape[1])])


# Each design is a model, and the bandwidth of its run with one bandwidth.
DESIGNS = {
    "short": (steady(Sums(0), 100), 20),
    "short windows": (steady(Sums(0), 200), 10),
    "Gaussian": (steady(Sums(0), 1000), 50),
    "p = 10": (steady(Sums([0] * 10), 300), 25),
    "p = 30, correlated": (steady(Sums([0] * 30, equicorrelated(30, 0.5)), 50), 10),
    "p = 10, correlated": (steady(Sums([0] * 10, equicorrelated(10, 0.7)), 100), 15),
    "p = 3, nearly alike": (steady(Sums([0] * 3, equicorrelated(3, 0.995)), 400), 20),
    "t3": (steady(Sums(0, noise=stats.t(3)), 600), 30),
    "exponential": (steady(Sums(0, noise=stats.expon()), 600), 30),
    "lognormal": (steady(Sums(0, noise=stats.lognorm(1)), 600), 30),
    "coin flips": (steady(Sums(0, noise=stats.bernoulli(0.5)), 1000), 50),
    "rare flags": (steady(Sums(0, noise=stats.bernoulli(0.05)), 1000), 50),
    "two variances": (switching([Sums(0), Sums(0, 9)], [400, 200]), 20),
    "two variances, ties": (
        switching([Sums(0, v, noise=stats.binom(2, 0.5)) for v in (1, 4)], [400, 200]),
        10,
    ),
    "two variances, AR": (switching([Sums(0, v, ar=0.7) for v in (1, 6)], [600, 400]), 40),
    "AR(0.5)": (steady(Sums(0, ar=0.5), 1000), 50),
    "AR(0.5), short": (steady(Sums(0, ar=0.5), 200), 20),
    "AR(0.9)": (steady(Sums(0, ar=0.9), 1500), 100),
    "MA(-0.9)": (steady(Sums(0, ma=-0.9), 600), 20),
    "MA(16)": (steady(Sums(0, ma=[0.12] * 16), 1500), 100),
    "AR(0.15), p = 5": (steady(Sums([0] * 5, ar=0.15), 300), 25),
    "AR(0.7), p = 3": (steady(Sums([0] * 3, equicorrelated(3, 0.5), ar=0.7), 800), 60),
    "events": (steady(Renewal(1), 800), 40),
    "events, few": (steady(Renewal(1), 40), 8),
    "events, regular": (steady(Renewal(1, sd=0.1), 600), 20),
    "events, bursty": (steady(Renewal(1, sd=2), 1000), 60),
    "events, shared": (steady(Renewal([2, 2, 2], mixing=[[1, 1, 0], [0, 1, 1]]), 500), 40),
    "step": (switching(pair(0.8), [400, 400]), 50),
    "step, faint, p = 10": (switching(pair([0.3] * 10), [150, 150]), 60),
    "step, units": (switching(pair([1, 0], covariance=[1, 1e6]), [200, 200]), 60),
    "step, exponential": (switching(pair(0.9, noise=stats.expon()), [300, 300]), 50),
    "step, one wild": (switching(pair(1.2, noise=one_wild), [300, 300]), 50),
    "step, two variances": (switching([Sums(0), Sums(0, 9), Sums(2, 9)], [200] * 3), 60),
    "step, AR(0.5)": (switching(pair(1.4, ar=0.5), [500, 500]), 100),
    "step, MA(-0.9)": (switching(pair(0.4, ma=-0.9), [300, 300]), 50),
    "steps": (switching(pair(1.0) * 5, [120] * 10), 50),
    "steps, AR(0.5)": (switching(pair(2.5, ar=0.5) * 5, [100] * 10), 40),
    "step, events": (switching([Renewal(1), Renewal(0.55)], [400, 400]), 120),
    "step, events, large": (switching([Renewal(1), Renewal(0.1)], [60, 30]), 20),
    "step, events, regular": (switching([Renewal(m, sd=0.1) for m in (1, 0.9)], [200] * 2), 50),
    "fms": (
        signal([138, 87, 17, 57, 9, 24, 165], [-0.18, 0.08, 1.07, -0.53, 0.16, -0.69, -0.16], 0.3),
        8,
    ),
    "teeth10": (signal([10] * 14, [0, 1] * 7, 0.4), 8),
    "stairs10": (signal([10] * 15, range(15), 0.3), 5),
    "hard: step, AR(0.9), short": (switching(pair(14, ar=0.9), [150, 150]), 40),
    "hard: step, MA(-0.5)": (switching(pair(0.55, ma=-0.5), [400, 400]), 60),
    "hard: AR(0.12), p = 20": (steady(Sums([0] * 20, ar=0.12), 200), 20),
    "hard: lagged copies": (steady(Sums([0] * 4, ar=0.5, noise=lagged), 1500), 100),
    "hard: step, p = 30, few rows": (
        switching(pair([2.5] * 30, covariance=equicorrelated(30, 0.5)), [20, 20]),
        12,
    ),
    "hard: p = 30, few rows": (steady(Sums([0] * 30, equicorrelated(30, 0.5)), 32), 8),
    "hard: events, nearly alike": (
        steady(Renewal([1, 100, 100], mixing=[[1, 1, 0], [1, 0, 1]]), 400),
        30,
    ),
    "hard: events, few and bursty": (steady(Renewal(1, sd=2), 150), 15),
    "long, t3": (steady(Sums(0, noise=stats.t(3)), 20_000), 200),
    "long, short bumps": (switching(pair(2.1) * 3 + [Sums(0)], [10_000, 14] * 3 + [10_000]), 14),
}


def trial(rng, design):
    """Score one record. With no change, "wrong count" is a false alarm."""
    model, h = DESIGNS[design]
    data, changes = model.simulate(rng), model.change_points[model.jumps.any(axis=1)]
    scores = {}
    for mode, bandwidth in ("one", h), ("several", None):
        with warnings.catch_warnings(action="ignore"):
            result = mosum.segment(data, bandwidth)
        distances = abs(result.change_points - changes[:, None])
        found = distances.min(axis=1, initial=h) <= h / 2
        scores[f"{mode}: wrong count"] = len(result.change_points) != len(changes)
        scores[f"{mode}: found"] = found.mean() if len(changes) else np.nan
        scores[f"{mode}: covered"] = np.nan
        if found.any():
            low, high = result.confidence_intervals()[distances.argmin(axis=1)].T
            scores[f"{mode}: covered"] = ((low <= changes) & (changes <= high))[found].mean()
    return scores


def accuracy(runs=400, seed=1, word="", n_jobs=-1):
    rows = {}
    for number, design in enumerate(DESIGNS):
        if word in design:
            grid, own = {"design": [design]}, 1000 * int(seed) + number
            study = mosum.replicate(trial, int(runs), over=grid, seed=own, n_jobs=n_jobs)
            rows[design] = study.mean().to_pandas()
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    print(accuracy(*sys.argv[1:]).to_string(float_format="%.3f", na_rep=""))
