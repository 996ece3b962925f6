"""The procedure from data to change points."""

from types import MappingProxyType
from typing import Any

import numpy as np

from . import thresholds
from ._util import between, is_number, one_of, warn
from .covariance import RULES, known_scaling, local_scaling
from .maxima import epsilon_maxima, eta_maxima
from .observations import observe
from .result import Segmentation
from .scan import LOCATE, scan
from .statistic import make_grid, slide

PAPER = MappingProxyType({"threshold": "gumbel", "covariance": "min", "locate": "raw"})


def segment(
    data: Any,
    bandwidth: Any = None,
    *,
    alpha: float = 0.05,
    eta: float = 0.75,
    threshold: Any = "finite",
    covariance: Any = "auto",
    locate: str = "scaled",
    step: Any = None,
    criterion: str = "eta",
    epsilon: float = 0.2,
) -> Segmentation:
    """Find the changes in the drift."""
    alpha, eta = between("alpha", alpha, 0, 1), between("eta", eta, 0, 1)
    one_of("locate", locate, LOCATE)
    one_of("criterion", criterion, ["eta", "epsilon"])
    data = observe(data)
    grid = make_grid(data, bandwidth, step)
    windows = [slide(data, c, grid) for c in data.components]
    low, high = data.span
    if isinstance(covariance, str):
        one_of("covariance", covariance, RULES)
        scaling = local_scaling(windows, grid.h, covariance)
    else:
        times = windows[0].times
        scaling = known_scaling(covariance, data, times[:: len(times) // 20 + 1])
    curve = scan(windows, scaling, grid.h, locate, data.tolerance)
    design = (high - low) / grid.h, data.dimension, (grid.step or 0) / grid.h
    method = "finite" if is_number(threshold) else threshold
    one_of("threshold", method, thresholds.METHODS)
    beta = (
        float(threshold) if is_number(threshold) else thresholds.threshold(method, *design, alpha)
    )
    if threshold == "gumbel":
        thresholds.warn_if_low(beta, *design, alpha)
    if criterion == "eta":
        peaks = eta_maxima(
            curve.times, curve.height, eta * grid.h, data.tolerance, grid.step is None
        )
        peaks = peaks[curve.statistic[peaks] >= beta]
    else:
        peaks = epsilon_maxima(
            curve.times,
            curve.height,
            curve.statistic >= beta,
            epsilon * grid.h - data.tolerance,
            high - grid.h if grid.step is None else None,
        )
    values = curve.statistic[peaks]
    return Segmentation(
        data,
        curve.times[peaks],
        np.full(len(peaks), grid.h),
        values,
        thresholds.tail(method, values, *design),
        {
            "bandwidth": grid.h * data.spacing,
            "alpha": alpha,
            "threshold": threshold,
            "covariance": covariance if isinstance(covariance, str) else "known",
            "locate": locate,
        },
        curve,
        beta,
    )
