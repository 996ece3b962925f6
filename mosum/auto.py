"""What `covariance="auto"` chooses, from the residuals of a first segmentation."""

from dataclasses import replace

import numpy as np
from scipy import special

from . import diagnostics
from ._util import Array
from .noise import PRIOR, Noise
from .observations import Events, Observed
from .options import ESTIMATED
from .pieces import edges_of, residuals

# The levels of the tests that decide whether the noise needs more than one plain variance.
# Negative dependence only makes a plain variance cautious, so it has to be beyond doubt.
_VARYING, _POSITIVE, _NEGATIVE, _CORRELATED = 0.03, 0.03, 1e-4, 0.02


def estimate_noise(data: Observed, changes: Array, h: float, choice: str = "auto") -> Noise:
    """Describe the noise around the given changes, as it matters to windows of `h` ticks.

    `choice` is "auto"; "long-run", to take serial dependence for granted; or a rule for the two
    windows' variances, which like the paper takes components and times to be independent.
    """
    series = residuals(data, changes)
    # A change costs a mean in each component, and about two parameters for choosing its place.
    fitted = 1 + len(changes) * (1 + 2 / data.dimension)
    windows = [max(len(x) * h / (data.span[1] - data.span[0]), 1) for x in series]
    noise, noisy = _variances(data, series, windows, fitted)
    if choice not in ESTIMATED or not noisy:
        return noise

    scores = np.array([diagnostics.memory_score(x, windows[j]) for j, x in noisy.items()])
    shown = diagnostics.any_large(scores, _POSITIVE) or diagnostics.any_large(-scores, _NEGATIVE)
    if shown or choice == "long-run":
        noise = replace(noise, dependent=True)
        for j, x in noisy.items():
            noise.factor[j], freedom = diagnostics.long_run_factor(x, windows[j], len(changes) + 1)
            noise.freedom[j] = min(noise.freedom[j], freedom)
            noise.redundancy[j] = diagnostics.redundancy(x)
    if len(noisy) == 1:
        return noise
    if isinstance(data, Events):
        return _correlate(noise, _binned_residuals(data, changes, h), h)
    size = max(1, int(min(h / 12, len(series[0]) / 100))) if noise.dependent else 1
    every = len(series[0]) // size // max(10_000, 200 * len(series)) + 1  # that many are plenty
    table = np.array([diagnostics.block_sums(x, size)[::every] for x in series])
    return _correlate(noise, table, h)


def _variances(
    data: Observed, series: list[Array], windows: list[float], fitted: float
) -> tuple[Noise, dict[int, Array]]:
    """Choose between pooled and local variances. Also return the residuals that are not all 0."""
    sizes = [max(int(min(window, len(x) / 4)), 25) for x, window in zip(series, windows)]
    blocks = dict(enumerate(map(diagnostics.blocks_of, series, sizes)))
    blocks = {j: b for j, b in blocks.items() if b[:, :1].any() or b.any()}
    scores = np.array([diagnostics.variance_score(b) for b in blocks.values()])
    local = bool(blocks) and diagnostics.any_large(scores, _VARYING)
    spread, factor, freedoms, redundancy = np.ones((4, data.dimension))
    noise = Noise(data, spread, factor, freedoms, redundancy, np.zeros(data.dimension), local)
    noisy = {j: series[j] for j in blocks}
    for j, x in enumerate(series):
        squares, freedom = diagnostics.dot(x, x), max(len(x) - fitted, len(x) / 2, 1)
        if isinstance(data, Events):  # start from a Poisson process, in case of few gaps
            squares, freedom = (squares + 1) / 2, (freedom + 1) / 2
        noise.spread[j], noise.freedom[j] = squares / freedom, max(freedom, PRIOR / 2)
        if local:
            noise.freedom[j] = np.inf
            if j in blocks:
                noisy[j], typical = diagnostics.equalise(blocks[j])
                if not isinstance(data, Events):
                    noise.spread[j] = typical
        if j in noisy and not isinstance(data, Events):
            noise.skewness[j] = diagnostics.skewness(noisy[j])
    lumpy = local and (noise.skewness.any() or any(map(diagnostics.has_ties, noisy.values())))
    return replace(noise, lumpy=bool(lumpy)), noisy


def _binned_residuals(data: Events, changes: Array, h: float) -> Array:
    """Return standardised counts in common bins, with a row for each component."""
    edges, rows = edges_of(data, changes), []
    width = max(min(h / 16, data.length / 200), data.length / 20_000)
    for low, high in zip(edges, edges[1:]):
        counts = np.diff(data.path(np.linspace(low, high, int((high - low) / width) + 2)), axis=0)
        means = counts.mean(axis=0)
        rows.append((counts - means) / np.sqrt(np.where(means > 0, means, 1)))
    return np.concatenate(rows).T.copy()


def _correlate(noise: Noise, table: Array, h: float) -> Noise:
    """Add the correlation between the rows of a table of residuals, if they show any."""
    p, n = len(table), float(table.shape[1])
    products = table @ table.T
    scale = np.sqrt(np.where(np.diag(products) > 0, np.diag(products), 1))
    correlation = products / np.outer(scale, scale)
    np.fill_diagonal(correlation, 1)
    if noise.dependent:
        n /= np.mean([diagnostics.redundancy(row) for row in table if row.any()] or [1])
    evidence = max(n - 1, 0) * max((correlation**2).sum() - p, 0) / 2
    if special.chdtrc(p * (p - 1) / 2, evidence) > _CORRELATED:
        return noise
    values, vectors = np.linalg.eigh(correlation)
    if n < 2 * p:  # too few rows to invert the matrix: allow for its worst direction
        return replace(noise, correlation=np.eye(p) * values[-1])
    # Errors in the components' variances leak into the narrowest directions. Do not trust those.
    freedom = min(noise.freedom.min(), 2 * h if noise.local else np.inf)
    floor = 0.1 if isinstance(noise.data, Events) else min(0.002 + 3 / freedom, 0.5)
    correlation = (vectors * np.maximum(values, floor)) @ vectors.T
    return replace(noise, correlation=correlation, joint_freedom=n)
