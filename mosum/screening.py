"""Components and values that would mislead the estimation of the noise."""

import copy
from typing import Any

import numpy as np

from ._util import Array, compiled, warn
from .observations import Events, Observed

_REACH = 10


def informative(data: Observed) -> Observed:
    """Leave out constant, empty and repeated components, with one warning that names them."""
    if data.dimension == 1:
        return data
    events, components = isinstance(data, Events), data.components
    kept: dict[bytes, list[int]] = {}
    reasons = {}
    for j, x in enumerate(components):
        alike = kept.setdefault(x[:: len(x) // 8 + 1].tobytes(), [])
        twin = next((k for k in alike if np.array_equal(x, components[k])), None)
        if len(x) == 0 or not events and x[0] == x[-1] and x.min() == x.max():
            reasons[j] = "has no events" if events else "is constant"
        elif twin is not None:
            reasons[j] = f"is a duplicate of {data.names[twin]!r}"
        else:
            alike.append(j)
    keep = [j for j in range(data.dimension) if j not in reasons]
    if not reasons or not keep:
        return data
    noun = "component" if events else "column"
    found = "; ".join(f"{noun} {data.names[j]!r} {reason}" for j, reason in reasons.items())
    warn(f"Left out of the analysis: {found}.")
    smaller: Any = copy.copy(data)
    smaller.names = [data.names[j] for j in keep]
    if isinstance(data, Events):
        smaller.times = [data.times[j] for j in keep]
    else:
        smaller.values = data.values[:, keep]
        smaller.increments = np.asfortranarray(data.increments[:, keep])
    return smaller


def tame(data: Observed) -> tuple[Observed, int]:
    """Pull in values far outside the range of their neighbours, if such are rare. Count them.

    One value of a million standard deviations would otherwise ruin the mean of a whole stretch.
    """
    if isinstance(data, Events) or len(data.increments) <= 2 * _REACH:
        return data, 0
    tamed, count = copy.copy(data), 0
    for j, x in enumerate(data.components):
        stride = len(x) // 500 + 1
        steps = np.sort(abs(x[1::stride] - x[:-1:stride]))
        rows, values = _outliers(x, 6 * steps[len(steps) // 2])
        if 0 < len(rows) <= 2 + len(x) / 100:
            if not count:
                tamed.increments = data.increments.copy(order="F")
            tamed.increments[rows, j] = values
            count += len(rows)
    return (tamed if count else data), count


@compiled
def _outliers(x: Array, leap: float) -> tuple[Array, Array]:
    """Find the values that lie four ranges beyond their neighbours: ten standard deviations.

    The range leaves out the two highest and lowest. Only values next to a `leap` can qualify.
    """
    rows, values = [], []
    leaps = np.zeros(len(x) + 1, np.bool_)
    for i in range(len(x) - 1):
        leaps[i + 1] = abs(x[i + 1] - x[i]) > leap
    for i in range(len(x)):
        if leaps[i] | leaps[i + 1]:
            start = min(max(i - _REACH, 0), len(x) - 2 * _REACH - 1)
            near = x[start : start + 2 * _REACH + 1].copy()
            for k in range(1, len(near)):  # an insertion sort, which compiles in no time
                while k > 0 and near[k - 1] > near[k]:
                    near[k - 1], near[k] = near[k], near[k - 1]
                    k -= 1
            low, high = near[2], near[-3]
            if 0 < 4 * (high - low) < max(x[i] - high, low - x[i]):
                rows.append(i)
                values.append(min(max(x[i], low), high))
    return np.array(rows, dtype=np.int64), np.array(values, dtype=np.float64)
