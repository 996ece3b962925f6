"""The stretches between change points: their drifts, spreads and residuals."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ._util import Array, compiled, summing
from .observations import Events, Observed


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


def event_jump(left: Pieces, right: Pieces, spread: Array) -> Array:
    """Return the jump in the rate of events, on a scale on which it is nearly Gaussian.

    A short stretch's count is too skewed to be squared, so this is the root of its deviance.
    Regular events also give up one count, which the choice of a cut could win for nothing.
    """
    rate, reach = left.pooled(right).drift, 1 / left.length + 1 / right.length
    excess = (right.drift - left.drift) / reach
    excess = np.sign(excess) * np.maximum(abs(excess) - np.maximum(1 - spread, 0), 0)
    sides = (rate * left.length, -excess), (rate * right.length, excess)
    deviance = sum(2 * special.kl_div(np.maximum(mean + more, 0), mean) for mean, more in sides)
    return np.sign(excess) * np.sqrt(abs(deviance) * rate * reach)


def summarise(data: Observed, changes: Array) -> Pieces:
    """Describe the stretches into which the `changes`, given in ticks, cut the data."""
    edges = edges_of(data, changes)
    length = np.diff(edges)[:, None]
    drift, spread, freedom = np.empty((3, len(length), data.dimension))
    for j, component in enumerate(data.components):
        values, starts, stops = _values(data, component, edges)
        mean, spread[:, j] = _moments(values, starts, stops)
        drift[:, j], freedom[:, j] = mean, np.maximum(stops - starts - 1, 0)
        if isinstance(data, Events):
            drift[:, j] = (stops - starts + 1) / length[:, 0]
            spread[:, j] /= np.where(mean > 0, mean**2, 1)
            freedom[:, j] *= mean > 0
    return Pieces(length, drift, spread, freedom)


def residuals(data: Observed, changes: Array) -> list[Array]:
    """Return each component less its fitted means. For events: gaps over their mean, less one."""
    edges, result = edges_of(data, changes), []
    for component in data.components:
        values, starts, stops = _values(data, component, edges)
        means = _moments(values, starts, stops)[0]
        result.append(_centre(values, starts, stops, means, isinstance(data, Events)))
    return result


def edges_of(data: Observed, changes: Array) -> Array:
    """Add the two ends of the data to the changes."""
    return np.concatenate([data.span[:1], changes, data.span[1:]])


def _values(data: Observed, component: Array, edges: Array) -> tuple[Array, Array, Array]:
    """Return the observations or the gaps, and where each stretch starts and stops among them."""
    if not isinstance(data, Events):
        return component, edges[:-1], edges[1:]
    counts = np.r_[0, np.searchsorted(component, edges[1:-1], side="right"), len(component)]
    return np.diff(component), counts[:-1], counts[1:] - 1


@compiled
def _moments(x: Array, starts: Array, stops: Array) -> tuple[Array, Array]:
    means, variances = np.zeros(len(starts)), np.zeros(len(starts))
    for i in range(len(starts)):
        n = stops[i] - starts[i]
        if n > 0:
            total, squares = _sums(x[starts[i] : stops[i]], x[starts[i]])
            means[i] = x[starts[i]] + total / n
            variances[i] = max(squares - total**2 / n, 0.0) / max(n - 1, 1)
    return means, variances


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
def _centre(x: Array, starts: Array, stops: Array, means: Array, relative: bool) -> Array:
    centred, size = np.empty(len(x)), 0
    for start, stop, mean in zip(starts, stops, means):
        if stop > start and (mean > 0 or not relative):
            scale = 1 / mean if relative else 1.0
            piece, out = x[start:stop], centred[size:]
            for k in range(len(piece)):
                out[k] = (piece[k] - mean) * scale
            size += len(piece)
    return centred[:size]
