"""The limit law of a change point's estimation error (Theorem 4.3)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._util import Array, Seed


class ArgmaxLaw:
    """The law of the argmax of Ψ(t) = σ B(t) - abs(t), with σ = σ_L for t < 0 and otherwise σ_R.

    By Theorem 4.3 and Remark 4.3 (a) it is the limit of ‖d‖²(ĉ - c). If u'Σu is σ₋² before the
    change and σ₊² after it, then σ_L² = 5σ₋² + σ₊² and σ_R² = σ₋² + 5σ₊².
    The methods work like those of a frozen distribution in `scipy.stats`.

    Parameters
    ----------
    left_variance, right_variance : float or array_like
        σ_L² and σ_R².

    Examples
    --------
    >>> import mosum
    >>> mosum.ArgmaxLaw(6, 6).ppf([0.75, 0.975]).round(4)
    array([ 2.2572, 16.5499])
    >>> print(mosum.ArgmaxLaw(9, 21).cdf(0).round(6))
    0.3
    """

    def __init__(self, left_variance: ArrayLike, right_variance: ArrayLike) -> None:
        self.left_variance = np.asarray(left_variance, dtype=float)[()]
        self.right_variance = np.asarray(right_variance, dtype=float)[()]
        for variance in self.left_variance, self.right_variance:
            if not np.all((variance > 0) & (variance < np.inf)):
                raise ValueError(f"Both variances must be positive and finite; got {variance}.")

    def pdf(self, x: ArrayLike) -> Array:
        """Return the density at `x`."""
        own, other = self._sides(np.less(x, 0))
        s, k = np.minimum(np.abs(x) / own, 1e4), 1 + 2 * own / other
        return (np.exp(-s / 2) * (k * _mills(k**2 * s) - _mills(s)) * 2 / own)[()]

    def cdf(self, x: ArrayLike) -> Array:
        """Return the probability of a value at or below `x`."""
        beyond = _beyond(np.abs(x), *self._sides(np.less(x, 0)))
        return np.where(np.less(x, 0), beyond, 1 - beyond)[()]

    def sf(self, x: ArrayLike) -> Array:
        """Return the probability of a value above `x`."""
        return ArgmaxLaw(self.right_variance, self.left_variance).cdf(np.negative(x))

    def ppf(self, q: ArrayLike) -> Array:
        """Return the quantile at probability `q`; NaN outside [0, 1]."""
        q = np.asarray(q, dtype=float)
        negative = q < self.left_variance / (self.left_variance + self.right_variance)
        own, other = self._sides(negative)
        mass = np.where(negative, q, 1 - q)
        # Find the distance one octal digit at a time. No mass that a float can hold lies past
        # 4096 variances.
        distance, digits = np.zeros(own.shape), np.arange(1, 8).reshape(-1, *[1] * own.ndim)
        for power in range(3, -16, -1):
            unit = own * 8.0**power
            distance += unit * (_beyond(distance + digits * unit, own, other) > mass).sum(axis=0)
        distance = np.where(mass > 0, distance, np.where(mass == 0, np.inf, np.nan))
        return np.where(negative, -distance, distance)[()]

    def interval(self, confidence: ArrayLike) -> tuple[Array, Array]:
        """Return the ends of the interval that leaves equal probability on either side."""
        level = np.asarray(confidence, dtype=float)
        if not ((level >= 0) & (level <= 1)).all():
            raise ValueError(f"confidence must lie between 0 and 1, as 0.95 does; got {level}.")
        level = np.broadcast_arrays(level, self.left_variance, self.right_variance)[0]
        low, high = self.ppf([(1 - level) / 2, (1 + level) / 2])
        return low, high

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        rng: Seed = None,
        *,
        random_state: Seed = None,
    ) -> Array:
        """Draw exactly, with no path. `random_state` is scipy's name for `rng`.

        Each side's maximum m is exponential with mean σ²/2. Given m, its distance from 0 is
        inverse Gaussian with mean m and shape m²/σ².
        """
        rng = np.random.default_rng(random_state if rng is None else rng)
        variances = np.broadcast_arrays(self.left_variance, self.right_variance)
        left, right = (rng.exponential(variance / 2, size) for variance in variances)
        peak = np.maximum(left, right)
        distance = rng.wald(peak, peak**2 / self._sides(left > right)[0])
        return np.where(left > right, -distance, distance)[()]

    def __repr__(self) -> str:
        return f"ArgmaxLaw({self.left_variance}, {self.right_variance})"

    def _sides(self, negative: Array | bool) -> tuple[Array, Array]:
        left, right = self.left_variance, self.right_variance
        return np.where(negative, left, right), np.where(negative, right, left)


def _mills(s: Array) -> Array:
    """Return exp(s/2) Φ(-√s), which as a product would overflow."""
    return special.erfcx(np.sqrt(s / 2)) / 2


def _beyond(distance: Array, own: Array, other: Array) -> Array:
    """Return the probability that the argmax lies on one side, further out than `distance`."""
    s, k = np.minimum(distance / own, 1e4), 1 + 2 * own / other
    mills = _mills(s)
    first = 4 * k / (k**2 - 1) * (k * mills - _mills(k**2 * s))
    return np.exp(-s / 2) * (first - 2 * (1 - s) * mills - np.sqrt(2 * s / np.pi))
