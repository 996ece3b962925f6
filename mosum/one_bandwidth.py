"""The procedure of Section 3 for one bandwidth."""

from dataclasses import replace

import numpy as np
from scipy import special

from . import thresholds
from ._util import Array
from .covariance import RULES, known_scaling, local_scaling
from .maxima import epsilon_maxima, eta_maxima
from .observations import Events, Observed
from .options import ESTIMATED, Options
from .pruning import Pruner
from .result import Findings
from .scan import Curve, fixed_rescaling, scan
from .screening import tame
from .statistic import Grid, SeriesWindows, Windows, regular_grid, slide

# The first segmentation only serves to find residuals, so it may well keep a false change.
_FIRST_ALPHA = 0.2


def detect(data: Observed, grid: Grid, options: Options) -> Findings:
    """Scan the data, and return the significant local maxima."""
    windows, noise = [slide(data, component, grid) for component in data.components], None
    step = grid.step or 0
    if options.rule in RULES:
        scaling = local_scaling(windows, grid.h, options.rule)
    elif options.rule in ESTIMATED:
        pruner = Pruner(tame(data)[0], _margin(data, grid.h), _FIRST_ALPHA)
        first = _first_candidates(data, windows, grid, options)
        noise = pruner.fit(first, grid.h, options.rule, stages=(0.7, 1.0))[1]
        scaling = noise.scaling(windows, grid.h)
        if isinstance(data, Events):
            # Counts move in whole steps, so like a grid they miss the peaks of a Wiener process.
            # Regular events make up for that by moving more often than their variance suggests.
            step = max(step, 0.7 * data.grain * min(noise.spread.mean(), 1) ** 2)
    else:
        times = windows[0].times
        scaling = known_scaling(options.covariance, data, times[:: len(times) // 20 + 1])
    curve = scan(windows, scaling, grid.h, options.locate, data.tolerance)

    design = (data.span[1] - data.span[0]) / grid.h, data.dimension, step / grid.h
    if step != (grid.step or 0):  # rounded, so that similar data sets share their thresholds
        design = *design[:2], min(float(f"{design[2]:.1g}"), 1.0)
    if isinstance(options.threshold, str):
        method = options.threshold
        beta = thresholds.threshold(method, *design, options.alpha)
        if method == "gumbel":
            thresholds.warn_if_low(beta, *design, options.alpha)
    else:
        method, beta = "finite", float(options.threshold)
    peaks = _peaks(data, curve, grid, beta, options)
    values = curve.statistic[peaks]
    return Findings(
        ticks=curve.times[peaks],
        widths=np.full(len(peaks), grid.h),
        statistics=values,
        p_values=thresholds.tail(method, values, *design),
        rescaling=lambda: fixed_rescaling(scaling, options.locate),
        noise=noise,
        curve=curve,
        threshold=beta,
    )


def liberal_threshold(p: int, level: float) -> float:
    """Return the value that (3.7) exceeds with probability `level` at one fixed time."""
    return float(special.chdtri(p, level))


def _peaks(data: Observed, curve: Curve, grid: Grid, beta: float, options: Options) -> Array:
    continuous = grid.step is None
    if options.criterion == "epsilon":
        least = options.epsilon * grid.h - data.tolerance
        end = data.span[1] - grid.h if continuous else None
        return epsilon_maxima(curve.times, curve.height, curve.statistic >= beta, least, end)
    peaks = eta_maxima(curve.times, curve.height, options.eta * grid.h, data.tolerance, continuous)
    return peaks[curve.statistic[peaks] >= beta]


def _first_candidates(
    data: Observed, windows: list[Windows], grid: Grid, options: Options
) -> Array:
    """Return the peaks that might be changes if the noise were independent."""
    if isinstance(data, Events):  # pruning moves the candidates, so they need not be exact
        grid = regular_grid(data, grid.h, max(grid.h / 32, grid.step or 0))
        windows = [slide(data, component, grid) for component in data.components]
    elif (every := int(grid.h / 32 / (grid.step or 1))) > 1:
        times = windows[0].times[::every].copy()
        windows = [w.thinned(times, every) for w in windows if isinstance(w, SeriesWindows)]
    curve = scan(windows, local_scaling(windows, grid.h, "mean"), grid.h, "scaled", data.tolerance)
    liberal = replace(options, criterion="eta", eta=0.5)
    return curve.times[_peaks(data, curve, grid, liberal_threshold(data.dimension, 0.01), liberal)]


def _margin(data: Observed, h: float) -> float:
    return h / 4 if isinstance(data, Events) else max(h // 4, min(h, 4))
