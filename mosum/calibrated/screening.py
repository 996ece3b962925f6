"""A guard for a covariance that is spelled out: gross values must not mislead pruning or intervals.

It is kept as released, so that such calls keep their numbers. The defaults have `preparation.wild`.
"""

import numpy as np

from .._util import Array

# Tuned on "one wild", so that Gaussian noise is never touched. A value is gross if it lies four
# ranges beyond its 20 neighbours, without their two highest and lowest: ten standard deviations.
_REACH, _TRIMMED, _RANGES = 10, 2, 4
# Tuned for speed: a gross value is this many median steps from a neighbour; 500 steps tell those.
_LEAP, _SAMPLED_STEPS = 6, 500
# Tuned on "rare flags": values that are more common than this are the law of the noise.
_RARE = 0.01


def pull_in(x: Array) -> tuple[Array, int]:
    """Pull in values far outside the range of their neighbours, if such are rare. Count them.

    One value of a million standard deviations would otherwise ruin the mean of a whole stretch.
    """
    if len(x) <= 2 * _REACH:
        return x, 0
    stride = len(x) // _SAMPLED_STEPS + 1
    steps = np.sort(abs(x[1::stride] - x[:-1:stride]))
    leaps = leaps_of(x, _LEAP * steps[len(steps) // 2])
    if not len(leaps):
        return x, 0
    rows = np.union1d(leaps, leaps + 1)
    neighbourhoods = np.lib.stride_tricks.sliding_window_view(x, 2 * _REACH + 1)
    near = np.sort(neighbourhoods[np.clip(rows - _REACH, 0, len(neighbourhoods) - 1)])
    low, high = near[:, _TRIMMED], near[:, -1 - _TRIMMED]
    gross = (low < high) & (_RANGES * (high - low) < np.maximum(x[rows] - high, low - x[rows]))
    if not 0 < gross.sum() <= 2 + _RARE * len(x):
        return x, 0
    tamed = x.copy()
    tamed[rows[gross]] = x[rows].clip(low, high)[gross]
    return tamed, int(gross.sum())


def leaps_of(x: Array, size: float) -> Array:
    """Return the rows after which `x` moves by more than `size`."""
    moves = x[1:] - x[:-1]
    return np.flatnonzero(np.abs(moves, out=moves) > size)
