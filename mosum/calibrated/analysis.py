"""The steps between a record and its findings: prepare, search, and put back what was set aside."""

from dataclasses import dataclass, replace

import numpy as np

from .._util import Array
from ..observations.calendar import Calendar, Season
from .events import EventRecord
from .findings import Findings
from .noise import Noise
from .one_bandwidth import one_bandwidth
from .options import ESTIMATED, Options
from .preparation import coarse, wild
from .preparation.misfit import misfit
from .preparation.spread import spread_scores
from .preparation.steps import Prepared, plain_search, prepare
from .pruning import Fit, Pruner
from .record import Record
from .series import SeriesRecord
from .several_bandwidths import default_bandwidths, several_bandwidths


@dataclass(frozen=True)
class Analysis:
    """The findings, the bandwidths that were used, and what was done to the data first."""

    found: Findings
    widths: list[float]
    prepared: Prepared | None = None
    resolution: float = 0.0  # the unit over which tied events were spread
    mean_changes: Array | None = None  # if the findings are changes in variance
    misfits: tuple[tuple[int, str], ...] = ()  # each suspicious component, and what to do about it


def search(
    record: Record, widths: list[float] | None, options: Options, changes: Array | None = None
) -> Analysis:
    """Find the changes of a record as it is. Known `changes` help one bandwidth see the noise."""
    widths = widths or default_bandwidths(record)
    if len(widths) == 1:
        return Analysis(one_bandwidth(record, widths[0], options, changes), widths)
    return Analysis(several_bandwidths(record, widths, options), widths)


def analyse_events(record: EventRecord, widths: list[float] | None, options: Options) -> Analysis:
    """Spread events that share their dates, and search."""
    if options.rule in ESTIMATED:
        record = coarse.spread_ties(record, max(widths or [0]))
    return replace(search(record, widths, options), resolution=record.resolution)


def analyse_series(
    record: SeriesRecord,
    widths: list[float] | None,
    options: Options,
    calendar: Calendar,
    season: Season,
    trend: bool,
    variance: bool,
) -> Analysis:
    """Take out what is not steps and noise, search, and say if the model still does not fit."""
    unasked = options.rule in ESTIMATED
    if season == "auto" and not unasked:
        season = None
    if not (unasked or season or trend or variance):
        return search(record, widths, options)
    shortest = widths[0] if widths and len(widths) == 1 and not variance else 0
    prepared = prepare(record, calendar, season, trend, unasked, shortest)
    if variance:
        return _in_variance(record, prepared, widths, options)

    analysis = search(prepared.record, widths, options, prepared.changes)
    ticks = analysis.found.ticks
    columns = zip(record.components, prepared.record.components) if unasked else []
    remedies = [misfit(raw, x, ticks, trend) for raw, x in columns]
    return replace(
        analysis,
        found=_with_runs(analysis.found, prepared, options) if prepared.runs else analysis.found,
        prepared=prepared,
        misfits=tuple((j, remedy) for j, remedy in enumerate(remedies) if remedy),
    )


def _in_variance(
    record: SeriesRecord, prepared: Prepared, widths: list[float] | None, options: Options
) -> Analysis:
    """Fit the mean, and search the sizes of the residuals. Their ranks tame the wild ones."""
    table = prepared.record.table
    means = plain_search(table).ticks if prepared.changes is None else prepared.changes
    levels = table - np.transpose(prepared.record.residuals(means))
    if not prepared.filled:
        table = record.table - (0 if prepared.background is None else prepared.background)
    scores = SeriesRecord(spread_scores(table - levels))
    prepared = replace(prepared, outliers=[], runs=[])
    return replace(search(scores, widths, options), prepared=prepared, mean_changes=means)


def _with_runs(found: Findings, prepared: Prepared, options: Options) -> Findings:
    """Add the ends of each run of wild rows to the changes, and judge them as pruning would."""
    table = prepared.record.table.copy(order="F")
    ends: dict[int, int] = {}  # each with the length of its run
    near = np.zeros(len(found.ticks), bool)
    for start, stop, j, height in prepared.runs:
        table[start:stop, j] = height
        ends |= {end: stop - start for end in (start, stop) if 0 < end < len(table)}
        near |= (start - wild.SHORTEST_SEGMENT < found.ticks) & (
            found.ticks < stop + wild.SHORTEST_SEGMENT
        )
    record, kept = SeriesRecord(table), found.ticks[~near]
    ticks = np.union1d(kept, list(ends)).astype(int)
    assert isinstance(found.noise, Noise)
    pruner = Pruner(record, wild.SHORTEST_SEGMENT, options.alpha)
    statistics, p_values = pruner.significance(Fit(ticks, found.noise))
    widths, old = np.array([ends.get(tick, 0) for tick in ticks]), np.isin(ticks, kept)
    statistics[old], p_values[old] = found.statistics[~near], found.p_values[~near]
    widths[old] = found.widths[~near]
    return replace(
        found, ticks=ticks, widths=widths, statistics=statistics, p_values=p_values, record=record
    )
