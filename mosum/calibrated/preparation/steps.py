"""Prepare a series: fit seasons, a trend and wild values together with the changes."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..._util import Array
from ...observations.calendar import Calendar, Season
from ..findings import Findings
from ..options import Options
from ..series import SeriesRecord
from ..several_bandwidths import default_bandwidths, several_bandwidths
from . import coarse, seasons, wild
from .fit import Cycle, beside_a_slope, fit_background, refine, regress, subtract, within

_AUXILIARY = Options(0.05, 0.75, "finite", "auto", "scaled", None, None)
# Tuned on the standard signals: a search for steps that might explain a cycle is generous, and
# does not put the cycle down to dependence.
GENEROUS = replace(_AUXILIARY, alpha=0.2, covariance="mean")
_MOST_ROUNDS = 5  # a guard: the changes and the background settle in two or three
# Tuned on steps on a trend: the first slope is the median over lags of this share of the record.
_FIRST_LAG = 0.1
_CERTAIN = 0.003  # tuned on 5% outliers: the p-value of a change that wild values may lean on
_AROUND = (
    25  # a choice: a run takes the level of these many rows on either side, not of a stray few
)
_ROUNDING = 4  # a choice: a period within two standard errors of a whole number is that number


class Run(NamedTuple):
    """Wild rows in a run, which are set aside for the search and then reported as a segment."""

    start: int
    stop: int
    column: int
    height: float


@dataclass(frozen=True)
class Prepared:
    """The series that is searched, and what was done to get it. Tables have shape (n, p)."""

    record: SeriesRecord
    background: Array | None = None  # the seasons and the trend that were subtracted
    cycles: list[Cycle] = field(default_factory=list)
    slopes: Array | None = None  # for each tick
    outliers: list[int] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    filled: list[int] = field(default_factory=list)  # the columns that were filled forward
    changes: Array | None = None  # with which all this was fitted


def plain_search(table: Array, options: Options = _AUXILIARY, sloped: bool = False) -> Findings:
    """Return the changes of a table by the plain call's search."""
    record = SeriesRecord(table, sloped)
    return several_bandwidths(record, default_bandwidths(record), options)


def prepare(
    record: SeriesRecord,
    calendar: Calendar,
    season: Season,
    trend: bool,
    unasked: bool,
    shortest: float,
) -> Prepared:
    """Take out the seasons and the trend, and if `unasked` also repair fills and wild values.

    The search that follows cannot resolve a segment of under `shortest` rows.
    """
    columns, floors, filled = list(record.components), [np.inf] * record.dimension, []
    for j, x in enumerate(record.components if unasked else []):
        floors[j] = wild.least_fence(x)
        if (starts := coarse.reading_starts(x)) is not None:
            columns[j] = coarse.unfill(x, starts, seed=j)
            floors[j] = 3 * abs(columns[j] - x).max()  # what was added is not wild
            filled.append(j)
    if filled:
        record = SeriesRecord(np.transpose(columns))
    table = record.table
    line = (calendar.rows - calendar.rows.mean()) / np.ptp(calendar.rows) if trend else None

    cycles, rough, suspects = _first_look(table, calendar, season, line, floors)
    if not (cycles or trend or any(len(s.rows) or s.cliff and shortest for s in suspects)):
        return Prepared(record, filled=filled)

    found = _first_fit(rough, cycles, line)
    changes = found.ticks
    for _ in range(_MOST_ROUNDS if cycles or trend else 0):
        earlier = found.ticks
        changes = earlier[~seasons.recurring(earlier, cycles)]
        cycles = [_refined(cycle, cycles, rough, changes) for cycle in cycles]
        rest = rough - fit_background(rough, changes, cycles, line)[0]
        cycles = seasons.with_more_harmonics(cycles, within(rest, changes), calendar)
        if line is not None:
            changes = beside_a_slope(rest, changes, line)
        background, _ = fit_background(rough, changes, cycles, line)
        found = plain_search(subtract(rough, background), sloped=trend)
        if np.array_equal(earlier, found.ticks):
            break
    background, slopes = fit_background(rough, changes, cycles, line)
    adjusted, outliers, runs = subtract(table, background), set(), []
    # A value that is put at its level supports the change that made this level, true or false.
    certain = found.ticks[found.p_values < _CERTAIN]
    for j, own in enumerate(suspects):
        if len(own.rows) or own.cliff:
            levels = _levels(rough[:, j] - background[:, j], own.rows, certain)
            bounds = wild.fence(adjusted[:, j] - levels, table.size, floors[j])
            verdict = wild.judge(adjusted[:, j] - levels, own.rows, bounds)
            spans = verdict.runs + wild.pulses(levels, certain, bounds, shortest)
            outliers.update(verdict.outliers)
            runs += _set_aside(adjusted[:, j], j, levels, verdict.outliers, spans, bounds.sd)
    return Prepared(
        SeriesRecord(adjusted, trend),
        background if cycles or trend else None,
        cycles,
        slopes / np.ptp(calendar.rows) if trend else None,
        sorted(outliers),
        runs,
        filled,
        found.ticks,
    )


def _first_look(
    table: Array, calendar: Calendar, season: Season, line: Array | None, floors: list[float]
) -> tuple[list[Cycle], Array, list[wild.Suspects]]:
    """Return the cycles, the table without its suspects, and those. Each can hide the other."""
    steps = seasons.Steps(
        lambda x: plain_search(x[:, None], GENEROUS).ticks, sloped=line is not None
    )
    rough = table
    for _ in range(_MOST_ROUNDS):
        cycles, before = seasons.find_cycles(rough, calendar, season, steps), rough
        fitted = cycles or line is not None
        background = fit_background(rough, np.empty(0), cycles, line)[0] if fitted else 0
        rough, suspects = _without_suspects(table, background, floors)
        if rough is before or (abs(rough - before) <= before.std(axis=0)).all():
            break
    return cycles, rough, suspects


def _without_suspects(
    table: Array, background: Array | float, floors: list[float]
) -> tuple[Array, list[wild.Suspects]]:
    """Put the running median in the place of each suspect. That is good enough for a first fit."""
    rest = table if np.isscalar(background) else table - background
    suspects = [wild.suspect(x, table.size, least) for x, least in zip(rest.T, floors)]
    if not any(len(found.rows) for found in suspects):
        return table, suspects
    rough = table.copy(order="F")
    for j, (rows, medians, _) in enumerate(suspects):
        rough[rows, j] = medians + (table[rows, j] - rest[rows, j])
    return rough, suspects


def _first_fit(table: Array, cycles: list[Cycle], line: Array | None) -> Findings:
    """Return first changes. A long cycle may absorb a step, so also start from the other end."""
    starts, short = [np.empty(0, int)], [c for c in cycles if not seasons.is_long(c)]
    if len(short) < len(cycles):
        rest = table - fit_background(table, starts[0], short, line)[0]
        changes = plain_search(rest, GENEROUS).ticks
        starts.append(changes[~seasons.recurring(changes, cycles)])
    fits = [_fit_from(table, changes, cycles, line) for changes in starts]
    return min(fits, key=lambda found: len(found.ticks))


def _fit_from(table: Array, changes: Array, cycles: list[Cycle], line: Array | None) -> Findings:
    """Search without the background. Its slope is a median: least squares would absorb a step."""
    background, _ = fit_background(table, changes, cycles, line)
    if line is not None:
        lag = max(int(_FIRST_LAG * len(table)), 1)
        rest = table - background
        rises = (rest[lag:] - rest[:-lag]) / (line[lag:] - line[:-lag])[:, None]
        background = background + np.outer(line, np.median(rises, axis=0))
    return plain_search(subtract(table, background))


def _refined(cycle: Cycle, cycles: list[Cycle], table: Array, changes: Array) -> Cycle:
    """Refine a period on the column in which its cycle is largest, without the other cycles."""
    if cycle.exact:
        return cycle
    others = [other for other in cycles if other is not cycle]
    rest = table
    if others:  # fitted beside this cycle, and taken out without it
        waves = np.hstack([other.waves() for other in others])
        weights = regress(
            within(np.hstack([waves, cycle.waves()]), changes), within(table, changes)
        )
        rest = table - waves @ weights[: waves.shape[1]]
    share = fit_background(rest, changes, [cycle], None)[0].var(axis=0) / (
        rest.var(axis=0) + 1e-300
    )
    x = rest[:, share.argmax()]
    cycle = refine(cycle, x, changes)
    whole = replace(cycle, period=max(round(cycle.period), 2))
    free, rounded = (
        within(x - fit_background(x[:, None], changes, [c], None)[0][:, 0], changes).var()
        for c in (cycle, whole)
    )
    return whole if (rounded - free) * len(x) <= _ROUNDING * free else cycle


def _set_aside(
    x: Array, j: int, levels: Array, outliers: list[int], spans: list[tuple[int, int]], sd: float
) -> list[Run]:
    """Put the wild rows of column j at the level around them, and return the runs."""
    runs, rows = [], np.array(outliers, dtype=int)
    x[rows] = levels[rows]
    for start, stop in spans:
        runs.append(Run(start, stop, j, x[start:stop].mean()))
        around = np.r_[levels[max(start - _AROUND, 0) : start], levels[stop : stop + _AROUND]]
        x[start:stop] = np.quantile(around, 0.5, method="lower")
    x[rows] += sd * (-1) ** rows  # so that they neither lower the variance nor move the mean
    return runs


def _levels(x: Array, suspects: Array, changes: Array) -> Array:
    """Return each row's fitted level, to which the suspects do not contribute."""
    starts = np.append(0, changes)
    weights = np.ones(len(x))
    weights[suspects] = 1e-9
    means = np.add.reduceat(x * weights, starts) / np.add.reduceat(weights, starts)
    return np.repeat(means, np.diff(starts, append=len(x)))
