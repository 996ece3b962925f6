"""Least squares for what runs under the changes: cycles, and a common slope."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, special

from ..._util import Array
from ..diagnostics import dot
from ..pieces import within

_EXACT = 1e-9  # derived: least squares keeps about this many digits
_PHASES = 2**12  # a choice: a period that is no whole number is read at this many phases
_MOST_STEPS = 100  # a guard: a fit stops when a step would gain less than one row's variance
# Tuned on steps on a trend: the level at which a change must hold beside a slope to help fit it.
_BESIDE_A_SLOPE = 0.001


@dataclass(frozen=True)
class Cycle:
    """A pattern that repeats, as some `harmonics` of a `period` in units of the `clock`.

    A period that was estimated has no `name`.
    """

    clock: Array
    period: float
    harmonics: tuple[int, ...] = (1,)
    name: str = ""

    @functools.cached_property
    def size(self) -> int:
        """The number of phases: one for each unit of the clock, if the period is whole."""
        whole = round(self.period)
        return whole if self.period == whole and (self.name or whole < _PHASES) else _PHASES

    @functools.cached_property
    def phases(self) -> Array:
        """The rows' phases, from 0 to `size` - 1. If they repeat exactly, only the first lap's."""
        clock = self.clock
        lap = np.ptp(np.searchsorted(clock, [clock[0] + 1, clock[0] + 1 + self.period]))
        if lap and (clock[lap:] - clock[:-lap] == self.period).all():
            clock = clock[:lap]
        ticks = (clock * (self.size / self.period) + 1 / 2).astype(np.intp)
        return np.subtract(ticks, ticks // self.size * self.size, out=ticks)  # quicker than %

    @property
    def repeats(self) -> float:
        """How many periods the record spans."""
        return (self.clock[-1] - self.clock[0]) / self.period

    def with_harmonics(self, more: Iterable[int]) -> "Cycle":
        """Return the cycle with `more` harmonics. It shares the phases, which are costly."""
        harmonics = (k for k in {*self.harmonics, *more} if 2 * k <= min(self.period, self.size))
        richer = replace(self, harmonics=tuple(sorted(harmonics)))
        vars(richer)["phases"] = self.phases
        return richer

    def sums(self, x: Array) -> Array:
        """Return a column's sum at each phase."""
        if (lap := len(self.phases)) < len(x):
            whole, more = np.split(x, [len(x) // lap * lap])
            x = whole.reshape(-1, lap).sum(axis=0)
            x[: len(more)] += more
        return np.bincount(self.phases, x, self.size)

    def profile(self, x: Array, derivative: int = 0) -> Array:
        """Return at each phase the sum of a column's projections on the waves, or a derivative."""
        kept, harmonics = np.zeros(self.size // 2 + 1, complex), np.array(self.harmonics)
        kept[harmonics] = fft.rfft(self.sums(x))[harmonics] * (2j * np.pi * harmonics) ** derivative
        return fft.irfft(kept, self.size) * (self.size / len(x))

    def at_rows(self, profile: Array) -> Array:
        """Return for each row the value of a `profile` at its phase."""
        n, lap = len(self.clock), profile.take(self.phases)
        return lap if len(lap) == n else np.tile(lap, n // len(lap) + 1)[:n]


def subtract(table: Array, background: Array) -> Array:
    """Subtract a fit. Where it is exact, keep its rounding errors from passing for changes."""
    rest = np.subtract(table, background, order="F")
    for x, fitted in zip(rest.T, background.T):
        rounding = _EXACT * (fitted.max() - fitted.min())
        moves = abs(x[1:] - x[:-1]) > rounding
        if np.count_nonzero(moves) < len(x) / 2:
            starts = np.flatnonzero(np.append(True, moves))
            levels = x[starts] * (abs(x[starts]) > rounding)
            x[:] = np.repeat(levels, np.diff(starts, append=len(x)))
    return rest


def straight(x: Array) -> Array:
    """Subtract the least-squares line."""
    line = np.arange((1 - len(x)) / 2, len(x) / 2)
    line *= dot(line, x) / dot(line, line)
    line += x.sum() / len(x)
    return np.subtract(x, line, out=line)


def fit(
    x: Array, cycles: list[Cycle], residuals: Callable[[Array], Array], other: Array | None = None
) -> tuple[Array, float]:
    """Fit cycles and one `other` column to the `residuals`. Return the cycles' sum, and its weight.

    Projections by phase are nearly the answer. Conjugate gradients mend what gaps in the dates and
    the changes disturb, without a table of waves.
    """
    design = None if other is None else residuals(other)

    def weight(column: Array) -> float:
        return 0 if design is None else dot(design, column) / (dot(design, design) + 1e-300)

    def unexplained(column: Array) -> Array:
        column = residuals(column)
        return column if design is None else column - weight(column) * design

    rest, seasonal, before = unexplained(x), np.zeros(len(x)), np.inf
    ways, noiseless = [np.zeros(1)] * len(cycles), _EXACT**2 * dot(rest, rest) / len(x) ** 2
    for _ in range(_MOST_STEPS if cycles else 0):
        profiles = [cycle.profile(rest) for cycle in cycles]
        promised = len(x) * sum(dot(profile, profile) / len(profile) for profile in profiles)
        if promised <= max(dot(rest, rest) / len(x), noiseless):
            break
        ways = [profile + promised / before * way for profile, way in zip(profiles, ways)]
        step = functools.reduce(np.add, map(Cycle.at_rows, cycles, ways))
        before, seen = promised, unexplained(step)
        length = promised / (dot(seen, seen) + 1e-300)
        seasonal += np.multiply(step, length, out=step)
        rest -= np.multiply(seen, length, out=seen)
    seasonal -= seasonal.mean()
    return seasonal, weight(x) - weight(seasonal)


def beside_a_slope(table: Array, changes: Array, line: Array) -> Array:
    """Drop, weakest first, the changes that a common multiple of `line` makes needless."""
    p, centred = table.shape[1], table - table.sum(axis=0) / len(table)
    edges = np.concatenate([[0], changes, [len(table)]]).astype(int)
    terms = np.vstack([np.ones(len(line)), line, line**2, centred.T, line * centred.T])
    totals = np.add.reduceat(terms, edges[:-1], axis=1).T  # a row for each segment
    rest = np.transpose([within(x, changes) for x in centred.T])
    spread = (rest**2 + _EXACT**2 * centred**2).sum(axis=0) / len(table) + 1e-300
    bar, kept = special.chdtri(p, _BESIDE_A_SLOPE), list(range(len(totals)))
    while len(kept) > 1:
        sums = np.add.reduceat(totals, kept)
        (n, t, tt), (x, tx) = sums.T[: -2 * p, :, None], np.hsplit(sums[:, -2 * p :], 2)
        middles, means = t / n, x / n
        reach, apart = (tt - t * middles).sum() + 1e-300, middles[1:] - middles[:-1]
        jumps = means[1:] - means[:-1] - (tx - t * means).sum(axis=0) / reach * apart
        scores = (jumps**2 / spread / (1 / n[:-1] + 1 / n[1:] + apart**2 / reach)).sum(axis=1)
        if scores.min() >= bar:
            break
        del kept[1 + scores.argmin()]
    return edges[kept[1:]]
