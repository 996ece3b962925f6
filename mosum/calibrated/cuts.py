"""Least-squares places for cuts, each between its two neighbours.

The `edges` are columns of `path`, and include both of its ends. Each row's sum of squares counts
with its entry in `weights`, and cuts stay `margin` columns apart.
"""

import numpy as np

from .._util import Array, compiled, without_numba

# Tuned for speed: a long stretch is searched at this many places, then again within this many
# strides of the best.
_POINTS, _STRIDES = 256, 8
_TIE = 1 + 1e-9  # gains this close differ by rounding alone


def move_cuts(path: Array, weights: Array, edges: Array, margin: int) -> None:
    """Move each inner edge in turn to its best place."""
    _move_cuts(path, weights, edges, margin, np.empty((2, _POINTS)))


def irreplaceable(path: Array, weights: Array, edges: Array, margin: int) -> Array:
    """Return the share of each cut's gain that no stronger neighbour could recover by moving."""
    places, last, work = edges.tolist(), len(edges) - 1, np.empty((2, _POINTS))

    def gain(low: int, t: int, high: int) -> float:
        return _gains(path, weights, low, high, t, t, 1, work)[0]

    gains = [0.0, *(gain(*places[i - 1 : i + 2]) for i in range(1, last)), 0.0]
    shares = np.ones(len(edges))
    for i in range(1, last):
        for kept in i - 1, i + 1:
            if gains[kept] >= gains[i] > 0:
                low, t, high = places[min(i, kept) - 1], places[kept], places[max(i, kept) + 1]
                without = np.array([low, t, high], dtype=edges.dtype)
                _move_cuts(path, weights, without, margin, work)
                recovered = gain(*without.tolist()) - gain(low, t, high)
                shares[i] = min(shares[i], 1 - recovered / gains[i])
    return shares[1:-1]


@compiled
def _move_cuts(path: Array, weights: Array, edges: Array, margin: int, work: Array) -> None:
    """Search each stretch coarsely, then around its best. A cut without room stays."""
    for i in range(1, len(edges) - 1):
        low, high = edges[i - 1], edges[i + 1]
        first, last = low + margin, high - margin
        while first <= last:
            stride, most = (last - first) // _POINTS + 1, 0.0
            gains = _gains(path, weights, low, high, first, last, stride, work)
            for k in range(len(gains)):
                if gains[k] > most * _TIE:
                    edges[i], most = first + k * stride, gains[k]
            if stride == 1:
                break
            first = max(first, edges[i] - _STRIDES * stride)
            last = min(last, edges[i] + _STRIDES * stride)


def _all_gains(
    path: Array, weights: Array, low: int, high: int, first: int, last: int, stride: int, _: Array
) -> Array:
    places = np.arange(first, last + 1, stride)
    shares = (places - low) / (high - low)
    start, rise = path[:, low, None], path[:, high, None] - path[:, low, None]
    return weights @ (path[:, places] - start - shares * rise) ** 2 / (shares * (high - places))


@without_numba(_all_gains)
@compiled
def _gains(
    path: Array,
    weights: Array,
    low: int,
    high: int,
    first: int,
    last: int,
    stride: int,
    work: Array,
) -> Array:
    """Return by how much a cut at first, first + stride, ... lowers the sum of squares."""
    count = (last - first) // stride + 1
    gains, shares = work[0, :count], work[1, :count]
    for i in range(count):
        gains[i], shares[i] = 0.0, (first + i * stride - low) / (high - low)
    for j in range(len(path)):
        z, weight = path[j, first::stride], weights[j]
        start, rise = path[j, low], path[j, high] - path[j, low]
        for i in range(count):
            gains[i] += weight * (z[i] - start - shares[i] * rise) ** 2
    for i in range(count):
        gains[i] /= shares[i] * (high - first - i * stride)
    return gains
