"""Least squares for what runs under the steps: cycles, and a common slope."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..._util import Array

_EXACT = 1e-9  # derived: least squares keeps about this many digits
_REFINEMENTS = 3  # Newton steps for a period, each of which squares its error
# Tuned on steps on a trend: the level at which a change must hold beside a slope to help fit it.
_BESIDE_A_SLOPE = 0.001


@dataclass(frozen=True)
class Cycle:
    """A pattern that repeats, as some `harmonics` of a `period` in units of the `clock`.

    A period that was estimated has no `name`, and is refined in each fit unless it is `exact`.
    """

    clock: Array
    period: float
    harmonics: tuple[int, ...]
    name: str = ""
    exact: bool = True
    weekdays: Array | None = None  # of the rows, if each is to have a level of its own

    def waves(self) -> Array:
        """Return the cosine of each harmonic then the sine of each, and any weekdays."""
        phase = np.outer(2 * np.pi / self.period * self.clock, self.harmonics)
        days = [] if self.weekdays is None else [self.weekdays[:, None] == np.arange(6)]
        columns = np.hstack([np.cos(phase), np.sin(phase), *days])
        columns[:, 2 * len(self.harmonics) :] -= 1 / 7
        return columns


def within(table: Array, changes: Array) -> Array:
    """Subtract from each column its mean in each segment."""
    if not len(changes):
        return table - table.sum(axis=0) / len(table)
    edges = np.concatenate([[0], changes, [len(table)]]).astype(int)
    lengths = edges[1:] - edges[:-1]
    means = (np.add.reduceat(table, edges[:-1]).T / lengths).T
    return table - np.repeat(means, lengths, axis=0)


def subtract(table: Array, background: Array) -> Array:
    """Subtract a fit. Where it is exact, keep its rounding errors from passing for changes."""
    rest = table - background
    for x, size in zip(rest.T, np.ptp(background, axis=0)):
        starts = np.flatnonzero(abs(np.diff(x, prepend=np.inf)) > _EXACT * size)
        if len(starts) < len(x) / 2:
            x[:] = np.repeat(x[starts], np.diff(starts, append=len(x)))
    return rest


def regress(design: Array, values: Array) -> Array:
    """Return least-squares coefficients. Columns that are empty or repeated get none."""
    return np.linalg.lstsq(design.T @ design, design.T @ values, rcond=1e-10)[0]


def fit_background(
    table: Array, changes: Array, cycles: list[Cycle], line: Array | None
) -> tuple[Array, Array]:
    """Fit the cycles and a multiple of `line` beside the steps. Return the fit and the multiple."""
    columns = [cycle.waves() for cycle in cycles] + ([] if line is None else [line[:, None]])
    if not columns:
        return np.zeros(table.shape), np.zeros(table.shape[1])
    design = np.hstack(columns)
    weights = regress(within(design, changes), within(table, changes))
    return design @ weights, weights[-1] if line is not None else np.zeros(table.shape[1])


def beside_a_slope(table: Array, changes: Array, line: Array) -> Array:
    """Drop, weakest first, the changes that a common slope makes needless."""
    p, centred = table.shape[1], table - table.sum(axis=0) / len(table)
    edges = np.concatenate([[0], changes, [len(table)]]).astype(int)
    terms = np.vstack([np.ones(len(line)), line, line**2, centred.T, line * centred.T])
    totals = np.add.reduceat(terms, edges[:-1], axis=1).T  # a row for each segment
    rest = within(centred, changes)
    spread = (rest**2 + _EXACT**2 * centred**2).sum(axis=0) / len(table) + 1e-300
    bar, kept = special.chdtri(p, _BESIDE_A_SLOPE), list(range(len(totals)))
    while len(kept) > 1:
        sums = np.add.reduceat(totals, kept)
        n, t, tt, x, tx = sums[:, :1], sums[:, 1:2], sums[:, 2:3], sums[:, 3:-p], sums[:, -p:]
        middles, means = t / n, x / n
        reach, apart = (tt - t * middles).sum(), middles[1:] - middles[:-1]
        jumps = means[1:] - means[:-1] - (tx - t * means).sum(axis=0) / reach * apart
        scores = (jumps**2 / spread / (1 / n[:-1] + 1 / n[1:] + apart**2 / reach)).sum(axis=1)
        if scores.min() >= bar:
            break
        del kept[1 + scores.argmin()]
    return edges[kept[1:]]


def refine(cycle: Cycle, x: Array, changes: Array, roughly: bool = False) -> Cycle:
    """Improve an estimated period, beside the steps and a slope; `roughly` with one step."""
    middle = (cycle.clock - cycle.clock.mean()) / np.ptp(cycle.clock)
    centred, count = within(x, changes), len(cycle.harmonics)
    steps = 1 if roughly else _REFINEMENTS
    for _ in range(0 if cycle.exact else steps):
        waves = cycle.waves()
        design = within(np.column_stack([waves, middle]), changes)
        a, b = regress(design, centred)[: 2 * count].reshape(2, count) * cycle.harmonics
        speed = waves[:, :count] @ b - waves[:, count:] @ a  # the pattern's derivative in the phase
        size = np.linalg.norm(speed) or 1.0
        drift = regress(np.column_stack([design, within(speed * middle / size, changes)]), centred)[
            -1
        ]
        turns = np.clip(drift / size / (2 * np.pi), -0.25, 0.25)  # missed over the whole record
        cycle = replace(cycle, period=1 / (1 / cycle.period + turns / np.ptp(cycle.clock)))
    return cycle
