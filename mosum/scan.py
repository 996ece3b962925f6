"""One bandwidth's pass over the data: the quadratic form (3.7) and the height in (3.10)."""

from dataclasses import dataclass

import numpy as np

from ._util import Array, compiled, inverse_root
from .covariance import Scaling, add_standardized, quadratic_forms, to_chi_square, typical
from .statistic import Windows, add_steps, at, common_times

LOCATE = ("scaled", "raw", "standardized")

# With more degrees of freedom, t² and χ² differ by under 0.1% at any usual threshold.
_PLENTY = 20_000


@dataclass(frozen=True)
class Curve:
    """At each time, the `statistic` that decides significance and the `height` that locates."""

    times: Array
    statistic: Array
    height: Array


def scan(
    windows: list[Windows], scaling: Scaling, h: float, locate: str, tolerance: float
) -> Curve:
    """Combine the components' windows into one curve."""
    rescaling = fixed_rescaling(scaling, locate)
    if scaling.correlation is not None or scaling.function is not None:
        curve = _full(windows, scaling, h, rescaling, tolerance)
    else:

        def sums(part: range) -> Array:
            total = np.zeros((2, len(windows[part.start].times)))
            for j in part:
                difference = windows[j].difference
                _add_share(difference, scaling, j, h, total[0])
                _add_square(difference, rescaling[j, j], total[1])
            return total

        times, (statistic, height) = add_steps(windows, sums, tolerance)
        curve = Curve(times, statistic, height)
    if locate == "standardized":
        return Curve(curve.times, curve.statistic, curve.statistic)
    return curve


def fixed_rescaling(scaling: Scaling, locate: str) -> Array:
    """Return the matrix S for which ‖S M_t‖ is maximised. It does not vary in time."""
    p = len(scaling.variances)
    if locate == "raw" or p == 1:
        return np.eye(p)
    whitening = np.eye(p) if scaling.correlation is None else inverse_root(scaling.correlation)
    return whitening / np.sqrt([typical(variance) for variance in scaling.variances])


def _add_share(difference: Array, scaling: Scaling, j: int, h: float, total: Array) -> None:
    """Add component j's square over its variance."""
    variance = scaling.variances[j]
    variance = variance if np.ndim(variance) else np.full(len(total), variance)
    if scaling.freedoms is None or np.min(scaling.freedoms[j]) > _PLENTY:
        add_standardized(difference, variance, h, total)
    else:
        share = np.zeros(len(total))
        add_standardized(difference, variance, h, share)
        total += to_chi_square(share, scaling.freedoms[j])


@compiled
def _add_square(difference: Array, weight: float, total: Array) -> None:
    for i in range(len(total)):
        total[i] += (weight * difference[i]) ** 2


def _full(
    windows: list[Windows], scaling: Scaling, h: float, rescaling: Array, tolerance: float
) -> Curve:
    """Evaluate with a full matrix Â, a piece at a time so that memory does not grow with p."""
    times, p = common_times(windows, tolerance), len(windows)
    statistic, height = np.empty((2, len(times)))
    steps = [w.difference for w in windows]
    size = 1 + 2**20 // (p * p if scaling.function else p)

    def table(columns: list[Array], piece: slice) -> Array:
        return np.array(
            [
                c[piece] if w.times is times else at(w.times, c, times[piece], tolerance)
                for w, c in zip(windows, columns)
            ]
        )

    if scaling.function is None:
        assert scaling.correlation is not None
        whitening, scores = inverse_root(scaling.correlation), []
        for j, difference in enumerate(steps):
            share = np.zeros(len(difference))
            _add_share(difference, scaling, j, h, share)
            scores.append(np.copysign(np.sqrt(share), difference))
    for start in range(0, len(times), size):
        piece = slice(start, start + size)
        differences = table(steps, piece)
        height[piece] = ((rescaling @ differences) ** 2).sum(axis=0)
        if scaling.function is None:
            statistic[piece] = ((whitening @ table(scores, piece)) ** 2).sum(axis=0)
        else:
            matrices = scaling.function(times[piece])
            statistic[piece] = quadratic_forms(differences.T, matrices) / (2 * h)
    if scaling.joint_freedom < np.inf:
        statistic = to_chi_square(statistic, scaling.joint_freedom, p)
    if np.isnan(statistic).any():
        raise ValueError("The covariance function must be finite and positive definite at all t.")
    return Curve(times, statistic, height)
