"""The paper's definitions, word for word, in exact arithmetic and with no regard for speed."""

import math
from fractions import Fraction
from statistics import mean, variance


def partial_sums(columns):
    return lambda t: [sum(column[:t]) for column in columns]


def counts(trains):
    return lambda t: [sum(event <= t for event in train) for train in trains]


def difference(z, t, h):
    """√(2h) M_t of (3.1)."""
    return [a - 2 * b + c for a, b, c in zip(z(t + h), z(t), z(t - h))]


def series_variances(column, t, h):
    return [variance(map(Fraction, window)) for window in (column[t - h : t], column[t : t + h])]


def event_variances(train, t, h):
    """σ²/μ³ of (5.1) for each window, or a Poisson count's variance if it has under two gaps."""
    windows = [[e for e in sorted(train) if low < e <= low + h] for low in (t - h, t)]
    result = []
    for window in windows:
        gaps = [Fraction(b - a) for a, b in zip(window, window[1:])]
        if len(gaps) >= 2 and mean(gaps) > 0:
            result.append(variance(gaps) / mean(gaps) ** 3)
        else:
            result.append(Fraction(sum(map(len, windows))) / (2 * h))
    return result


def quadratic_form(differences, variances, h):
    """(3.7) for a diagonal matrix."""
    return sum(
        0 if d == 0 else math.inf if v == 0 else d**2 / (2 * h * v)
        for d, v in zip(differences, variances)
    )


def local_maxima(times, norms, radius):
    """(3.10): the t that are the leftmost argmax over [t - radius, t + radius]."""
    peaks = []
    for t in times:
        near = [s for s in times if abs(s - t) <= radius]
        highest = max(norms[s] for s in near)
        if t == min(s for s in near if norms[s] == highest):
            peaks.append(t)
    return peaks
