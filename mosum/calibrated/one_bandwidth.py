"""One bandwidth: the paper's procedure, with an Â_t that is fitted to the noise if asked for."""

from dataclasses import replace

import numpy as np
from scipy import special

from .._util import Array
from ..paper import Estimate
from ..paper.maxima import significant_maxima
from ..paper.quadratic_form import quadratic_form
from ..paper.scaling import choose_scaling
from ..paper.statistic import MovingSums
from ..paper.thresholds import choose_threshold, tail
from .auto import estimate_noise
from .findings import Findings
from .noise import Noise
from .options import ESTIMATED, Options
from .pruning import Pruner
from .record import Record

# Tuned on "teeth10". The first segmentation only serves to find residuals, and a change that it
# misses would pass for dependence. So it is generous: in the pointwise level of its candidates,
# in the level of its pruning, and in the fractions of the thresholds that they face in turn.
_CANDIDATE_LEVEL, _FIRST_ALPHA, _FIRST_STAGES = 0.01, 0.2, (0.7, 1.0)
PROPOSING_ETA = 0.5  # tuned on "stairs10": a duplicate is pruned, but a merged pair stays merged


def one_bandwidth(record: Record, h: float, options: Options, changes: Array | None) -> Findings:
    """Return the significant local maxima, with their p-values. `changes` help see the noise."""
    if options.rule in ESTIMATED:
        estimate, noise = _with_estimated_noise(record, h, options, changes)
    else:
        estimate, noise = options.apply(record, h), None
    method = options.threshold if isinstance(options.threshold, str) else "finite"
    return Findings(
        ticks=estimate.change_points,
        widths=np.full(len(estimate.change_points), h),
        statistics=estimate.statistics,
        p_values=tail(method, estimate.statistics, estimate.design),
        rescaling=estimate.curve.rescaling,
        noise=noise,
        record=record,
        curve=estimate.curve,
        threshold=estimate.threshold,
    )


def pointwise_threshold(p: int, level: float) -> float:
    """Return the value that (3.7) exceeds with probability `level` at one fixed time."""
    return float(special.chdtri(p, level))


def _with_estimated_noise(
    record: Record, h: float, options: Options, changes: Array | None
) -> tuple[Estimate, Noise]:
    """Take the steps of `paper.procedure`, and between the first two estimate the noise."""
    sums = record.slide(h, options.step)
    if changes is None:
        pruner = Pruner(record, record.margin(h, alone=True), _FIRST_ALPHA)
        noise = pruner.fit(_candidates(record.thin(sums)), h, options.rule, _FIRST_STAGES).noise
    else:
        noise = estimate_noise(record, changes, h, options.rule)
    assert isinstance(noise, Noise)

    curve = quadratic_form(sums, noise.scaling(sums), options.locate)
    curve = replace(curve, statistic=noise.jointly(curve.statistic))
    design = record.design(sums, noise)
    beta = choose_threshold(options.threshold, design, options.alpha)
    peaks = significant_maxima(sums, curve, beta, options.eta, options.epsilon)
    return Estimate(curve.times[peaks], curve.statistic[peaks], curve, beta, design), noise


def _candidates(sums: MovingSums) -> Array:
    """Return the peaks that might be changes if the noise were independent."""
    curve = quadratic_form(sums, choose_scaling(sums, "mean"), "scaled")
    beta = pointwise_threshold(len(sums.windows), _CANDIDATE_LEVEL)
    return curve.times[significant_maxima(sums, curve, beta, PROPOSING_ETA)]
