"""Several bandwidths: each proposes candidates, and pruning decides among them."""

from typing import Any

import numpy as np

from .._util import Array
from ..paper import procedure
from .findings import Candidates, Findings
from .one_bandwidth import PROPOSING_ETA, pointwise_threshold
from .options import ESTIMATED, Options
from .pruning import Pruner
from .record import Record

# Tuned on the five standard signals: the pointwise level of a candidate, unless α/2 is more, and
# the fractions of the thresholds that the candidates face in turn.
_LEVEL, _STAGES = 0.05, (0.3, 0.65, 1.0)
# Tuned on short bumps in long records. With more windows than this, a change must be stronger to
# survive pruning, so the level falls in proportion, to the lowest.
_MANY_WINDOWS, _LOWEST_LEVEL = 500, 0.001
# Derived: a window of over T/2 does not fit, and this many in the record leave it room to slide.
_FEWEST_WINDOWS = 2.5


def default_bandwidths(record: Record) -> list[float]:
    """Return bandwidths that double, from 5 observations or 10 events of each component."""
    widths = [record.narrowest()]
    while 2 * widths[-1] <= record.length / _FEWEST_WINDOWS:
        widths.append(2 * widths[-1])
    return widths


def several_bandwidths(record: Record, widths: list[float], options: Options) -> Findings:
    """Return the changes that survive pruning. The bandwidths are in increasing order."""
    pulled_in = 0
    if options.rule not in ESTIMATED:  # which have judged their wild values already
        record, pulled_in = record.tamed()
    candidates = _propose(record, widths, options)
    places = np.sort(candidates.ticks)
    places = places[np.diff(places, prepend=-np.inf) > 0]  # np.unique takes ten times as long

    margin = record.margin(widths[0], alone=False)
    pruner = Pruner(record, margin, options.alpha, raw=options.locate == "raw")
    fit = pruner.fit(places, widths[len(widths) // 2], options.covariance, _STAGES)
    contrasts, p_values = pruner.significance(fit)
    return Findings(
        ticks=fit.changes,
        widths=candidates.widths[_finders(fit.changes, candidates)],
        statistics=contrasts,
        p_values=p_values,
        rescaling=pruner.rescaling(fit.noise),
        noise=fit.noise,
        record=record,
        candidates=candidates,
        pulled_in=pulled_in,
    )


def _propose(record: Record, widths: list[float], options: Options) -> Candidates:
    """Run the paper's procedure with each bandwidth, and leave the level to the pruning."""
    estimated, automatic = options.rule in ESTIMATED, options.threshold == "finite"
    settings: dict[str, Any] = vars(options) | {"eta": PROPOSING_ETA}
    if estimated:
        settings["covariance"] = "mean"
    free_grid = automatic and options.step is None  # pruning moves the candidates anyway
    views = record.views(widths) if estimated and free_grid else Record.views(record, widths)
    found = []
    for h, part, window, start, size in views:
        if automatic:
            windows = record.length / h if estimated else 1
            values = len(part.components[0]) * window / part.length
            settings["threshold"] = _candidate_bar(record.dimension, options.alpha, windows, values)
        if free_grid:
            settings["step"] = part.proposing_step(window)
        estimate = procedure(part, window, **settings)
        ticks = start + size * estimate.change_points
        found.append((ticks, np.full(len(ticks), h), estimate.statistics))
        del estimate  # and its curve, before the next is made
    return Candidates(*map(np.concatenate, zip(*found)))


def _candidate_bar(p: int, alpha: float, windows: float, values: float) -> float:
    """Return the threshold for one of so many `windows`, each of which holds so many `values`."""
    level = max(alpha / 2, _LEVEL)
    if windows <= _MANY_WINDOWS:
        return pointwise_threshold(p, level)
    level = max(level * _MANY_WINDOWS / windows, _LOWEST_LEVEL)
    inflation = 1 + 1 / max(values - 2, 1)  # the mean of t², from two windows' variances
    return inflation * pointwise_threshold(p, level)


def _finders(changes: Array, candidates: Candidates) -> Array:
    """Return for each change the strongest candidate near it whose windows hold no other change.

    If there is none, return the nearest candidate.
    """
    if not len(changes):
        return np.empty(0, dtype=int)
    ticks, widths, statistics = candidates
    order = np.argsort(ticks, kind="stable")
    finders = order[np.searchsorted((ticks[order][1:] + ticks[order][:-1]) / 2, changes)]
    first = np.searchsorted(changes, ticks - widths, side="right")
    alone = np.flatnonzero(np.searchsorted(changes, ticks + widths) == first + 1)
    alone = alone[abs(changes[first[alone]] - ticks[alone]) <= widths[alone] / 2]
    alone = alone[np.argsort(-statistics[alone], kind="stable")]
    seen, strongest = np.unique(first[alone], return_index=True)
    finders[seen] = alone[strongest]
    return finders
