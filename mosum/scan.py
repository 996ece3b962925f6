"""One bandwidth's pass over the data: the quadratic form (3.7) and the height in (3.10)."""

from dataclasses import dataclass

import numpy as np

from ._util import Array, inverse_root
from .covariance import Scaling, quadratic_forms, standardize, to_chi_square, typical
from .statistic import Windows, add_steps, at, common_times

LOCATE = ("scaled", "raw", "standardized")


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
        shares = []
        for j, (w, weight) in enumerate(zip(windows, np.diag(rescaling))):
            share = np.empty((2, len(w.times)))
            _share(w, scaling, j, h, share[0])
            np.square(w.difference, out=share[1])
            if weight != 1:
                share[1] *= weight**2
            shares.append((w.times, share))
        times, (statistic, height) = add_steps(shares, tolerance)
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


def _share(windows: Windows, scaling: Scaling, j: int, h: float, out: Array) -> None:
    """Fill in component j's square over its variance."""
    standardize(windows.difference, np.broadcast_to(scaling.variances[j], len(out)), h, out)
    if scaling.freedoms is not None:
        out[:] = to_chi_square(out, scaling.freedoms[j])


def _full(
    windows: list[Windows], scaling: Scaling, h: float, rescaling: Array, tolerance: float
) -> Curve:
    """Evaluate with a full matrix Â, a piece at a time so that memory does not grow with p."""
    times, p = common_times(windows, tolerance), len(windows)
    statistic, height = np.empty((2, len(times)))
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
        for j, w in enumerate(windows):
            share = np.empty(len(w.times))
            _share(w, scaling, j, h, share)
            scores.append(np.copysign(np.sqrt(share), w.difference))
    for start in range(0, len(times), size):
        piece = slice(start, start + size)
        differences = table([w.difference for w in windows], piece)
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
