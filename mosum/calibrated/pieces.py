"""The stretches between change points: their drifts, spreads and residuals."""

from typing import NamedTuple

import numpy as np

from .._util import Array, compiled, summing, without_numba


class Pieces(NamedTuple):
    """A row for each stretch, and a column for each component.

    `spread` is the variance of a series, or the squared coefficient of variation σ²/μ² of the gaps
    between events. `freedom` is its degrees of freedom.
    """

    length: Array
    drift: Array
    spread: Array
    freedom: Array

    def rows(self, rows: slice) -> "Pieces":
        """Return some of the stretches."""
        return Pieces(*(field[rows] for field in self))

    def pooled(self, other: "Pieces") -> "Pieces":
        """Treat each stretch and its partner in `other` as one."""
        length, freedom = self.length + other.length, self.freedom + other.freedom
        drift = self.drift + (other.drift - self.drift) * other.length / length
        squares = self.spread * self.freedom + other.spread * other.freedom
        return Pieces(length, drift, squares / np.maximum(freedom, 1), freedom)


@compiled
def moments(x: Array, starts: Array, stops: Array) -> tuple[Array, Array]:
    """Return the mean and the sample variance of each x[start:stop]; zeros if it is empty."""
    means, variances = np.zeros(len(starts)), np.zeros(len(starts))
    for i in range(len(starts)):
        n = stops[i] - starts[i]
        if n > 0:
            total, squares = _sums(x[starts[i] : stops[i]], x[starts[i]])
            means[i] = x[starts[i]] + total / n
            variances[i] = max(squares - total**2 / n, 0.0) / max(n - 1, 1)
    return means, variances


@without_numba(lambda x, anchor: ((x - anchor).sum(), ((x - anchor) ** 2).sum()))
@summing
def _sums(x: Array, anchor: float) -> tuple[float, float]:
    total = squares = 0.0
    for k in range(len(x)):
        deviation = _minus(x[k], anchor)
        total += deviation
        squares += deviation**2
    return total, squares


@compiled
def _minus(value: float, anchor: float) -> float:
    """Subtract outside `summing`, which could otherwise put that off and lose the precision."""
    return value - anchor


@compiled
def centre(x: Array, starts: Array, stops: Array, means: Array, relative: bool) -> Array:
    """Join the x[start:stop], each less its mean, and if `relative` also divided by it."""
    centred, size = np.empty(len(x)), 0
    for start, stop, mean in zip(starts, stops, means):
        if stop > start and (mean > 0 or not relative):
            scale = 1 / mean if relative else 1.0
            piece, out = x[start:stop], centred[size:]
            for k in range(len(piece)):
                out[k] = (piece[k] - mean) * scale
            size += len(piece)
    return centred[:size]
