"""The cycles that the data show: they improve the score, and changes do not explain them."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import fft

from ..._util import Array
from ...observations.calendar import Calendar, Season
from ..changes import search
from ..diagnostics import block_sums, dot
from ..options import PLAIN
from ..pieces import within
from ..score import score, short_autoregression
from ..series import SeriesRecord
from .background import Cycle, fit, straight
from .tall import Tall, find_tall

# Tuned on the standard signals: a search for changes that might explain a cycle is generous, and
# does not put the cycle down to dependence.
_GENEROUS = replace(PLAIN, alpha=0.2, covariance="mean")
_LEAD = 8  # derived: with this lead, plus 2 log p, about one noisy table in a thousand has a cycle
# A choice: a period must repeat this often to be found. A calendar period must repeat twice.
_FEWEST_REPEATS = 3.5
_MOST_CYCLES, _FEWEST_ROWS = 4, 16  # choices: a shorter periodogram has no background
# Tuned on dependent noise and pure sines: each of so many bands puts forward its highest ordinate,
# which is worth a look at so many times the median of up to so many on either side.
_BANDS, _WORTH_A_LOOK, _SIDE = 24, 20, 20
# Tuned for speed: a cycle is judged on so many sums in each period. A long column is seen in views
# of so many sums, each so much coarser than the last. A period is refined on so many rows.
_SUMS_IN_PERIOD, _VIEW, _ZOOM, _SAMPLE = 32, 2048, 128, 2**15
_NOTHING = 1e-6  # derived: this share of the variance is due to rounding the phases
_QUARTER = 0.25  # of a turn in the whole record: periods this close are alike, and nearly in phase
_REFINEMENTS = 3  # Newton steps for a period, each of which squares its error


def find_cycles(
    record: SeriesRecord, table: Array, columns: list[Tall], calendar: Calendar, season: Season
) -> list[Cycle]:
    """Return the cycles that were asked for, or with "auto" those that a column clearly shows."""
    if season is None or season == "auto" and len(table) < _FEWEST_ROWS:
        return []
    shared: dict[tuple[str, float], Cycle] = {}
    for x, tall in zip(record.components, columns):
        if len(tall.wild):  # a wild row must not hide a cycle, but it may belong to one
            x = x.copy()
            x[tall.wild] = tall.fences
        for cycle in _cycles_of(x, tall.changes, calendar, season, record):
            key = cycle.name, cycle.period
            if not cycle.name:
                near = (k for k, c in shared.items() if abs(c.repeats - cycle.repeats) < _QUARTER)
                key = next(near, key)
            shared[key] = shared.get(key, cycle).with_harmonics(cycle.harmonics)
    return list(shared.values())


def improved(cycle: Cycle, residuals: Array, background: Array) -> Cycle:
    """Add the harmonics that show in the residuals of a fit, and refine an estimated period."""
    for x in residuals.T:
        cycle = cycle.with_harmonics(_harmonics(x, cycle))
    if cycle.name:
        return cycle
    patterns = np.transpose([cycle.at_rows(cycle.profile(column)) for column in background.T])
    clearest = np.arctan2(patterns.std(axis=0), residuals.std(axis=0)).argmax()
    return _refined(cycle, residuals[:, clearest] + patterns[:, clearest])


def recurring(rows: Array, cycle: Cycle) -> Array:
    """Tell which of the rows come back at their phase in most repeats, as weekends do."""
    cells = max(round(cycle.period), 2)
    phases = cycle.phases[rows % len(cycle.phases)] * cells // cycle.size
    return np.bincount(phases, minlength=cells)[phases] > max(cycle.repeats / 2, 1)


def _cycles_of(
    x: Array, tall: Array, calendar: Calendar, season: Season, like: SeriesRecord
) -> Iterator[Cycle]:
    """Yield one column's cycles, and take each out before looking for the next."""
    for name, clock, period in calendar.cycles(season):
        cycle = Cycle(clock, period, (), name)
        tall = tall[~recurring(tall, cycle)]
        rest = straight(within(x, tall))
        cycle = cycle.with_harmonics(_harmonics(rest, cycle) or ([] if season == "auto" else [1]))
        if cycle.harmonics:
            pattern = _pattern(rest, cycle)
            if season != "auto" or _wins(rest, pattern, cycle, like):
                yield cycle
                x = x - pattern
    if season != "auto":
        return
    x = within(x, tall) if len(tall) else x
    for _ in range(_MOST_CYCLES):
        if not (found := _unknown(x, calendar, like)):
            return
        yield found[0]
        before, x = x.var(), x - found[1]
        if straight(x).var() <= _NOTHING * before:
            return


def _unknown(x: Array, calendar: Calendar, like: SeriesRecord) -> tuple[Cycle, Array] | None:
    """Return the strongest line in the periodogram and its pattern, if it wins."""
    even = calendar.evenly(x)
    size = _glance(even, like) if len(even) > 2 * _VIEW else 1
    period = size and len(even) >= _FEWEST_ROWS and _strongest(block_sums(even, size))
    return _tried(x, calendar.clock, period * size, like) if period else None


def _glance(x: Array, like: SeriesRecord) -> int:
    """Return 0 if no view of a long column shows a cycle, or else a size of sums that keeps it."""
    sizes = [1]
    while len(x) // sizes[-1] > 2 * _VIEW:
        sizes.append(min(sizes[-1] * _ZOOM, len(x) // _VIEW))
    for size in sizes:
        if period := _strongest(block_sums(x[: size * _VIEW], size)):
            finer = max(int(period * size) // (2 * _SUMS_IN_PERIOD + 1), 1)
            view = _without_tall(block_sums(x[: finer * _VIEW], finer))
            if _strongest(view) and _tried(view, np.arange(len(view)), period * size / finer, like):
                return math.isqrt(int(period * size / 2)) or 1
    return 0


def _without_tall(x: Array) -> Array:
    """Steps that are faint in the rows are tall in their sums, and wild in a sum that they cut."""
    tall, x = find_tall(x, 1), x.copy()
    x[tall.wild] = tall.levels
    return within(x, tall.changes)


def _tried(x: Array, clock: Array, period: float, like: SeriesRecord) -> tuple[Cycle, Array] | None:
    cycle = _refined(Cycle(clock, period), x)
    cycle = cycle.with_harmonics(_harmonics(straight(x), cycle))
    if len(cycle.harmonics) > 1:
        cycle = _refined(cycle, x)
    pattern = _pattern(x, cycle)
    return (cycle, pattern) if _wins(x, pattern, cycle, like) else None


def _strongest(x: Array) -> float | None:
    """Return the period of the highest ordinate that stands out from its neighbours, if any."""
    size = fft.next_fast_len(2 * len(x), real=True)  # two points to an ordinate
    power = abs(fft.rfft(straight(x), size)) ** 2
    first, last = _FEWEST_REPEATS * size / len(x), len(power) - 1 / 2
    edges = sorted({math.ceil(first * (last / first) ** (k / _BANDS)) for k in range(_BANDS + 1)})
    usual = np.sort(power[:: len(x) // _VIEW + 1])
    least = usual[len(usual) // 2] / 2 + _NOTHING**2 * len(x) * dot(x, x)  # few sides can mislead
    tops = np.maximum.reduceat(power, edges[:-1])
    for band in np.argsort(-tops)[: np.count_nonzero(tops > _WORTH_A_LOOK * least)]:
        place = edges[band] + power[edges[band] : edges[band + 1]].argmax()
        side = min((place - 1) // 2, _SIDE)
        near = np.arange(place - 2 * side, place + 2 * side + 1, 2)
        dwarfed = _WORTH_A_LOOK * power[np.minimum(near, size - near)] < tops[band]
        if np.count_nonzero(dwarfed) > side:  # so is their median
            return size / place
    return None


def _pattern(x: Array, cycle: Cycle) -> Array:
    return fit(x, [cycle], straight)[0]


def _harmonics(x: Array, cycle: Cycle) -> list[int]:
    """Return the harmonics that are worth their two parameters, against an autoregression."""
    n, cells = len(x), min(max(round(cycle.period), 2), cycle.size)
    sums, cell = cycle.sums(x), np.arange(cycle.size) * cells // cycle.size
    counts = np.bincount(cell, cycle.sums(np.ones(n)))
    means = (np.bincount(cell, sums) / np.maximum(counts, 1))[cell]
    variance, coefficients = short_autoregression(x[:_SAMPLE] - cycle.at_rows(means)[:_SAMPLE])
    variance = variance * n / max(n - int((counts > 0).sum()), 1) + _NOTHING * dot(x, x) / n
    harmonics = np.arange(1, int(min(cycle.period, cycle.size) / 2 + 1e-9) + 1)
    turn = np.exp(-2j * np.pi * harmonics * cycle.repeats / (n - 1))  # from row to row
    spectrum = variance / abs(1 - turn * np.polyval(coefficients[::-1], turn)) ** 2
    power = abs(fft.rfft(sums)[harmonics]) ** 2 / n
    return harmonics[power > math.log(n) * spectrum].tolist()


def _refined(cycle: Cycle, x: Array) -> Cycle:
    """Improve an estimated period. Take a whole number if that fits within two standard errors."""
    rows = np.arange(len(x))
    if len(x) > _SAMPLE:  # at random, so as to meet every phase
        rows = np.sort(np.random.default_rng(0).integers(len(x), size=_SAMPLE))
    x, free = x[rows], replace(cycle, clock=cycle.clock[rows])
    span = np.ptp(free.clock)
    time = (free.clock - free.clock.mean()) / span

    for _ in range(_REFINEMENTS):  # Newton: by how many turns does the pattern lag at the end?
        _, turns = fit(x, [free], straight, time * free.at_rows(free.profile(_pattern(x, free), 1)))
        frequency = 1 / free.period + np.clip(turns, -_QUARTER, _QUARTER) / span
        free = replace(free, period=1 / frequency)
        if turns**2 < _NOTHING:
            break
    whole = replace(free, period=max(round(free.period), 2)).with_harmonics([])
    misfits = [straight(x - _pattern(x, either)).var() for either in (whole, free)]
    as_good = free.period < 2 or misfits[0] <= misfits[1] * (1 + 2**2 / len(x))
    return replace(whole if as_good else free, clock=cycle.clock)


def _wins(x: Array, pattern: Array, cycle: Cycle, like: SeriesRecord) -> bool:
    """Tell whether changes and the pattern score better than changes alone.

    A square wave is changes, if the search's windows fit its stretches. So an estimated cycle must
    also show between the changes that a search finds, and between those of the nearest square wave.
    """
    size = max(int(len(x) / cycle.repeats) // _SUMS_IN_PERIOD, 1)
    x, pattern = (block_sums(column[: size * _VIEW], size) for column in (x, pattern))
    parameters = min(2 * len(cycle.harmonics), _SUMS_IN_PERIOD) + (not cycle.name)

    def record(column: Array) -> SeriesRecord:
        return type(like)((straight(column) if like.sloped else column)[:, None])

    def best(column: Array, parameters: int) -> float:
        changes = search(record(column)).ticks
        return score(record(column).residuals(changes)[0], len(changes), parameters)

    def shows_between(changes: Array) -> bool:
        if size > 1:  # a change blurs the sum that it falls in
            changes = np.unique(np.clip(changes[:, None] + [-1, 0, 1], 1, len(x) - 1 - like.bent))
        without, wave = (record(column).residuals(changes)[0] for column in (x, pattern))
        # Cuts that were placed to fit the noise too take up about half of what a true wave leaves.
        return min(score(without - wave / k, 0, parameters) for k in (1, 2)) < score(without)

    square = np.flatnonzero(np.diff(pattern > (pattern.min() + pattern.max()) / 2)) + 1
    segments = not like.bent and np.diff(square).min(initial=len(x)) >= like.narrowest()
    exempt = bool(cycle.name) or cycle.period < 2 * like.narrowest()
    if not exempt and segments and not shows_between(square):
        return False
    if best(x - pattern, parameters) + _LEAD + 2 * math.log(like.dimension) >= best(x, 0):
        return False
    return exempt or shows_between(search(record(x), None, _GENEROUS).ticks)
