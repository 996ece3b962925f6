"""A covariance that the user knows, converted from units of time to ticks."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._util import Array, HoldsFunctions, covariance_matrix
from .events import Events
from .series import Series

# The function gets one time, or an array of them if it can take that.
KnownCovariance = ArrayLike | Callable[..., ArrayLike]


def read_covariance(
    covariance: KnownCovariance, data: Series | Events
) -> Array | Callable[[Array], Array]:
    """Return Σ per tick: a matrix, or a function from m ticks to m matrices."""
    if callable(covariance):
        return _CovarianceAtTicks(covariance, data)
    return covariance_matrix(covariance, data.dimension) * data.spacing


class _CovarianceAtTicks(HoldsFunctions):
    def __init__(self, function: Callable[..., ArrayLike], data: Series | Events) -> None:
        self.function, self.data = function, data

    def __call__(self, ticks: Array) -> Array:
        times = self.data.position(ticks)
        return _evaluate(self.function, times, self.data.dimension) * self.data.spacing


def _evaluate(function: Callable[..., ArrayLike], times: Array, p: int) -> Array:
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
