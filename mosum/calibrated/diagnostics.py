"""What residuals say about the noise: whether its variance moves, and whether it has a memory."""

import math

import numpy as np
from scipy import special

from .._util import Array, compiled, summing, without_numba

# Tuned on the AR designs. These weigh the autocorrelations at lags 1 to 8. A change that was
# missed lifts all of them about equally, and the weights add up to zero.
_CONTRAST = np.array([1, 0.5, *[-0.25] * 6])
# Tuned on "MA(16)": the test is repeated on sums of four values, while 16 of those fit a window.
# Memory at such lags is easily confused with changes, so a score must pass 2, and then loses 1.
_POOLED, _FEWEST_SUMS, _CLEAR, _HANDICAP = 4, 16, 2, 1
# Tuned on the AR designs: the autoregression sees sums of a 32nd of a window, at least 200 of
# them, at up to 12 lags. It needs 8 sums for each lag, and 16 in each stretch.
_SUMS_IN_WINDOW, _ENOUGH_SUMS, _LAGS, _SUMS_PER_LAG, _PER_LAG_IN_STRETCH = 32, 200, 12, 8, 16
# Tuned on "steps, AR(0.5)": bounds on the correction for fitted means, which near a unit root
# would run away, and on the degrees of freedom of the long-run factor.
_MOST_FITTED, _MOST_CORRECTION, _LEAST_FREEDOM = 0.2, 2, 12
# A choice, for speed: blocks differ for certain if their mean variance is this many medians.
_LOPSIDED = 3
# Tuned on "coin flips", whose residuals all have one size: absolute values are taken to vary by
# at least this share of their mean square.
_LEAST_SCATTER = 0.2
_CACHED = 2048  # tuned for speed: this many values stay in the fastest cache for all lags
_LOWEST_SCORE = -5  # a choice: keeps one very even component from cancelling all others
# Derived: skewness and kurtosis count from three standard errors, √(6/n) and √(24/n); 5,000 values
# fix them to 0.03 and 0.07.
_SKEW_ERRORS, _SKEW_SAMPLE = 3, 5000
_TIED = 0.1  # tuned on counts: the share of equal neighbours that marks noise as discrete


@without_numba(np.dot)
@summing
def dot(x: Array, y: Array) -> float:
    """Return x'y. NumPy's product starts threads, which costs more than they save."""
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


def block_sums(x: Array, size: int) -> Array:
    """Add up consecutive blocks of `size` values."""
    if size == 1:
        return x
    blocks = x[: len(x) // size * size].reshape(-1, size)
    if size > _POOLED:
        return np.einsum("ij->i", blocks)
    sums = blocks[:, 0] + blocks[:, 1]  # NumPy is slow along so short an axis
    for k in range(2, size):
        sums += blocks[:, k]
    return sums


def autocovariances(x: Array, lags: int) -> Array:
    """Return the autocovariances of centred values at lags 0, 1, ..., `lags`."""
    gamma = np.zeros(lags + 1)
    _add_products(x, gamma)
    return gamma / len(x)


@compiled
def _add_products(x: Array, sums: Array) -> None:
    for start in range(0, len(x), _CACHED):
        for k in range(len(sums)):
            later = x[start + k : start + k + _CACHED]
            sums[k] += dot(later, x[start : start + len(later)])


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
    _absolute_sums(blocks, sums)
    means, squares, products = sums / size
    if count == 1:
        return 0.0
    if not squares.all() or squares.mean() > _LOPSIDED * np.sort(squares)[count // 2]:
        return math.inf
    within = (squares - means**2).mean() * _redundancy((products / squares).mean())
    ratio = means.var(ddof=1) * (size - 1) / max(within, _LEAST_SCATTER * squares.mean())
    return max(-special.ndtri(special.fdtrc(count - 1, count * (size - 1), ratio)), _LOWEST_SCORE)


def equalise(blocks: Array) -> tuple[Array, float]:
    """Scale each block to variance 1. Return the values, and the typical variance before."""
    variances = np.einsum("ij,ij->i", blocks, blocks) / blocks.shape[1]
    alive = variances > 0
    return (blocks[alive] * variances[alive, None] ** -0.5).ravel(), np.median(variances[alive])


def skewness(x: Array) -> float:
    """Return the skewness of residuals, or 0 if Gaussian ones could well show as much."""
    x = x[:: len(x) // _SKEW_SAMPLE + 1]
    x = x / (math.sqrt(x @ x / len(x)) or 1.0)
    skew = float(np.mean(x * x * x))
    return skew if skew**2 * len(x) / 6 > _SKEW_ERRORS**2 else 0.0


def tail_weight(x: Array) -> float:
    """Return the kurtosis of residuals beyond a Gamma law's with their skewness, if it is clear."""
    x = np.ascontiguousarray(x[:: len(x) // _SKEW_SAMPLE + 1])
    squares = x * x
    variance = squares.sum() / len(x) or 1.0
    skew, kurtosis = (dot(squares, y) / len(x) / variance**k for y, k in ((x, 1.5), (squares, 2)))
    excess = kurtosis - 3 - 1.5 * skew**2
    return excess if excess > _SKEW_ERRORS * math.sqrt(24 / len(x)) else 0.0


def has_ties(x: Array) -> bool:
    """Tell whether neighbours are often equal, as in counts."""
    return bool(np.mean(x[1:] == x[:-1]) > _TIED)


def redundancy(x: Array) -> float:
    """Return how many dependent values tell as much about a variance as one independent value."""
    variance, covariance = autocovariances(x, 1)
    return _redundancy(covariance / variance)


def memory_score(x: Array, window: float) -> float:
    """Return a normal score for serial dependence, at the lags that matter within a window."""
    scores: list[float] = []
    while len(x) >= _FEWEST_SUMS and (not scores or window >= _FEWEST_SUMS):
        gamma = autocovariances(x, len(_CONTRAST))
        contrast = _CONTRAST @ gamma[1:] / ((gamma[0] - gamma[1]) or 1.0)
        scores.append(contrast * math.sqrt(len(x) / (_CONTRAST @ _CONTRAST)))
        x, window = block_sums(x, _POOLED), window / _POOLED
    longer = [score - _HANDICAP for score in scores[1:] if score > _CLEAR]
    return max(scores[:1] + longer, default=0.0)


def any_large(scores: Array, level: float) -> bool:
    """Tell whether one of the components' normal scores, or their sum, is significant."""
    together = scores.sum() / math.sqrt(len(scores))
    alone = scores.max() > -special.ndtri(level / len(scores))
    return alone or together > -special.ndtri(level)


def long_run_factor(x: Array, window: float, stretches: int) -> tuple[float, float]:
    """Return the long-run variance over the variance, and the degrees of freedom of that estimate.

    An autoregression, of the order that Akaike's criterion picks, is fitted to block sums.
    The residuals come from a number of `stretches`, each with a fitted mean.
    """
    size = max(1, int(min(window / _SUMS_IN_WINDOW, len(x) / _ENOUGH_SUMS)))
    sums = block_sums(x, size)
    n = len(sums)
    # Fitted means bend the correlations at lags near a stretch's length, so stop well short of it.
    lags = min(_LAGS, n // _SUMS_PER_LAG, max(n // stretches // _PER_LAG_IN_STRETCH, 1))
    gamma = autocovariances(sums, lags)
    if gamma[0] == 0:
        return 1.0, n
    plain, error = _autoregression(gamma, n)
    taken = plain * min(stretches / n, _MOST_FITTED)  # from each autocovariance, by fitted means
    corrected, _ = _autoregression(gamma + taken, n)
    long_run = min(corrected, _MOST_CORRECTION * plain)
    # With negative dependence, the ends of a window add to the variance of its sum.
    long_run += 3 * size / window * max(gamma[0] - long_run, 0) / 2
    # A large estimate brings a large error with it; fewer degrees of freedom would count it twice.
    return long_run / size / (dot(x, x) / len(x)), max(2 / error, _LEAST_FREEDOM)


def _redundancy(rho: float) -> float:
    return (1 + rho**2) / max(1 - rho**2, 1e-4)


def _all_absolute_sums(blocks: Array, sums: Array) -> None:
    sums[:] = [x.sum(axis=1) for x in (abs(blocks), blocks**2, blocks[:, 1:] * blocks[:, :-1])]


@without_numba(_all_absolute_sums)
@summing
def _absolute_sums(blocks: Array, sums: Array) -> None:
    """Fill in each block's sums of |x|, of x², and of the products of neighbours."""
    for i in range(len(blocks)):
        sizes, squares, products = abs(blocks[i, 0]), blocks[i, 0] ** 2, 0.0
        for k in range(blocks.shape[1] - 1):
            x = blocks[i, k + 1]
            sizes, squares, products = sizes + abs(x), squares + x**2, products + x * blocks[i, k]
        sums[0, i], sums[1, i], sums[2, i] = sizes, squares, products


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
