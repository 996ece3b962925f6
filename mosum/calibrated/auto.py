"""What `covariance="auto"` chooses, from the residuals of a first segmentation."""

from dataclasses import replace

import numpy as np
from scipy import special

from .._util import Array
from . import diagnostics
from .noise import Noise
from .options import ESTIMATED
from .record import Record

# Tuned on the Gaussian designs: the levels of the tests that decide whether the noise needs more
# than one plain variance. Each false rejection costs power. Negative dependence only makes a plain
# variance cautious, so it has to be beyond doubt.
_DOUBT, _NEGATIVE = 0.03, 1e-4
# Tuned on "short windows": variances are compared in blocks of a window, but of no fewer values
# than this, and in no fewer blocks.
_LEAST_BLOCK, _FEWEST_BLOCKS = 25, 4
# Tuned on short, dependent records such as chapter 13's: choosing a change's place fits the noise
# as much as this many parameters do.
_COST_OF_A_PLACE = 2
# Tuned on "nearly alike": the error that a variance with one degree of freedom leaks into an
# eigenvalue of the correlation matrix.
_LEAK = 3


def estimate_noise(record: Record, changes: Array, h: float, choice: str = "auto") -> Noise:
    """Describe the noise around the given changes, as it matters to windows of `h` ticks.

    `choice` is "auto"; "long-run", to take serial dependence for granted; or a rule for the two
    windows' variances, which like the paper takes components and times to be independent.
    """
    residuals = record.residuals(changes)
    windows = [max(len(x) * h / record.length, 1.0) for x in residuals]  # in values, not ticks
    fitted = 1 + len(changes) * (1 + _COST_OF_A_PLACE / record.dimension)
    noise, noisy = _variances(record, residuals, windows, fitted)
    if choice not in ESTIMATED or not noisy:
        return noise
    if choice == "long-run" or _shows_memory(noisy, windows):
        noise = _with_memory(noise, noisy, windows, len(changes))
    if len(noisy) > 1:
        noise = _with_correlation(noise, record.simultaneous(changes, residuals, noise, h), h)
    return noise


def _variances(
    record: Record, residuals: list[Array], windows: list[float], fitted: float
) -> tuple[Noise, dict[int, Array]]:
    """Choose between pooled and local variances. Also return the residuals that are not all 0."""
    counts = np.array([len(x) for x in residuals])
    squares = np.array([diagnostics.dot(x, x) for x in residuals])
    freedom = np.maximum(np.maximum(counts - fitted, counts / 2), 1)
    noise = record.plain_noise().with_spread(squares, freedom)

    blocks = {}
    for j, (x, window) in enumerate(zip(residuals, windows)):
        count = max(len(x) // max(int(min(window, len(x) / _FEWEST_BLOCKS)), _LEAST_BLOCK), 1)
        rows = x[: len(x) // count * count].reshape(count, -1)
        if rows[:, :1].any() or rows.any():  # the first column nearly always settles it
            blocks[j] = rows
    noisy = {j: residuals[j] for j in blocks}
    if blocks and _any_large([diagnostics.variance_score(x) for x in blocks.values()], _DOUBT):
        loudest, freedom = np.zeros(record.dimension), np.full(record.dimension, np.inf)
        loudest[list(blocks)] = [np.vecdot(x, x).max() / x.shape[1] for x in blocks.values()]
        noise = replace(noise, local=True, loudest=loudest, freedom=freedom)
    return noise.with_shape(noisy), noisy


def _shows_memory(noisy: dict[int, Array], windows: list[float]) -> bool:
    scores = [diagnostics.memory_score(x, windows[j]) for j, x in noisy.items()]
    return _any_large(scores, _DOUBT) or _any_large([-score for score in scores], _NEGATIVE)


def _any_large(scores: list[float], level: float) -> bool:
    """Tell whether one of the components' normal scores is significant, or their sum is."""
    together = special.ndtr(sum(scores) / np.sqrt(len(scores)))
    return max(special.ndtr(max(scores)) ** len(scores), together) > 1 - level


def _with_memory(noise: Noise, noisy: dict[int, Array], windows: list[float], q: int) -> Noise:
    factor, redundancy, freedom = noise.factor.copy(), noise.redundancy.copy(), noise.freedom.copy()
    for j, x in noisy.items():
        factor[j], own_freedom = diagnostics.long_run_factor(x, windows[j], q + 1)
        freedom[j], redundancy[j] = min(freedom[j], own_freedom), diagnostics.redundancy(x[None])
    if np.allclose(factor, 1):  # Akaike's criterion may still choose no lag
        return noise
    return replace(noise, factor=factor, freedom=freedom, redundancy=redundancy, dependent=True)


def _with_correlation(noise: Noise, table: Array, h: float) -> Noise:
    """Add the correlation between the rows of a table of residuals, if they show any."""
    p, n = len(table), float(table.shape[1])
    products = table @ table.T
    scale = np.sqrt(np.where(np.diag(products) > 0, np.diag(products), 1))
    correlation = products / np.outer(scale, scale)
    np.fill_diagonal(correlation, 1)
    if noise.dependent:
        n /= np.mean([diagnostics.redundancy(x[None]) for x in table if x.any()] or [1])
    evidence = max(n - 1, 0) * max((correlation**2).sum() - p, 0) / 2
    if special.chdtrc(p * (p - 1) / 2, evidence) > _DOUBT:
        return noise
    values, vectors = np.linalg.eigh(correlation)
    if n < 2 * p:  # too few rows to invert the matrix: allow for its worst direction
        return replace(noise, correlation=np.eye(p) * values[-1])
    # Errors in the components' variances leak into the narrowest directions. Do not trust those.
    leak = _LEAK / min(noise.freedom.min(), 2 * h if noise.local else np.inf)
    correlation = (vectors * np.maximum(values, min(noise.narrowest + leak, 1 / 2))) @ vectors.T
    return replace(noise, correlation=correlation, joint_freedom=n)
