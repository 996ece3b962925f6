"""The stretches between change points: their drifts and spreads."""

from typing import NamedTuple

import numpy as np

from .._util import Array, compiled, summing, without_numba

_BLOCK = 128  # tuned for speed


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
        return Pieces(self.length[rows], self.drift[rows], self.spread[rows], self.freedom[rows])

    def then(self, *others: "Pieces") -> "Pieces":
        """Return these stretches, followed by the `others`."""
        return Pieces(*map(np.concatenate, zip(self, *others)))

    def pooled(self, other: "Pieces") -> "Pieces":
        """Treat each stretch and its partner in `other` as one."""
        length, freedom = self.length + other.length, self.freedom + other.freedom
        drift = self.drift + (other.drift - self.drift) * other.length / length
        squares = self.spread * self.freedom + other.spread * other.freedom
        return Pieces(length, drift, squares / np.maximum(freedom, 1), freedom)


class Column:
    """Values whose moments are wanted over many stretches. A long column keeps those of blocks."""

    def __init__(self, x: Array) -> None:
        self.x, self._blocks = x, np.empty((2, 0))
        if len(x) > _BLOCK**2:
            edges = np.arange(0, len(x) + 1, _BLOCK)
            self._blocks = self.moments(edges[:-1], edges[1:])

    def moments(self, starts: Array, stops: Array) -> Array:
        """Return the mean and the sample variance of each x[start:stop]; zeros if it is empty."""
        moments = np.zeros((2, len(starts)))
        _moments(self.x, self._blocks, starts, stops, moments)
        return moments


@compiled
def _moments(x: Array, blocks: Array, starts: Array, stops: Array, moments: Array) -> None:
    for i in range(len(starts)):
        start, stop = starts[i], stops[i]
        if stop <= start:
            continue
        anchor, n = x[start], stop - start
        first, last = start // _BLOCK + 1, min(stop // _BLOCK, blocks.shape[1])
        if first < last:  # the whole blocks, and the values on either side of them
            head = _sums(x[start : first * _BLOCK], anchor)
            body = _sums(blocks[0, first:last], anchor)
            tail = _sums(x[last * _BLOCK : stop], anchor)
            within, _ = _sums(blocks[1, first:last], 0.0)
            total = head[0] + _BLOCK * body[0] + tail[0]
            squares = head[1] + _BLOCK * body[1] + (_BLOCK - 1) * within + tail[1]
        else:
            total, squares = _sums(x[start:stop], anchor)
        moments[0, i] = anchor + total / n
        moments[1, i] = max(squares - total**2 / n, 0.0) / max(n - 1, 1)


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
