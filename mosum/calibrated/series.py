"""What is particular to a series: its record and its noise."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._util import Array, compiled
from ..paper.statistic import MovingSums
from ..paper.sums import Sums, SumWindows
from . import diagnostics
from .noise import PRIOR, TINY, Components, Noise
from .pieces import Column, Pieces
from .record import FIRST_POINTS, Path, Record, View
from .screening import pull_in

# Tuned on "teeth10" and "stairs10", whose segments of ten need windows of five, and room to move.
_NARROWEST, _MARGIN = 5, 0.8
# Tuned for speed: the times in a window at which a bandwidth proposes.
_PROPOSING_POINTS = 16
# Tuned for speed: a record of more rows than this is halved while a window keeps this many sums.
_SHORT, _SUMS_IN_WINDOW = 4096, 5
_PART = 2**16  # tuned for speed: this many rows at a time stay in the processor's cache
# Tuned on dependent components: sums over a twelfth of a window show their long-run correlation.
_BLOCKS_IN_WINDOW, _FEWEST_BLOCKS = 12, 100
# Derived: these many blocks, overall and for each component, fix a correlation to about 0.01.
_PLENTY_OF_BLOCKS, _PLENTY_FOR_EACH = 10_000, 200
# Tuned on "nearly alike": the error that a variance with one degree of freedom leaks into an
# eigenvalue of the correlation matrix, and the bounds on the resulting floor.
_LEAK, _LOWEST_FLOOR, _HIGHEST_FLOOR = 3, 0.002, 0.5
# Tuned on "lognormal": beyond this the correction for skewness would hide real jumps.
_MOST_SKEW = 3
# Tuned on t(3) and Laplace noise in long records: the share of their kurtosis that is left to allow
# for once wild values are gone and a pooled variance gives way, and the most that counts.
_TAIL_SHARE, _MOST_TAIL = 0.5, 3


class SeriesRecord(Sums, Record):
    """A series, or the increments of a trajectory, in a table of shape (n, p)."""

    grain = 1

    def __init__(self, table: Array, sloped: bool = False) -> None:
        self.table = table if table[:, 0].flags.contiguous else np.asfortranarray(table)
        super().__init__(list(self.table.T))
        self.sloped = sloped  # whether a common slope was fitted with the changes, and taken out

    def certainty(self, pieces: Pieces) -> Array | float:
        if not self.sloped:
            return 1.0
        lengths = pieces.length[:, 0].astype(float)
        of_means = 1 / lengths[:-1] + 1 / lengths[1:]
        of_slope = 3 * (lengths[:-1] + lengths[1:]) ** 2 / (lengths**3).sum()
        return of_means / (of_means + of_slope)

    def on_ticks(self, times: Array) -> Array:
        return np.ceil(times).astype(int)

    def pieces(self, changes: Array) -> Pieces:
        edges = self.edges(changes)
        starts, stops = edges[:-1], edges[1:]
        length = (stops - starts)[:, None]
        fields = np.empty((3, self.dimension, len(length)))
        for j, column in enumerate(self._columns):
            fields[:2, j] = column.moments(starts, stops)
        fields[2] = np.maximum(length.T - 1, 0)
        return Pieces(length, fields[0].T, fields[1].T, fields[2].T)

    def residuals(self, changes: Array) -> list[Array]:
        pieces = self.pieces(changes)
        means = np.repeat(pieces.drift.T, pieces.length[:, 0], axis=1)
        return list(np.subtract(self.table.T, means, out=means))

    @functools.cached_property
    def _columns(self) -> list[Column]:
        return [Column(x) for x in self.components]

    def views(self, widths: list[float]) -> Iterator[View]:
        table, size = self.table, 1
        for h in widths:
            while len(table) > _SHORT and h >= 2 * size * _SUMS_IN_WINDOW:
                table, size = table[:-1:2] + table[1::2], 2 * size
            window = int(h) // size
            for first in range(0, len(table) - 2 * window + 1, _PART):
                part = SeriesRecord(table[first : first + _PART + 2 * window - 1])
                yield View(h, part, window, first * size, size)

    def plain_noise(self) -> Noise:
        ones = np.ones(self.dimension)
        return SeriesNoise(ones, ones, np.inf * ones, ones, skewness=0 * ones)

    def simultaneous(self, changes: Array, residuals: list[Array], noise: Noise, h: float) -> Array:
        size = 1
        if noise.dependent:
            size = max(1, int(min(h / _BLOCKS_IN_WINDOW, self.length / _FEWEST_BLOCKS)))
        plenty = max(_PLENTY_OF_BLOCKS, _PLENTY_FOR_EACH * self.dimension)
        every = int(self.length) // size // plenty + 1
        return np.array([diagnostics.block_sums(x, size)[::every] for x in residuals])

    def path(self, margin: float) -> Path:
        path = np.empty((self.dimension, int(self.length) + 1))
        path[:, 0] = 0
        for z, x in zip(path, self.components):
            _running_sum(x, x[len(x) // 2], z[1:])
        return Path(path, 1)

    def narrowest(self) -> float:
        return min(_NARROWEST, self.length // 2)

    def margin(self, h: float, alone: bool) -> float:
        if alone:  # a quarter of the window, but no fewer rows than give a usable variance
            return max(h // 4, min(h, 4))
        return max(round(_MARGIN * h), 2)

    def proposing_step(self, h: float) -> float:
        return h // _PROPOSING_POINTS + 1

    def thin(self, sums: MovingSums) -> MovingSums:
        step = sums.step or 1
        every = int(sums.h / FIRST_POINTS / step)
        if every <= 1:
            return sums
        times, windows = sums.windows[0].times[::every].copy(), []
        for w in sums.windows:
            kept = [values[::every].copy() for values in (w.difference, *w.variances())]
            windows.append(SumWindows(times, *kept))
        return replace(sums, step=step * every, windows=windows)

    def widen(self, ends: Array, pieces: Pieces, step: float) -> Array:
        slack = step / 2 if step > 1 else 0
        low, high = np.floor(ends[:, 0] - slack + 1e-6), np.ceil(ends[:, 1] + slack - 1e-6)
        return np.column_stack([low, high]).clip(1, self.end - 1).astype(int)

    def tamed(self) -> tuple[Record, int]:
        components, counts = zip(*map(pull_in, self.components))
        tamed = SeriesRecord(np.transpose(components), self.sloped) if any(counts) else self
        return tamed, sum(counts)


@dataclass(frozen=True, kw_only=True)
class SeriesNoise(Noise):
    """The noise of a series, whose `spread` is its variance."""

    skewness: Array
    tails: Array | None = None  # the excess kurtosis that a pooled variance must allow for
    lumpy: bool = False  # local, and skewed or discrete: a stretch can be very quiet by chance

    def with_spread(self, squares: Array, freedom: Array) -> Self:
        return replace(
            self, spread=squares / freedom, freedom=np.maximum(freedom, PRIOR / 2), local=False
        )

    def with_shape(self, residuals: dict[int, Array], typical: dict[int, float]) -> Self:
        spread, skewness = self.spread.copy(), self.skewness.copy()
        for j, x in residuals.items():
            spread[j], skewness[j] = typical.get(j, spread[j]), diagnostics.skewness(x)
        lumpy = self.local and (
            skewness.any() or any(map(diagnostics.has_ties, residuals.values()))
        )
        return replace(self, spread=spread, skewness=skewness, lumpy=bool(lumpy))

    def with_tails(self, residuals: dict[int, Array]) -> Self:
        if self.local:  # a stretch's own variance grows with its large values
            return self
        tails = np.zeros(len(self.spread))
        for j, x in residuals.items():
            tails[j] = _TAIL_SHARE * min(diagnostics.tail_weight(x), _MOST_TAIL)
        return replace(self, tails=tails) if tails.any() else self

    def least_eigenvalue(self, h: float) -> float:
        freedom = min(self.freedom.min(), 2 * h if self.local else np.inf)
        return min(_LOWEST_FLOOR + _LEAK / freedom, _HIGHEST_FLOOR)

    def _in_windows(self, sums: MovingSums, j: int) -> tuple[Array, Array]:
        left, right = sums.windows[j].variances()
        return self._long_run((left + right) * 0.5, 2 * sums.h - 2, j)

    def _jump(self, left: Pieces, right: Pieces) -> tuple[Array, Array, Array]:
        before, freedom = self._long_run(left.spread, left.freedom, ...)
        after, other_freedom = self._long_run(right.spread, right.freedom, ...)
        before, after = before / left.length, after / right.length
        jump, variance = right.drift - left.drift, before + after
        if self.skewness.any():
            jump = jump * self._unskew(jump / np.sqrt(variance + TINY), left, right)
        if self.tails is not None:
            jump = jump * self._lighten(jump / np.sqrt(variance + TINY), left, right)
        if self.local:  # Welch's degrees of freedom
            share = before / np.maximum(variance, TINY)
            freedom = 1 / (share**2 / freedom + (1 - share) ** 2 / other_freedom)
        return jump, variance, freedom

    def _long_run(
        self, spread: Array, freedom: Array | float, j: Components
    ) -> tuple[Array, Array]:
        if self.lumpy:
            spread = np.maximum(spread, self._lean(spread, freedom, j))
        return super()._long_run(spread, freedom, j)

    def _unskew(self, score: Array, left: Pieces, right: Pieces) -> Array:
        """Return the factor that takes a jump's long tail to a Gaussian one, as for a Gamma law.

        Dividing by a stretch's own standard deviation turns the skewness round, and doubles it.
        """
        a, b = 1 / left.length, 1 / right.length
        skew = self.skewness * (b - a) / np.sqrt(a + b) * (-2 if self.local else 1)
        root = np.cbrt(1 + np.clip(skew * score / 2, 0, _MOST_SKEW))
        return 3 / (1 + root + root**2)  # Wilson and Hilferty's cube root

    def _lighten(self, score: Array, left: Pieces, right: Pieces) -> Array:
        """Return the factor that takes a jump's two heavy tails to Gaussian ones, by an arsinh."""
        a, b = 1 / left.length, 1 / right.length
        kurtosis = self.tails * (a**3 + b**3) / (a + b) ** 2
        u = np.maximum(np.sqrt(kurtosis) * abs(score) / 2, TINY)
        return np.arcsinh(u) / u


@compiled
def _running_sum(x: Array, anchor: float, sums: Array) -> None:
    total = 0.0
    for i in range(len(x)):
        total += x[i] - anchor
        sums[i] = total
