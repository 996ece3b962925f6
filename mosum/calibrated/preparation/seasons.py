"""Which cycles the data clearly show: lines in the periodogram that steps do not explain."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from ..._util import Array
from ...observations.calendar import Calendar, Season
from ..diagnostics import block_sums
from .fit import Cycle, fit_background, refine, regress, within

# A choice: the chance of a false line, in the whole periodogram and for each calendar period.
_LEVEL = 0.001
# Tuned on dependent noise: a line is compared with the median of up to this many on either side.
_SIDE = 20
_BANDS = 24  # a choice: each of these many bands of frequencies puts forward its highest ordinate
# Tuned on faint sines and on "teeth10": the level at which a cycle must show between steps.
_CURVED = 0.02
# Tuned on pure sines, whose own leakage keeps their ratio under 40 until they are taken out.
_WORTH_FITTING = 15
# A choice: a period must repeat this often to be found, and a calendar period nearly twice.
_FEWEST_REPEATS, _FEWEST_KNOWN = 3.5, 1.9
_FEW_REPEATS = 8  # tuned on a few years of daily values, and a few weeks of hourly ones
_SAME_PHASE = 0.015  # a choice: this share of a period is two hours in a week
_MOST_CYCLES, _MOST_HARMONICS, _MOST_NUMBERS = 4, 100, 2e7  # guards on time and memory
# Tuned for speed: shapes are compared at this many points in a period.
_PHASES = 32
# Derived from the search's margin: it cannot resolve a square wave with a shorter stretch.
_SHORTEST_STRETCH = 4
_NOTHING = 1e-14  # derived: this share of the variance is rounding error
_FEWEST_ROWS = 16  # a choice: a shorter periodogram has no background
# Tuned for speed: a long column is first seen in views of this many sums, each this much coarser.
_LONG, _GLANCE, _ZOOM = 16_384, 2048, 128


class Steps(NamedTuple):
    """The rival of a cycle: the changes that `find` gives, with a slope if `sloped`."""

    find: Callable[[Array], Array]
    sloped: bool


class Spectrum:
    """The periodogram of one column on the calendar's grid, with two points to an ordinate."""

    def __init__(self, x: Array, calendar: Calendar) -> None:
        even = calendar.evenly(x)
        self.cells, self.size = len(even), fft.next_fast_len(2 * len(even), real=True)
        even = even - even.mean()
        self.rounding = _NOTHING * len(even) * even.var() + 1e-300
        # Tie the two ends together, or a trend would leak into every frequency.
        ends = max(len(even) // 10, 1)
        slope = (even[-ends:].mean() - even[:ends].mean()) / (len(even) - ends)
        even -= slope * (np.arange(len(even)) - (len(even) - 1) / 2)
        self.power = abs(fft.rfft(even, self.size)) ** 2

    def place(self, frequencies: Array) -> Array:
        """Return where these frequencies, in cycles per cell, lie in the periodogram."""
        return np.rint(frequencies * self.size).astype(int).clip(1, len(self.power) - 1)

    def background(self, places: Array) -> tuple[Array, Array]:
        """Return the mean power around each place, from a median, and the ordinates in that."""
        sides = np.clip((places - 1) // 2, 1, _SIDE)
        offsets = np.arange(-_SIDE, _SIDE + 1)
        near = abs(places[:, None] + 2 * offsets)
        values = self.power[np.minimum(near, self.size - near) % len(self.power)]
        values[(abs(offsets) > sides[:, None]) | (offsets == 0)] = np.inf
        values.sort()
        rows = np.arange(len(places))
        medians = (values[rows, sides - 1] + values[rows, sides]) / 2
        return medians / math.log(2) + self.rounding, 2 * sides

    def peaks(self) -> Array:
        """Return the place of the highest ordinate in each of some bands, strongest first."""
        first = math.ceil(_FEWEST_REPEATS * self.size / self.cells)
        bands = _bands(first, len(self.power))
        places = np.array([band.start + self.power[band].argmax() for band in bands], int)
        return places[np.argsort(-self.power[places])]


@functools.lru_cache
def _bands(first: int, stop: int) -> list[slice]:
    growth = (stop / first) ** (1 / _BANDS)
    edges = sorted({int(first * growth**k + 0.5) for k in range(_BANDS + 1)})
    return list(map(slice, edges, edges[1:]))


def critical_ratio(count: Array, level: float) -> Array:
    """Return the ratio to a background of `count` ordinates that noise exceeds at this level."""
    return count / 2 * np.expm1(-2 * math.log(level) / count)  # F, as a median halves the count


def find_cycles(table: Array, calendar: Calendar, season: Season, steps: Steps) -> list[Cycle]:
    """Return the cycles that were asked for, or with "auto" those that the columns clearly show."""
    if season is None or season == "auto" and len(table) < _FEWEST_ROWS:
        return []
    shared: dict[float, Cycle] = {}  # by their turns over the record; within a quarter they are one
    level = _LEVEL / table.shape[1]
    for x in table.T:
        if season == "auto" and len(x) > _LONG and not _glance(x, calendar, level, steps):
            continue
        for cycle in _cycles_of(_without_cliffs(x), calendar, season, level, steps):
            turns = np.ptp(calendar.clock) / cycle.period
            turns = next((other for other in shared if abs(other - turns) < 0.25), turns)
            first = shared.get(turns, cycle)
            shared[turns] = replace(
                first, harmonics=tuple(sorted({*first.harmonics, *cycle.harmonics}))
            )
    return list(shared.values())


def _glance(x: Array, calendar: Calendar, level: float, steps: Steps) -> bool:
    """Tell whether the start of a long column, or means of ever more of its cells, show a cycle."""
    even, sizes = calendar.evenly(x), [1]
    while len(even) // sizes[-1] > _GLANCE + _GLANCE // 2:
        sizes.append(min(sizes[-1] * _ZOOM, -(-len(even) // _GLANCE)))
    for size in sizes:
        view = _without_cliffs(block_sums(even[: size * _GLANCE], size))
        if next(_cycles_of(view, calendar.coarser(size, len(view)), "auto", level, steps), None):
            return True
    return False


def _cycles_of(
    x: Array, calendar: Calendar, season: Season, level: float, steps: Steps
) -> Iterator[Cycle]:
    """Yield one column's cycles, and take each out before looking for the next."""
    spectrum, nothing = Spectrum(x, calendar), _NOTHING * x.var()
    for name, period in season if isinstance(season, list) else calendar.periods:
        plain = Cycle(calendar.clock, period, (1,), name, weekdays=calendar.weekdays(period))
        if season != "auto" or _is_shown(x, plain, calendar, spectrum, level, steps):
            yield (cycle := _shape(x, plain, calendar, spectrum))
            spectrum = Spectrum(x := x - _pattern(x, cycle), calendar)
    for _ in range(_MOST_CYCLES if season == "auto" else 0):
        if x.var() <= nothing or not (found := _unknown(x, calendar, spectrum, level, steps)):
            return
        yield found
        spectrum = Spectrum(x := x - _pattern(x, found), calendar)


def _is_shown(
    x: Array, cycle: Cycle, calendar: Calendar, spectrum: Spectrum, level: float, steps: Steps
) -> bool:
    """Tell whether one of the first harmonics of a calendar cycle stands out."""
    repeats = spectrum.cells / cycle.period
    if repeats < _FEWEST_KNOWN or cycle.period < 2:
        return False
    places = spectrum.place(np.arange(1, min(int(cycle.period / 2), 3) + 1) / cycle.period)
    background, counts = spectrum.background(places)
    bars = critical_ratio(counts, level / len(places))
    if (spectrum.power[places] > np.minimum(bars, _WORTH_FITTING) * background).any():
        rest = x - _pattern(x, _shape(x, cycle, calendar, spectrum))
        if (spectrum.power[places] > bars * Spectrum(rest, calendar).background(places)[0]).any():
            return True
    # With few repeats, a line has hardly any background to be judged by. Then the cycle must
    # explain a change for each repeat, and more than one false pair could.
    enough = max(repeats, 3)
    if repeats >= _FEW_REPEATS or len(changes := steps.find(x)) < enough:
        return False
    if recurring(changes, [cycle]).sum() >= max(enough, len(changes) / 2):
        return True
    rest = x - _pattern(x, _shape(x, cycle, calendar, spectrum))
    return len(changes) - len(steps.find(rest)) >= enough


def is_long(cycle: Cycle) -> bool:
    """Tell whether the record holds only a few repeats of a calendar cycle."""
    return bool(cycle.name) and np.ptp(cycle.clock) < _FEW_REPEATS * cycle.period


def recurring(changes: Array, cycles: list[Cycle]) -> Array:
    """Tell which changes come back in every repeat of a long cycle, as weekends do."""
    back = np.zeros(len(changes), bool)
    for cycle in filter(is_long, cycles):
        turns = np.subtract.outer(cycle.clock[changes], cycle.clock[changes]) / cycle.period
        alike = abs(turns - np.rint(turns)) <= _SAME_PHASE
        back |= alike.sum(axis=1) >= max(np.ptp(cycle.clock) // cycle.period, 2)
    return back


def _unknown(
    x: Array, calendar: Calendar, spectrum: Spectrum, level: float, steps: Steps
) -> Cycle | None:
    """Return the strongest line in the periodogram, unless noise or steps can explain it."""
    places, level = spectrum.peaks(), level / spectrum.cells
    background, _ = spectrum.background(places)
    places = places[spectrum.power[places] > max(_WORTH_FITTING, -math.log(level)) * background]
    if not len(places):
        return None
    place = places[:1]
    cycle = Cycle(calendar.clock, spectrum.size / place[0], (1,), exact=False)
    if not _is_curved(x, cycle, steps):
        return None
    cycle = refine(cycle, x, np.empty(0))
    background, counts = Spectrum(x - _pattern(x, cycle), calendar).background(place)
    if spectrum.power[place] < critical_ratio(np.maximum(counts, _SIDE), level) * background:
        return None
    return refine(_shape(x, cycle, calendar, spectrum), x, np.empty(0))


def with_more_harmonics(cycles: list[Cycle], residuals: Array, calendar: Calendar) -> list[Cycle]:
    """Add the harmonics that show in the residuals, now that no steps drown them."""
    for x in residuals.T if cycles else []:
        spectrum = Spectrum(x, calendar)
        cycles = [_shape(x, cycle, calendar, spectrum) for cycle in cycles]
    return cycles


def _shape(x: Array, cycle: Cycle, calendar: Calendar, spectrum: Spectrum) -> Cycle:
    """Add the harmonics that are worth their two parameters, by Schwarz's criterion."""
    most = min(int(cycle.period / 2 + 0.01), _MOST_HARMONICS, max(int(_MOST_NUMBERS / len(x)), 3))
    harmonics = np.arange(1, max(most, 1) + 1)
    places = spectrum.place(harmonics / cycle.period)
    background, _ = spectrum.background(places)
    chosen: tuple[int, ...] = ()
    while True:  # strong harmonics hide weak ones, until they are taken out
        strong = harmonics[spectrum.power[places] > math.log(len(x)) * background].tolist()
        before, chosen = chosen, tuple(sorted({*cycle.harmonics, *strong}))
        cycle = replace(cycle, harmonics=chosen)
        if chosen == before:
            break
        background, _ = Spectrum(x - _pattern(x, cycle), calendar).background(places)
    return cycle


def _pattern(x: Array, cycle: Cycle) -> Array:
    line = (cycle.clock - cycle.clock.mean()) / np.ptp(cycle.clock)
    fitted, slope = fit_background(x[:, None], np.empty(0), [cycle], line)
    return fitted[:, 0] - slope[0] * line


def _is_curved(x: Array, cycle: Cycle, steps: Steps) -> bool:
    """Tell whether the cycle still shows between the changes, and those of a square wave."""
    size = max(int(cycle.period * len(x) / np.ptp(cycle.clock)) // _PHASES, 1)
    x, clock = (block_sums(v, size) / size for v in (x, cycle.clock))
    cycle = replace(cycle, clock=clock, harmonics=(1, 2) if cycle.period > 5 else (1,))
    cycle = refine(cycle, x, np.empty(0), roughly=size > 1)  # means are blurred anyway
    rivals = [_square_wave] if cycle.period >= 2 * _SHORTEST_STRETCH else []
    rivals.append(lambda x, cycle: steps.find(x))
    return all(_shows_between(x, cycle, r(x, cycle), steps.sloped, size > 1) for r in rivals)


def _square_wave(x: Array, cycle: Cycle) -> Array:
    """Return the changes of the best square wave with the cycle's period."""
    rows = cycle.period / np.median(np.diff(cycle.clock))
    bins = max(round(rows), 2)
    phases = np.rint(cycle.clock / cycle.period * bins).astype(int) % bins
    x = within(x, np.arange(rows, len(x) - rows / 2, rows).astype(int))  # without other changes
    sums, counts = (np.tile(np.bincount(phases, w, bins), 2).cumsum() for w in (x, None))
    first, length = np.arange(bins)[:, None], np.arange(1, bins)
    total, count = sums[first + length] - sums[first], counts[first + length] - counts[first]
    gains = total**2 / np.maximum(count * (len(x) - count), 1)
    before, last = np.unravel_index(gains.argmax(), gains.shape)
    if min(last + 1, bins - last - 1) < _SHORTEST_STRETCH - 1:
        return np.empty(0, int)
    return np.flatnonzero(np.diff((phases - before - 1) % bins <= last)) + 1


def _shows_between(x: Array, cycle: Cycle, changes: Array, sloped: bool, blurred: bool) -> bool:
    """Test the cycle's waves within segments. Changes leave means of several rows `blurred`."""
    if blurred:
        changes = np.unique(np.clip(changes[:, None] + [-1, 0, 1], 1, len(x) - 1))
    waves, rest = within(cycle.waves(), changes), within(x, changes)
    if sloped:
        line = within(cycle.clock[:, None], changes)
        waves, rest = waves - line @ regress(line, waves), rest - line @ regress(line, rest)
    fitted = waves @ regress(waves, rest)
    freedom = len(x) - len(changes) - 1 - waves.shape[1]
    noise = (rest - fitted) @ (rest - fitted) + 1e-18 * np.var(x) * len(x) + 1e-300
    ratio = fitted @ fitted / waves.shape[1] * freedom / noise
    return freedom > 0 and special.fdtrc(waves.shape[1], freedom, ratio) < _CURVED


def _without_cliffs(x: Array) -> Array:
    """Close up a few huge steps, which would drown every line."""
    moves = np.diff(x)
    usual = np.sort(abs(moves[:: len(x) // 500 + 1]))
    cliffs = abs(moves) > 10 * usual[len(usual) * 9 // 10]
    if not 0 < np.count_nonzero(cliffs) <= 2 * _FEWEST_REPEATS:
        return x
    return x - np.append(0, (moves * cliffs).cumsum())
