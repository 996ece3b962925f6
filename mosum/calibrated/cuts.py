"""Least-squares places for cuts, each between its two neighbours.

The `edges` are columns of `path`, and include both of its ends. Sums of squares are taken after the
`rescaling`, and cuts stay `margin` columns apart.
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
        edges[i], _ = _best_cut(path, edges[i - 1], edges[i], edges[i + 1], margin, rescaling)


def irreplaceable(path: Array, edges: Array, margin: int, rescaling: Array) -> Array:
    """Return the share of each cut's gain that no stronger neighbour could recover by moving."""
    places, last = edges.tolist(), len(edges) - 1

    def gain(low: int, t: int, high: int) -> float:
        return _gains(path, low, high, t, 1, 1, rescaling)[0]

    gains = [0.0, *(gain(*places[i - 1 : i + 2]) for i in range(1, last)), 0.0]
    shares = np.ones(len(edges))
    for i in range(1, last):
        for kept in i - 1, i + 1:
            if gains[kept] >= gains[i] > 0:
                low, t, high = places[min(i, kept) - 1], places[kept], places[max(i, kept) + 1]
                _, there = _best_cut(path, low, t, high, margin, rescaling)
                if there:
                    shares[i] = min(shares[i], 1 - (there - gain(low, t, high)) / gains[i])
    return shares[1:-1]


@compiled
def _best_cut(
    path: Array, low: int, best: int, high: int, margin: int, rescaling: Array
) -> tuple[int, float]:
    """Return a place and its gain. Search coarsely, then closely. Without room, stay at `best`."""
    first, last, most = low + margin, high - margin, 0.0
    while first <= last:
        stride = (last - first) // _POINTS + 1
        gains = _gains(path, low, high, first, stride, (last - first) // stride + 1, rescaling)
        most = 0.0
        for k in range(len(gains)):
            if gains[k] > most * _TIE:
                best, most = first + k * stride, gains[k]
        if stride == 1:
            break
        first, last = max(first, best - _STRIDES * stride), min(last, best + _STRIDES * stride)
    return best, most


def _all_gains(
    path: Array, low: int, high: int, first: int, stride: int, count: int, rescaling: Array
) -> Array:
    places = first + stride * np.arange(count)
    shares = (places - low) / (high - low)
    start, rise = path[:, low, None], path[:, high, None] - path[:, low, None]
    bridges = rescaling @ (path[:, places] - start - shares * rise)
    return (bridges**2).sum(axis=0) / (shares * (high - places))


@without_numba(_all_gains)
@compiled
def _gains(
    path: Array, low: int, high: int, first: int, stride: int, count: int, rescaling: Array
) -> Array:
    """Return by how much a cut at first, first + stride, ... lowers the sum of squares."""
    work = np.empty((3, count))
    gains, shares, bridge = work[0], work[1], work[2]
    for i in range(count):
        gains[i], shares[i], bridge[i] = 0.0, (first + i * stride - low) / (high - low), 0.0
    for j in range(len(rescaling)):
        for k in range(len(rescaling)):
            weight, z = rescaling[j, k], path[k]
            if weight != 0:
                start, rise, places = z[low], z[high] - z[low], z[first::stride]
                for i in range(count):
                    bridge[i] += weight * (places[i] - start - shares[i] * rise)
        for i in range(count):
            gains[i], bridge[i] = gains[i] + bridge[i] ** 2, 0.0
    for i in range(count):
        gains[i] /= shares[i] * (high - first - i * stride)
    return gains
