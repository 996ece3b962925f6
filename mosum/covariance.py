"""The matrix Â_t of equation (3.7), from local variances or from a known covariance."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._util import Array, compiled, covariance_matrix
from .statistic import EventWindows, SeriesWindows, Windows

RULES: dict[str, Callable[[Array, Array], Array]] = {
    "mean": lambda left, right: (left + right) * 0.5,
    "min": np.minimum,
    "max": np.maximum,
}

# Where an estimated variance is zero, a component's share of (3.7) stops here, short of infinity.
CEILING = 1e30


@dataclass(frozen=True)
class Scaling:
    """Â_t per tick, split into each component's variance and the correlation between them.

    `variances` holds a number, or a value for each of the component's times. `correlation` is
    None for a diagonal Â. A covariance that is known as a function of time is kept as `function`.
    With degrees of freedom for the variances and the correlation, (3.7) allows for their errors.
    """

    variances: list[Any]
    correlation: Array | None = None
    function: Callable[[Array], Array] | None = None
    freedoms: list[Any] | None = None
    joint_freedom: float = np.inf

    def matrix(self) -> Array:
        """Return one typical matrix."""
        sd = np.sqrt([typical(variance) for variance in self.variances])
        return np.outer(sd, sd) * (
            np.eye(len(sd)) if self.correlation is None else self.correlation
        )


def local_scaling(windows: list[Windows], h: float, rule: str) -> Scaling:
    """Combine the variances of the two windows by a rule; "min" for events is (5.1)."""
    return Scaling([RULES[rule](*window_variances(w, h)) for w in windows])


def window_variances(windows: Windows, h: float) -> tuple[Array, Array]:
    """Return the variance of Z per tick, estimated from the left and from the right window."""
    if isinstance(windows, SeriesWindows):
        return windows.left, windows.right
    left, right = np.empty((2, len(windows.times)))
    squares = squared_gaps(windows, h)
    _renewal_variances(windows.events, squares, windows.counts, h, left, right)
    return left, right


def gap_spread(windows: EventWindows, h: float) -> tuple[Array, Array]:
    """Return σ²/μ² of the gaps, pooled over the two windows, and its degrees of freedom."""
    spread, freedom = np.zeros((2, len(windows.times)))
    _gap_spread(windows.events, squared_gaps(windows, h), windows.counts, spread, freedom)
    return spread, freedom


def to_chi_square(square: Array, freedom: Any, p: int = 1) -> Array:
    """Map Student's t², or Hotelling's T² in p dimensions, to a χ² with about the same tail."""
    freedom = np.minimum(freedom, 1e12)
    return (freedom - p / 2) * np.log1p(square / freedom)


def known_scaling(covariance: Any, data: Any, ticks: Array) -> Scaling:
    """Read a covariance per unit of time. One that varies is summarised at the given ticks."""
    p, function = data.dimension, None
    if callable(covariance):

        def function(ticks: Array) -> Array:
            return _evaluate(covariance, data.position(ticks), p) * data.spacing

        matrix = covariance_matrix(function(ticks).mean(axis=0), p)
    else:
        matrix = covariance_matrix(covariance, p) * data.spacing
    sd = np.sqrt(np.diag(matrix))
    diagonal = np.count_nonzero(matrix) == p
    return Scaling(list(np.diag(matrix)), None if diagonal else matrix / np.outer(sd, sd), function)


def typical(variance: Any) -> float:
    """Return one fixed variance for a component, which a few wild windows cannot move."""
    if np.ndim(variance) == 0:
        return float(variance) or 1.0
    sample = variance[:: len(variance) // 200 + 1]
    sample = np.sort(sample[sample > 0])
    return float(sample[len(sample) // 2] if len(sample) else variance.max() or 1.0)


def squared_gaps(windows: EventWindows, h: float) -> Array:
    """Return the running sum of the squared inter-event times."""
    gaps = np.diff(windows.events, prepend=windows.events[:1])
    # A gap longer than h lies in no window, and would only cost the sum its precision.
    return (np.minimum(gaps, h) ** 2).cumsum()


@compiled
def gap_moments(events: Array, squares: Array, low: int, high: int) -> tuple[float, float]:
    """Return the mean and sample variance of the gaps in events[low:high]; zeros if under two."""
    gaps = high - low - 1
    if gaps < 2:
        return 0.0, 0.0
    mean = (events[high - 1] - events[low]) / gaps
    return mean, max(squares[high - 1] - squares[low] - gaps * mean**2, 0.0) / (gaps - 1)


@compiled
def _renewal_variances(
    events: Array, squares: Array, counts: Array, h: float, left: Array, right: Array
) -> None:
    """Fill in σ²/μ³ of (5.1). A window too empty for that gets the variance of a Poisson count."""
    for i in range(len(left)):
        a, b, c = counts[0, i], counts[1, i], counts[2, i]
        mean, variance = gap_moments(events, squares, a, b)
        left[i] = variance / mean**3 if mean > 0 else (c - a) / (2 * h)
        mean, variance = gap_moments(events, squares, b, c)
        right[i] = variance / mean**3 if mean > 0 else (c - a) / (2 * h)


@compiled
def _gap_spread(
    events: Array, squares: Array, counts: Array, spread: Array, freedom: Array
) -> None:
    for i in range(len(spread)):
        for side in range(2):
            low, high = counts[side, i], counts[side + 1, i]
            mean, variance = gap_moments(events, squares, low, high)
            if mean > 0:
                spread[i] += (high - low - 2) * variance / mean**2
                freedom[i] += high - low - 2
        spread[i] /= max(freedom[i], 1)


@compiled
def add_standardized(difference: Array, variance: Array, h: float, total: Array) -> None:
    """Add M²/Â for one component: its share of (3.7) when Â is diagonal."""
    for i in range(len(total)):
        square = difference[i] ** 2
        share = square / (2 * h * variance[i]) if square > 0 else 0.0
        total[i] += share if share < CEILING else CEILING


@compiled
def quadratic_forms(vectors: Array, matrices: Array) -> Array:
    """Return v' A⁻¹ v for each row, by elimination; NaN where A is not positive definite."""
    p = vectors.shape[1]
    forms, a, v = np.zeros(len(vectors)), np.empty((p, p)), np.empty(p)
    for i in range(len(vectors)):
        for j in range(p):
            v[j] = vectors[i, j]
            for k in range(j + 1):
                a[j, k] = matrices[i, j, k]
        for j in range(p):
            forms[i] += v[j] ** 2 / a[j, j] if a[j, j] > 0 else np.nan
            for k in range(j + 1, p):
                factor = a[k, j] / a[j, j]
                v[k] -= factor * v[j]
                for m in range(j + 1, k + 1):
                    a[k, m] -= factor * a[m, j]
    return forms


def _evaluate(function: Callable[[Any], Any], times: Array, p: int) -> Array:
    """Call a covariance function on all times at once if it allows that, or else one by one."""
    first = np.asarray(function(times[0]), dtype=float)
    if first.shape not in ((), (p,), (p, p)):
        covariance_matrix(first, p)  # which says what is wrong
    try:
        # With exactly p times, one constant vector would pass for a variance at each time.
        values = np.asarray(function(times), dtype=float)
        vectorised = values.shape == (len(times), *first.shape) and len(times) != p
    except (ValueError, TypeError, IndexError):
        vectorised = False
    if not vectorised:
        values = np.array([function(t) for t in times], dtype=float)
    return values if first.ndim == 2 else values.reshape(len(times), -1, 1) * np.eye(p)
