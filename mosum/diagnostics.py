"""What residuals say about the noise: whether its variance moves, and whether it has a memory."""

import math

import numpy as np
from scipy import special

from ._util import Array, compiled, summing

_LAGS = 12

# Weights for the autocorrelations at lags 1 to 8. A change that was missed lifts all of these
# about equally, and the weights add up to zero.
_CONTRAST = np.array([1, 0.5, *[-0.25] * 6])


@summing
def dot(x: Array, y: Array) -> float:
    """Return x'y. NumPy's product starts threads, which costs more than they save."""
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


def block_sums(x: Array, size: int) -> Array:
    """Add up consecutive blocks of `size` values."""
    return x if size == 1 else _row_sums(x[: len(x) // size * size].reshape(-1, size))


@compiled
def autocovariances(x: Array, lags: int) -> Array:
    """Return the autocovariances of centred values at lags 0, 1, ..., `lags`."""
    gamma = np.zeros(lags + 1)
    for k in range(min(lags + 1, len(x))):
        gamma[k] = dot(x[k:], x[: len(x) - k])
    return gamma / len(x)


def blocks_of(x: Array, size: int) -> Array:
    """Cut `x` into equal rows of at least `size` values, or leave it as one row."""
    count = max(len(x) // size, 1)
    return x[: len(x) // count * count].reshape(count, -1)


def variance_score(blocks: Array) -> float:
    """Return a normal score that is large if the blocks of residuals differ in variance.

    This is Levene's test, which compares absolute values and so tolerates heavy tails.
    """
    count, size = blocks.shape
    sums = np.empty((3, count))
    _absolute_moments(blocks, sums)
    means, squares, products = sums
    alive = squares > 0
    if count == 1 or not alive.all() or squares.mean() > 3 * np.sort(squares)[count // 2]:
        return math.inf if count > 1 else 0.0
    within = (squares - means**2).mean() * _redundancy((products / squares).mean())
    # The residuals of coin flips all have one size, which would make any difference significant.
    ratio = means.var(ddof=1) * (size - 1) / max(within, 0.2 * squares.mean())
    return max(-special.ndtri(special.fdtrc(count - 1, count * (size - 1), ratio)), -5)


def equalise(blocks: Array) -> tuple[Array, float]:
    """Scale each block to variance 1. Return the values, and the typical variance before."""
    variances = np.einsum("ij,ij->i", blocks, blocks) / blocks.shape[1]
    alive = variances > 0
    return (blocks[alive] * variances[alive, None] ** -0.5).ravel(), np.median(variances[alive])


def skewness(x: Array) -> float:
    """Return the skewness of residuals, or 0 if Gaussian ones could well show as much."""
    x = x[:: len(x) // 5000 + 1]
    x = x / (math.sqrt(x @ x / len(x)) or 1.0)
    skew = float(np.mean(x * x * x))
    return skew if skew**2 * len(x) / 6 > 9 else 0.0


def has_ties(x: Array) -> bool:
    """Tell whether neighbours are often equal, as in counts."""
    return bool(np.mean(x[1:] == x[:-1]) > 0.1)


def redundancy(x: Array) -> float:
    """Return how many dependent values tell as much about a variance as one independent value."""
    variance, covariance = autocovariances(x, 1)
    return _redundancy(covariance / variance)


def memory_score(x: Array, window: float) -> float:
    """Return a normal score for serial dependence, at the lags that matter within a window."""
    scores: list[float] = []
    while len(x) >= 16 and (not scores or window >= 16):
        gamma = autocovariances(x, len(_CONTRAST))
        contrast = _CONTRAST @ gamma[1:] / ((gamma[0] - gamma[1]) or 1.0)
        scores.append(contrast * math.sqrt(len(x) / (_CONTRAST @ _CONTRAST)))
        x, window = block_sums(x, 4), window / 4
    # Memory at longer lags is easily confused with changes, and must be clearer to count.
    return max([scores[0], *(score - 1 for score in scores[1:] if score > 2)]) if scores else 0.0


def any_large(scores: Array, level: float) -> bool:
    """Tell whether one of the components' normal scores, or their sum, is significant."""
    together = scores.sum() / math.sqrt(len(scores))
    return (
        max(scores.max() + special.ndtri(level / len(scores)), together + special.ndtri(level)) > 0
    )


def long_run_factor(x: Array, window: float, stretches: int) -> tuple[float, float]:
    """Return the long-run variance over the variance, and the degrees of freedom of that estimate.

    An autoregression, of the order that Akaike's criterion picks, is fitted to block sums.
    The residuals come from a number of `stretches`, each with a fitted mean.
    """
    size = max(1, int(min(window / 32, len(x) / 200)))
    sums = block_sums(x, size)
    n = len(sums)
    # Fitted means bend the correlations at lags near a stretch's length, so stop well short of it.
    gamma = autocovariances(sums, min(_LAGS, n // 8, max(n // stretches // 16, 1)))
    if gamma[0] == 0:
        return 1.0, n
    plain, error = _autoregression(gamma, n)
    # Each fitted mean has taken this much from every autocovariance. Near a unit root the
    # correction would run away.
    long_run = min(_autoregression(gamma + plain * min(stretches / n, 0.2), n)[0], 2 * plain)
    # With negative dependence, the ends of a window add to the variance of its sum.
    long_run += 3 * size / window * max(gamma[0] - long_run, 0) / 2
    # A large estimate brings a large error with it; fewer degrees of freedom would count it twice.
    return long_run / size / (dot(x, x) / len(x)), max(2 / error, 12)


def _redundancy(rho: float) -> float:
    return (1 + rho**2) / max(1 - rho**2, 1e-4)


@compiled
def _row_sums(blocks: Array) -> Array:
    sums = np.zeros(len(blocks))
    for i in range(len(blocks)):
        for k in range(blocks.shape[1]):
            sums[i] += blocks[i, k]
    return sums


@summing
def _absolute_moments(blocks: Array, sums: Array) -> None:
    """Fill in each block's means of |x|, of x², and of the product of neighbours."""
    for i in range(len(blocks)):
        x, absolute = blocks[i], 0.0
        for k in range(len(x)):
            absolute += abs(x[k])
        sums[0, i], sums[1, i], sums[2, i] = absolute, dot(x, x), dot(x[1:], x[:-1])
    sums /= blocks.shape[1]


@compiled
def _autoregression(gamma: Array, n: int) -> tuple[float, float]:
    """Return the long-run variance and its relative variance, by the Durbin-Levinson recursion."""
    ar, innovation, weights = np.zeros(len(gamma)), gamma[0], 0.0
    best = n * np.log(innovation), innovation, 2 / n
    for order in range(1, len(gamma)):
        weights += (1 - ar.sum()) ** 2 / innovation  # the sum of the entries of Γ⁻¹
        partial, previous = gamma[order], ar.copy()
        for k in range(1, order):
            partial -= ar[k] * gamma[order - k]
        ar[order] = partial = partial / innovation
        for k in range(1, order):
            ar[k] -= partial * previous[order - k]
        innovation *= 1 - partial**2
        long_run, score = innovation / (1 - ar.sum()) ** 2, n * np.log(innovation) + 2 * order
        if score < best[0]:
            best = score, long_run, (2 + 4 * long_run * weights) / n
    return best[1], best[2]
