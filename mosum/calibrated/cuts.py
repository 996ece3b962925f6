"""Least-squares places for cuts, each between its two neighbours.

The `edges` are rows of `path`, and include both of its ends. Sums of squares are taken after the
`rescaling`, and cuts stay `margin` rows apart.
"""

import numpy as np

from .._util import Array, compiled, without_numba

# Tuned for speed: a long stretch is searched at this many places, then again within this many
# strides of the best.
_POINTS, _STRIDES = 256, 8
_TIE = 1 + 1e-9  # gains this close differ by rounding alone


@compiled
def move_cuts(path: Array, edges: Array, margin: int, rescaling: Array) -> None:
    """Move each inner edge in turn to its best place."""
    for i in range(1, len(edges) - 1):
        edges[i] = _best_cut(path, edges[i - 1], edges[i], edges[i + 1], margin, rescaling)


@compiled
def irreplaceable(path: Array, edges: Array, margin: int, rescaling: Array) -> Array:
    """Return the share of each cut's gain that no stronger neighbour could recover by moving."""
    gains, shares = np.zeros(len(edges)), np.ones(len(edges))
    for i in range(1, len(edges) - 1):
        gains[i] = _gain(path, edges[i - 1], edges[i], edges[i + 1], rescaling)
    for i in range(1, len(edges) - 1):
        for kept in i - 1, i + 1:
            if gains[kept] >= gains[i] > 0:
                low, t, high = edges[min(i, kept) - 1], edges[kept], edges[max(i, kept) + 1]
                best = _best_cut(path, low, t, high, margin, rescaling)
                there = _gain(path, low, best, high, rescaling)
                here = _gain(path, low, t, high, rescaling)
                shares[i] = min(shares[i], 1 - (there - here) / gains[i])
    return shares[1:-1]


@compiled
def _best_cut(path: Array, low: int, best: int, high: int, margin: int, rescaling: Array) -> int:
    """Search a long stretch coarsely, then around its best. Without room, stay at `best`."""
    first, last, stride = low + margin, high - margin, 0
    while stride != 1 and first <= last:
        stride = (last - first) // _POINTS + 1
        gains = _gains(path, low, np.arange(first, last + 1, stride), high, rescaling)
        most = 0.0
        for k in range(len(gains)):
            if gains[k] > most * _TIE:
                best, most = first + k * stride, gains[k]
        first, last = max(first, best - _STRIDES * stride), min(last, best + _STRIDES * stride)
    return best


@compiled
def _gain(path: Array, low: int, t: int, high: int, rescaling: Array) -> float:
    """Return by how much a cut at t lowers the stretch's sum of squares. NumPy takes many t."""
    share, total = (t - low) / (high - low), 0.0
    for j in range(len(rescaling)):
        bridge = 0.0
        for k in range(len(rescaling)):
            if rescaling[j, k] != 0:
                chord = share * (path[high, k] - path[low, k])
                bridge += rescaling[j, k] * (path[t, k] - path[low, k] - chord)
        total += bridge**2
    return total / (share * (high - t))


@without_numba(_gain)
@compiled
def _gains(path: Array, low: int, places: Array, high: int, rescaling: Array) -> Array:
    gains = np.empty(len(places))
    for k in range(len(places)):
        gains[k] = _gain(path, low, places[k], high, rescaling)
    return gains
