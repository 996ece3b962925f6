"""The statistic as one would write it in plain NumPy."""

import numpy as np


def series_statistic(x: np.ndarray, h: int) -> np.ndarray:
    """Return (3.7) with the smaller of the two windows' variances, from running sums."""
    z, q = np.cumsum(np.r_[0, x]), np.cumsum(np.r_[0, x**2])
    sums = z[h:] - z[:-h]
    variances = (q[h:] - q[:-h] - sums**2 / h) / (h - 1)
    return (sums[h:] - sums[:-h]) ** 2 / (2 * h * np.minimum(variances[h:], variances[:-h]))


def event_statistic(trains: list[np.ndarray], length: float, h: float) -> tuple:
    """Return the times at which M jumps, and there (3.7) with (5.1), and ‖M‖²."""
    events = np.concatenate(trains)
    t = np.unique(np.concatenate([[h], events - h, events, events + h]))
    t = t[(t >= h) & (t <= length - h)]
    statistic, height = np.zeros((2, len(t)))
    for train in trains:
        squares = np.cumsum(np.diff(train, prepend=train[0]) ** 2)
        a, b, c = (np.searchsorted(train, t + shift + 1e-9, side="right") for shift in (-h, 0, h))
        variances = []
        for low, high in (a, b), (b, c):
            gaps = high - low - 1
            mean = (train[high - 1] - train[low]) / gaps
            spread = (squares[high - 1] - squares[low] - gaps * mean**2) / (gaps - 1)
            variances.append(spread / mean**3)
        square = (c - 2 * b + a) ** 2 / (2 * h)
        statistic += square / np.minimum(*variances)
        height += square
    return t, statistic, height
