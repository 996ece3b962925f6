"""The procedure of Section 3, from a process to its change points."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._util import Array
from .maxima import significant_maxima
from .quadratic_form import Curve, Locate, quadratic_form
from .scaling import Known, Rule, choose_scaling
from .statistic import Process
from .sums import Sums
from .thresholds import Design, Method, choose_threshold


@dataclass(frozen=True)
class Estimate:
    """The change points, the value of (3.7) at each, and what they were read from."""

    change_points: Array
    statistics: Array
    curve: Curve
    threshold: float
    design: Design


def procedure(
    data: ArrayLike | Process,
    h: float,
    *,
    alpha: float = 0.05,
    eta: float = 0.75,
    threshold: Method | float = "gumbel",
    covariance: Rule | Known = "min",
    locate: Locate = "raw",
    step: float | None = None,
    epsilon: float | None = None,
) -> Estimate:
    """Estimate the change points as the paper does, with the bandwidth `h`.

    `data` is a series of shape (n,) or (n, p), or `Counts` for event times. The options are those
    of `mosum.segment`, with the paper's choices as defaults. An `epsilon` selects the ε-criterion.

    Examples
    --------
    >>> import numpy as np
    >>> from mosum.paper import procedure
    >>> x = np.repeat([0, 8, 1], 100) + np.random.default_rng(1).normal(size=300)
    >>> procedure(x, 30).change_points
    array([100, 200])
    """
    process = data if isinstance(data, Process) else Sums.of(data)
    sums = process.slide(h, step)  # (3.1): the moving sum M_t
    scaling = choose_scaling(sums, covariance)  # (3.8) or (5.1): the matrix Â_t
    curve = quadratic_form(sums, scaling, locate)  # (3.7): M_t' Â_t⁻¹ M_t
    beta = choose_threshold(threshold, sums.design, alpha)  # Remark 3.1
    peaks = significant_maxima(sums, curve, beta, eta, epsilon)  # (3.10)
    return Estimate(curve.times[peaks], curve.statistic[peaks], curve, beta, sums.design)
