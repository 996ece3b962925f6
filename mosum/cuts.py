"""Least-squares places for cuts, each between its two neighbours.

The `edges` are rows of `path`, and include both of its ends. Sums of squares are taken after the
`rescaling`, and cuts stay `margin` rows apart.
"""

import numpy as np

from ._util import Array, compiled
from .observations import Events, Observed

_POINTS = 256


def gridded_path(data: Observed, margin: float) -> tuple[Array, float]:
    """Return Z on a grid, up to a straight line, and the grid's step in ticks."""
    if isinstance(data, Events):
        events = data.length / data.grain / data.dimension
        cells = round(min(max(8 * events, 8 * data.length / margin, 2**12), 2**22))
        path = data.path(np.linspace(data.start, data.end, cells + 1) + data.tolerance)
        path[0] = 0
        return np.asfortranarray(path, dtype=float), data.length / cells
    path = np.zeros((len(data.increments) + 1, data.dimension), order="F")
    for column, x in zip(path.T, data.components):
        _running_sum(x, x[len(x) // 2], column[1:])
    return path, 1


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
        stride, most = (last - first) // _POINTS + 1, 0.0
        for t in range(first, last + 1, stride):
            gain = _gain(path, low, t, high, rescaling)
            if gain > most * (1 + 1e-9):
                best, most = t, gain
        first, last = max(first, best - 8 * stride), min(last, best + 8 * stride)
    return best


@compiled
def _gain(path: Array, low: int, t: int, high: int, rescaling: Array) -> float:
    """Return by how much a cut at t lowers the stretch's sum of squares."""
    share, total = (t - low) / (high - low), 0.0
    for j in range(len(rescaling)):
        bridge = 0.0
        for k in range(len(rescaling)):
            if rescaling[j, k] != 0:
                chord = share * (path[high, k] - path[low, k])
                bridge += rescaling[j, k] * (path[t, k] - path[low, k] - chord)
        total += bridge**2
    return total / (share * (high - t))


@compiled
def _running_sum(x: Array, anchor: float, sums: Array) -> None:
    total = 0.0
    for i in range(len(x)):
        total += x[i] - anchor
        sums[i] = total
