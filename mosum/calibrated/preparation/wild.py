"""Wild values: rows far beyond the noise, which are suspected locally and judged after a fit."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._util import Array
from ..screening import leaps_of

# A choice: a row is compared with the median of itself and this many rows on either side. Up to
# that many wild rows in a run stand out; a longer run is a segment like any other.
REACH = 5
# A choice: the chance that Gaussian noise has a wild value anywhere in a record.
_LEVEL = 0.01
# Derived: a spread from two deciles is about as good as one from this share of Gaussian values.
_EFFICIENCY = 0.4
# Tuned on counts and on rainfall. Where many values are tied, a wild one is this many steps of the
# lattice away; or, off a lattice, this many times the lower quartile of the moves.
_TIED, _LATTICE_STEPS, _QUARTILES = 0.1, 10, 100
# Tuned on noise whose variance changes: a stretch of this many rows has a scale of its own if that
# is this many times the record's. It then gets a margin for the error in so short an estimate.
_NEARBY, _LOUD, _MARGIN = 25, 1.5, 1.3
# Tuned on 5% outliers and on Cauchy noise: a run is a segment unless the other wild values would
# make one like it with this chance.
_BY_CHANCE = 0.001
SHORTEST_SEGMENT = 3
_FEW_STEPS = 10  # a choice: with more moves, short runs of equal values are the law of the noise
# Tuned for speed: a suspect lies beside a move of this many fences. A cliff is this many, which
# Gaussian noise hardly ever moves.
_LEAP, _CLIFF = 0.7, 1.3
_NEARER = (
    0.6  # tuned on short pulses: a row belongs to a wild neighbour from this share of its height
)
_SAMPLE = 2000  # tuned for speed: this many rows fix the deciles well enough
_FEWEST_ROWS = 6  # derived: a median of five, and one row more
_ROUNDING = 2e-15  # values this close, for their size, are equal


class Fence(NamedTuple):
    """How far below and above its level a value is wild, and the scale of the other residuals."""

    low: float
    high: float
    sd: float


class Suspects(NamedTuple):
    """Rows that stand out from their neighbours, and the medians of those neighbours.

    `cliff` tells whether the series leaps beyond the fence anywhere, as at a huge change.
    """

    rows: Array
    medians: Array
    cliff: bool = False


class Verdict(NamedTuple):
    """The wild rows that stand alone or in pairs, and the (start, stop) of each longer run."""

    outliers: list[int]
    runs: list[tuple[int, int]]


def fence(residuals: Array, tests: int, least: float) -> Fence:
    """Extend the deciles to the extremes of `tests` values; if skewed, along a lognormal tail."""
    ordered = np.sort(residuals[:: len(residuals) // _SAMPLE + 1])
    n = len(ordered)
    k = max(n // 10, min(SHORTEST_SEGMENT, n // 5))
    middle = (ordered[n // 2] + ordered[(n - 1) // 2]) / 2
    below, above = middle - ordered[k], ordered[-1 - k] - middle
    decile = -special.ndtri((k + 0.625) / (n + 0.25))  # where Gaussian noise has that value
    extreme = -special.stdtrit(_EFFICIENCY * n, _LEVEL / 2 / tests)
    short, long = sorted([below, above])
    short_side = long_side = (short + long) / 2 * extreme / decile
    if 0 < short < long:
        skew = math.log(long / short) / decile
        long_side = long * math.expm1(min(skew * extreme, 100)) / math.expm1(skew * decile)
    low, high = (short_side, long_side) if below < above else (long_side, short_side)
    return Fence(max(low, least), max(high, least), (below + above) / 2 / decile)


def least_fence(x: Array) -> float:
    """Return a distance within which nothing is wild, because the values are counts or coarse."""
    x = x[: 5 * _SAMPLE] if (x[: 5 * _SAMPLE] != x[0]).any() else x
    moves = abs(x[1:] - x[:-1])
    real = np.sort(moves[moves > _ROUNDING * abs(x[1:])])
    if not len(real):
        return math.inf
    if len(real) > (1 - _TIED) * len(moves):
        return float(real[len(real) // 2])  # so that a curve without noise has none
    lengths = np.diff(np.flatnonzero(moves), prepend=-1, append=len(moves))
    if len(real) <= _FEW_STEPS and lengths.min() >= SHORTEST_SEGMENT:
        return float(real[0] / 2)  # steps without noise
    unit, quartile = real[0], real[(len(real) - 1) // 4]
    multiples = real[real <= _LATTICE_STEPS * quartile] / unit
    on_lattice = abs(multiples - np.rint(multiples)).max() < 0.01
    return _LATTICE_STEPS * quartile if on_lattice else _QUARTILES * quartile


def suspect(x: Array, tests: int, least: float) -> Suspects:
    """Return the rows that lie beyond the fence around a running median."""
    if len(x) < _FEWEST_ROWS:
        return Suspects(np.empty(0, int), np.empty(0))
    sample = np.arange(0, len(x), len(x) // _SAMPLE + 1)
    bounds = fence(x[sample] - _medians(x, sample, own=False), tests, least)
    # Only rows near a leap can stand out, and in a long record those are few.
    leaps = leaps_of(x, _LEAP * min(bounds.low, bounds.high))
    if not len(leaps):
        return Suspects(leaps, np.empty(0))
    near = np.zeros(len(x) + 2 * REACH, bool)  # with room at both ends
    for shift in range(1, 2 * REACH + 1):
        near[leaps + shift] = True
    rows = np.flatnonzero(near[REACH:-REACH])
    medians = _medians(x, rows, own=True)
    beyond = (x[rows] - medians > bounds.high) | (medians - x[rows] > bounds.low)
    cliff = bool(abs(x[leaps + 1] - x[leaps]).max() > _CLIFF * max(bounds.low, bounds.high))
    return Suspects(rows[beyond], medians[beyond], cliff)


def judge(residuals: Array, suspects: Array, bounds: Fence) -> Verdict:
    """Keep the suspects that are also far from their fitted level, and find the runs among them."""
    spans = set()
    for row in suspects.tolist():
        side = np.sign(residuals[row])
        limit = bounds.high if side > 0 else bounds.low
        if abs(residuals[row]) > limit * _loudness(residuals, row, bounds.sd):
            spans.add(_extent(residuals, row, side, limit))
    joined: list[tuple[int, int]] = []
    for start, stop in sorted(spans):
        if joined and start < joined[-1][1]:
            start, earlier_stop = joined.pop()
            stop = max(stop, earlier_stop)
        joined.append((start, stop))

    alone = [row for a, b in joined if b - a < SHORTEST_SEGMENT for row in range(a, b)]
    others, outliers, runs = residuals[alone], list(alone), []
    for start, stop in joined:
        if stop - start >= SHORTEST_SEGMENT:
            run = residuals[start:stop]
            alike = (others > run.min() - bounds.low) & (others < run.max() + bounds.high)
            if len(residuals) * (alike.sum() / len(residuals)) ** len(run) < _BY_CHANCE:
                runs.append((start, stop))
            else:
                outliers += range(start, stop)
    return Verdict(outliers, runs)


def pulses(levels: Array, changes: Array, bounds: Fence, longest: float) -> list[tuple[int, int]]:
    """Return the segments under `longest` rows that lie beyond the fence from their neighbours."""
    edges = [0, *changes.tolist(), len(levels)]
    found = []
    for start, stop in zip(edges, edges[1:]):
        rises = levels[start] - levels[[row for row in (start - 1, stop) if 0 <= row < len(levels)]]
        beyond = (rises > bounds.high).all() or (-rises > bounds.low).all()
        if stop - start < longest and len(rises) and beyond:
            found.append((start, stop))
    return found


def _medians(x: Array, rows: Array, own: bool) -> Array:
    """Return the median around each row, with its `own` value or not. The ends share a window."""
    reach = min(REACH, max((len(x) - 1) // 4, 2))
    centres = np.minimum(np.maximum(rows, reach), len(x) - 1 - reach)
    near = x.take(centres[:, None] + np.arange(-reach, reach + 1))
    if not own:
        near[np.arange(len(rows)), rows - centres + reach] = np.inf
    near.sort()
    return near[:, reach] if own else (near[:, reach - 1] + near[:, reach]) / 2


def _loudness(residuals: Array, row: int, sd: float) -> float:
    """Return by what factor the noise beside a row exceeds the record's, if it clearly does."""
    sides = residuals[max(row - _NEARBY, 0) : row], residuals[row + 1 : row + 1 + _NEARBY]
    sizes = [np.sort(abs(side))[_NEARBY // 2] for side in sides if len(side) == _NEARBY]
    ratio = max(sizes, default=0) / (special.ndtri(0.75) * sd) if sd else 0
    return _MARGIN * ratio if ratio > _LOUD else 1.0


def _extent(residuals: Array, row: int, side: float, limit: float) -> tuple[int, int]:
    """Extend a wild row over the neighbours that are wild too, or nearer to it than the level."""
    bar, start, stop = min(abs(residuals[row]) * _NEARER, limit), row, row + 1
    while start > 0 and side * residuals[start - 1] > bar:
        start -= 1
    while stop < len(residuals) and side * residuals[stop] > bar:
        stop += 1
    return start, stop
