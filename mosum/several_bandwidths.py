"""Several bandwidths: each proposes candidates, and pruning decides among them."""

from dataclasses import replace

import numpy as np

from ._util import Array
from .observations import Events, Observed
from .one_bandwidth import detect, liberal_threshold
from .options import ESTIMATED, Options
from .pruning import Pruner
from .result import Findings
from .screening import tame
from .statistic import Grid, regular_grid


def default_bandwidths(data: Observed) -> list[float]:
    """Return bandwidths in ticks, doubling from 5 observations, or 10 events of each component."""
    length = data.span[1] - data.span[0]
    events = isinstance(data, Events)
    h = min(10 * data.dimension * data.grain, length / 8) if events else min(5, length // 2)
    return [h * 2**k for k in range(40) if k == 0 or h * 2**k <= length / 2.5]


def combine(data: Observed, grids: list[Grid], options: Options) -> Findings:
    """Return the changes that survive pruning. The grids are in increasing order of bandwidth."""
    data, outliers = tame(data)
    events = isinstance(data, Events)
    proposing = replace(options, eta=0.5)
    if options.rule in ESTIMATED:
        proposing = replace(proposing, covariance="mean")
    if options.threshold == "finite":  # the level is left to the pruning
        level = max(options.alpha / 2, 0.05)
        proposing = replace(proposing, threshold=liberal_threshold(data.dimension, level))
        if options.step is None:  # pruning moves the candidates, so they need not be exact
            grids = [regular_grid(data, g.h, g.h / 8 if events else g.h // 16 + 1) for g in grids]
    found = [detect(data, grid, proposing)._replace(curve=None, rescaling=None) for grid in grids]
    ticks, widths, statistics = (np.concatenate(field) for field in list(zip(*found))[:3])

    margin = grids[0].h / 2 if events else max(round(0.8 * grids[0].h), 2)
    pruner = Pruner(data, margin, options.alpha, raw=options.locate == "raw")
    middle = grids[len(grids) // 2].h
    places = np.sort(ticks)
    places = places[np.diff(places, prepend=-np.inf) > 0]  # np.unique takes ten times as long
    changes, noise = pruner.fit(places, middle, options.covariance, (0.3, 0.65, 1.0))
    contrasts, p_values = pruner.significance(changes, noise)
    return Findings(
        ticks=changes,
        widths=widths[_finders(changes, ticks, widths, statistics)],
        statistics=contrasts,
        p_values=p_values,
        rescaling=lambda: np.eye(data.dimension) if pruner.raw else noise.rescaling(),
        noise=noise,
        candidates=(ticks, widths),
        outliers=outliers,
    )


def _finders(changes: Array, ticks: Array, widths: Array, statistics: Array) -> Array:
    """Return for each change the strongest candidate near it whose windows hold no other change.

    If there is none, return the nearest candidate.
    """
    if not len(changes):
        return np.empty(0, dtype=int)
    order = np.argsort(ticks, kind="stable")
    finders = order[np.searchsorted((ticks[order][1:] + ticks[order][:-1]) / 2, changes)]
    first = np.searchsorted(changes, ticks - widths, side="right")
    alone = np.flatnonzero(np.searchsorted(changes, ticks + widths) == first + 1)
    alone = alone[abs(changes[first[alone]] - ticks[alone]) <= widths[alone] / 2]
    alone = alone[np.argsort(-statistics[alone], kind="stable")]
    seen, strongest = np.unique(first[alone], return_index=True)
    finders[seen] = alone[strongest]
    return finders
