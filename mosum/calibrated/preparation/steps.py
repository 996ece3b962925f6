"""Prepare a series: set wild rows aside, and fit seasons and a trend together with the changes."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..._util import Array
from ...observations.calendar import Calendar, Season
from ..bends import BendRecord
from ..changes import find_changes
from ..pruning import Findings
from ..series import SeriesRecord
from . import coarse, seasons
from .background import Cycle, beside_a_slope, fit, subtract
from .tall import Tall, find_tall

_MOST_ROUNDS = 5  # a guard: the changes and the background settle in two or three
# Tuned on steps on a trend: the first slope is the median over lags of this share of the record.
_FIRST_LAG = 0.1


class Request(NamedTuple):
    """What is to be found and taken out. If `unasked`, fills and wild rows are repaired too."""

    change: str
    calendar: Calendar
    season: Season
    trend: bool
    unasked: bool


@dataclass(frozen=True)
class Prepared:
    """The series that is searched, and what was done to get it. Tables have shape (n, p)."""

    record: SeriesRecord
    columns: list[Tall]  # each column's tall steps and wild rows
    tall: Array  # the tall steps of all columns
    outliers: Array  # and their wild rows
    background: Array | None = None  # the seasons and the trend that were subtracted
    cycles: list[Cycle] = field(default_factory=list)
    slopes: Array | None = None  # for each tick
    filled: list[int] = field(default_factory=list)  # the columns that were filled forward
    found: Findings | None = None  # by the plain search, if the background needed it


def prepare(table: Array, request: Request) -> Prepared:
    """Return the record that is to be searched."""
    kind = BendRecord if request.change == "slope" else SeriesRecord
    table, filled = coarse.unfilled(table) if request.unasked else (table, [])
    prepared = set_aside(table, None, kind, request.trend, request.unasked)
    cycles = seasons.find_cycles(prepared.record, table, prepared.columns, *request[1:3])
    if cycles or request.trend:
        prepared = _fit_in_turn(table, prepared, cycles, request)
    return replace(prepared, filled=filled) if filled else prepared


def set_aside(
    table: Array, fitted: Array | None, kind: type[SeriesRecord], sloped: bool, wild: bool = True
) -> Prepared:
    """Subtract a `fitted` background, and put each `wild` row at the level around it."""
    n, p = table.shape
    rest = table if fitted is None else subtract(table, fitted)
    raws = [None] * p if fitted is None else table.T
    columns = [find_tall(x, p, raw) for x, raw in zip(rest.T, raws)] if wild else [Tall()] * p
    if not any(len(column.changes) or len(column.wild) for column in columns):
        return Prepared(kind(rest, sloped), columns, columns[0].changes, columns[0].wild, fitted)
    counts = np.array([len(column.wild) for column in columns])
    if counts.any():
        rest = rest.copy(order="F")
        for x, column in zip(rest.T, columns):
            x[column.wild] = column.levels
    tall = np.unique(np.concatenate([column.changes for column in columns]))
    outliers = np.unique(np.concatenate([column.wild for column in columns]))
    return Prepared(kind(rest, sloped, counts / n), columns, tall, outliers, fitted)


def _fit_in_turn(table: Array, first: Prepared, cycles: list[Cycle], request: Request) -> Prepared:
    """Fit the background and find the changes in turn, until the background stays put."""
    kind, calendar = type(first.record), request.calendar
    line = calendar.rows - calendar.rows.mean() if request.trend else None
    rough, changes = first.record.table.copy(order="F"), first.tall[: 0 if kind.bent else None]
    for cycle in cycles:  # what comes back in most repeats belongs to the cycle
        for j, column in enumerate(first.columns):
            usual = column.wild[seasons.recurring(column.wild, cycle)]
            rough[usual, j] = table[usual, j]
        changes = changes[~seasons.recurring(changes, cycle)]
    background, slopes = _fit(rough, cycles, line, changes, kind)
    # Least squares would absorb a step that is still unknown, and a median does not.
    if line is not None:
        lag, rest = max(int(_FIRST_LAG * len(table)), 1), rough - background
        more = np.median((rest[lag:] - rest[:-lag]).T / (line[lag:] - line[:-lag]), axis=1)
        background, slopes = background + np.outer(more, line).T, slopes + more
    # An error in the background matters as far as one repeat adds it up.
    repeats = 1 if request.trend else min(cycle.repeats for cycle in cycles)
    for _ in range(_MOST_ROUNDS):
        prepared = set_aside(table, background, kind, request.trend, request.unasked)
        found = find_changes(prepared.record, prepared.tall)
        prepared = replace(prepared, cycles=cycles, slopes=slopes, found=found)
        rest, changes = prepared.record.table, found.ticks
        if line is not None:
            changes = beside_a_slope(rest, changes, line)
        residuals = np.transpose(prepared.record.residuals(changes))
        cycles = [seasons.improved(cycle, residuals, background) for cycle in cycles]
        before = background
        background, slopes = _fit(rest + background, cycles, line, changes, kind)
        if ((background - before).var(axis=0) * len(rest) <= repeats * residuals.var(axis=0)).all():
            break
    return prepared if request.trend else replace(prepared, slopes=None)


def _fit(
    table: Array, cycles: list[Cycle], line: Array | None, changes: Array, kind: type[SeriesRecord]
) -> tuple[Array, Array]:
    """Return the background of each column, and its slope."""
    fits = [fit(x, cycles, lambda y: kind(y[:, None]).residuals(changes)[0], line) for x in table.T]
    background, slopes = map(np.array, zip(*fits))
    return (background if line is None else background + np.outer(slopes, line)).T, slopes
