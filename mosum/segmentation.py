"""The procedure from data to change points."""

from types import MappingProxyType
from typing import Any

import numpy as np

from .observations import Observed, observe
from .one_bandwidth import detect
from .options import Options
from .result import Segmentation
from .screening import informative
from .several_bandwidths import combine, default_bandwidths
from .statistic import Grid, make_grid

#: The options that give the paper's procedure to the letter: ``segment(data, h, **PAPER)``.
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
    """Find the changes in the drift: in a series' mean, or in the rate of events.

    With one bandwidth, the changes are the local maxima (3.10) at which the quadratic form (3.7)
    reaches the threshold. With several, each proposes candidates, and those are kept that are
    significant against the stretches on either side.

    Parameters
    ----------
    data : Increments, Events, Trajectory or array_like
        An array, a list, or a pandas, xarray or polars object means `Increments`.
    bandwidth : float, duration, list of these, or None
        The width h of each window: a number of observations for a series, and otherwise a length
        of time. None chooses several from the size of the data.
    alpha : float
        The probability of reporting any change if there is none.
    eta : float
        For one bandwidth: a peak must be the highest within ``eta * h``, as in (3.10).
    threshold : {"finite", "gumbel", "wiener"} or float
        The method of `critical_value`, or β itself. With several bandwidths, anything but
        "finite" is an extra bar that candidates must pass.
    covariance : {"auto", "long-run", "mean", "min", "max"}, array_like or callable
        The matrix Â of (3.7). "auto" allows for the error in estimated variances, and for changing
        variance, correlation and serial dependence where the data show them. "long-run" always
        allows for serial dependence. "mean", "min" and "max" combine the two windows' variances,
        and "min" for events is (5.1). A known Σ per unit of time is a number, a vector of
        variances, a matrix, or a function of time (on the scale of change points) that returns one.
    locate : {"scaled", "raw", "standardized"}
        What a peak maximises: ‖M‖ after one fixed rescaling that removes the components' units;
        ‖M‖ itself, as in (3.10); or (3.7).
    step : float or duration, optional
        Evaluate at h, h + step, ... By default, at every time at which the statistic changes.
    criterion : {"eta", "epsilon"}
        With "epsilon", take the maximum of each significant stretch instead (Section 3.2).
    epsilon : float
        Such a stretch must last ``epsilon * h``.

    Returns
    -------
    Segmentation

    Examples
    --------
    >>> import numpy as np
    >>> import mosum
    >>> x = np.repeat([0, 8, 1], 100) + np.random.default_rng(1).normal(size=300)
    >>> mosum.segment(x).change_points
    array([100, 200])
    >>> mosum.segment(x, 30, **mosum.PAPER).change_points
    array([100, 200])
    """
    options = Options(alpha, eta, threshold, covariance, locate, step, criterion, epsilon)
    data = observe(data)
    if options.rule != "known":
        data = informative(data)
    grids = _grids(data, bandwidth, step)
    found = detect(data, grids[0], options) if len(grids) == 1 else combine(data, grids, options)
    return Segmentation(data, [grid.h for grid in grids], options, found)


def _grids(data: Observed, bandwidth: Any, step: Any) -> list[Grid]:
    """Return a grid for each distinct bandwidth, in increasing order."""
    if bandwidth is None:
        return [make_grid(data, h, step, in_ticks=True) for h in default_bandwidths(data)]
    several = not isinstance(bandwidth, str) and np.iterable(bandwidth)
    grids = [make_grid(data, h, step) for h in (bandwidth if several else [bandwidth])]
    if not grids:
        raise ValueError("The list of bandwidths is empty. Give at least one, or None.")
    return [grid for _, grid in sorted({grid.h: grid for grid in grids}.items())]
