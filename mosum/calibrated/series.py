"""What is particular to a series: its record and its noise."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._util import Array
from ..paper.scaling import CEILING
from ..paper.statistic import MovingSums
from ..paper.sums import Sums
from . import diagnostics
from .noise import PRIOR, TINY, AnyNoise, Columns, Noise, to_chi_square
from .pieces import BLOCK, NO_BLOCKS, Pieces, moments, within
from .record import Record, View

# Tuned on "teeth10" and "stairs10", whose segments of ten need windows of five, and room to move.
_NARROWEST, _MARGIN = 5, 0.8
# Tuned for speed: a record of more rows than this is halved while a window keeps this many sums.
_SHORT, _SUMS_IN_WINDOW = 4096, 5
_PART = 2**16  # tuned for speed: this many rows at a time stay in the processor's cache
# Tuned on dependent components: sums over a twelfth of a window show their long-run correlation.
_BLOCKS_IN_WINDOW, _FEWEST_BLOCKS = 12, 100
_PLENTY = 2500  # derived: this many blocks for each component fix the correlations to about 0.01
# Tuned on "lognormal": beyond this the correction for skewness would hide real jumps.
_MOST_SKEW = 3
# Tuned on t(3) and Laplace noise in long records: the share of their kurtosis that is left to allow
# for once wild values are gone and a pooled variance gives way, and the most that counts.
_TAIL_SHARE, _MOST_TAIL = 0.5, 3
_TIED = 0.1  # tuned on counts: the share of equal neighbours that marks noise as discrete


class SeriesRecord(Sums, Record):
    """A series, or the increments of a trajectory, in a table of shape (n, p)."""

    grain, lumpy = 1, False

    def __init__(self, table: Array, sloped: bool = False, wild: Array | float = 0.0) -> None:
        self.table = table if table[:, 0].flags.contiguous else np.asfortranarray(table)
        super().__init__(list(self.table.T))
        self.sloped = sloped  # whether a common slope was fitted with the changes, and taken out
        self.wild = wild  # each column's share of rows that were put at the level around them

    def contrasts(self, changes: Array, noise: AnyNoise) -> tuple[Array, Array, Array]:
        cut, across, bump = super().contrasts(changes, noise)
        if self.sloped:  # the error of the fitted slope adds to the variance of each jump
            lengths = np.diff(self.edges(changes)).astype(float)
            of_slope = 3 * (lengths[:-1] + lengths[1:]) ** 2 / (lengths**3).sum()
            cut /= 1 + of_slope / (1 / lengths[:-1] + 1 / lengths[1:])
        return cut, across, bump

    def on_ticks(self, times: Array) -> Array:
        return np.ceil(times).astype(int)

    def pieces(self, changes: Array) -> Pieces:
        edges = self.edges(changes)
        length = (edges[1:] - edges[:-1]).astype(float)[:, None]
        columns = zip(self.components, self._blocks)
        both = np.array([moments(x, edges[:-1], edges[1:], blocks) for x, blocks in columns])
        return Pieces(length, both[:, 0].T, both[:, 1].T, np.maximum(length - 1.0, 0.0))

    @functools.cached_property
    def _blocks(self) -> list[Array]:
        edges = np.arange(0, len(self.table) + 1, BLOCK)
        return [moments(x, edges[:-1], edges[1:], NO_BLOCKS) for x in self.components]

    def residuals(self, changes: Array) -> list[Array]:
        return [within(x, changes) for x in self.components]

    def views(self, widths: list[float]) -> Iterator[View]:
        table, size = self.table, 1
        for h in widths:
            while len(table) > _SHORT and h >= 2 * size * _SUMS_IN_WINDOW:
                table, size = table[:-1:2] + table[1::2], 2 * size
            window = int(h) // size
            for first in range(0, len(table) - 2 * window + 1 - self.bent, _PART):
                part = type(self)(table[first : first + _PART + 2 * window - 1 + self.bent])
                yield h, part, window, first * size, size

    def plain_noise(self) -> Noise:
        ones = np.ones(self.dimension)
        factor = ones + 2 * self.wild  # a replaced row gives its neighbours more weight in a sum
        return SeriesNoise(ones, factor, np.inf * ones, ones, skewness=0 * ones, lumpy=self.lumpy)

    def simultaneous(self, changes: Array, residuals: list[Array], noise: Noise, h: float) -> Array:
        size = 1
        if noise.dependent:
            size = max(1, int(min(h / _BLOCKS_IN_WINDOW, self.length / _FEWEST_BLOCKS)))
        every = int(self.length) // size // (_PLENTY * self.dimension) + 1
        blocks = (x[: len(x) // size * size].reshape(-1, size)[::every] for x in residuals)
        return np.array([diagnostics.block_sums(rows.ravel(), size) for rows in blocks])

    def path(self, margin: float) -> tuple[Array, float]:
        sums = np.zeros((self.dimension, len(self.table) + 1))
        for x, z in zip(self.components, sums):
            diagnostics.partial_sums(x, x[len(x) // 2], z[1:])
        return sums, 1

    def narrowest(self) -> float:
        return min(_NARROWEST, (self.length - self.bent) // 2)

    def margin(self, h: float, alone: bool) -> float:
        if alone:  # a quarter of the window, but no fewer rows than give a usable variance
            return max(h // 4, min(h, 4))
        return max(round(_MARGIN * h), 2)


@dataclass(frozen=True, kw_only=True)
class SeriesNoise(Noise):
    """The noise of a series, whose `spread` is its variance."""

    skewness: Array
    tails: Array | None = None  # the excess kurtosis that a pooled variance must allow for
    lumpy: bool = False  # skewed or discrete: a stretch can be very quiet by chance

    def with_spread(self, squares: Array, freedom: Array) -> Self:
        spread = squares / freedom
        return replace(self, spread=spread, freedom=np.maximum(freedom, PRIOR / 2), local=False)

    def with_shape(self, residuals: dict[int, Array]) -> Self:
        skewness, tails = np.zeros((2, len(self.spread)))
        for j, x in residuals.items():
            skewness[j], excess = diagnostics.shape(x)
            tails[j] = _TAIL_SHARE * min(excess, _MOST_TAIL)
        if not self.local:
            return replace(self, skewness=skewness, tails=tails if tails.any() else None)
        # A stretch's own variance grows with its large values, which takes care of the tails.
        discrete = any(np.mean(x[1:] == x[:-1]) > _TIED for x in residuals.values())
        return replace(self, skewness=skewness, lumpy=self.lumpy or discrete or any(skewness))

    def _in_windows(self, sums: MovingSums, j: int) -> tuple[Array, Array]:
        left, right = sums.windows[j].variances()
        return self._long_run((left + right) * (1 / 2), 2 * sums.h - 2, j)

    def _jump(self, left: Pieces, right: Pieces) -> tuple[Array, Array, Array]:
        before, freedom = self._long_run(left.spread, left.freedom, ...)
        after, other_freedom = self._long_run(right.spread, right.freedom, ...)
        before, after = before / left.length, after / right.length
        jump = right.drift - left.drift
        variance = before + after + jump**2 / CEILING + TINY  # finite scores without any noise
        if self.skewness.any():
            jump = jump * self._unskew(jump / np.sqrt(variance), left, right)
        if self.tails is not None:
            jump = jump * self._lighten(jump / np.sqrt(variance), left, right)
        if not self.local:
            return jump, variance, freedom
        share = before / variance
        welch = 1 / (share**2 / freedom + (1 - share) ** 2 / other_freedom)
        if np.isscalar(self.loudest):  # no block has been measured
            return jump, variance, welch
        # Beside a short stretch Welch's degrees of freedom are few; the loudest variance has many.
        loudest = self.loudest * self.factor * (1 / left.length + 1 / right.length)
        loud = np.maximum(loudest, variance)
        surer = jump**2 / loud > to_chi_square(jump**2 / variance, welch)
        return jump, np.where(surer, loud, variance), np.where(surer, self.freedom, welch)

    def _long_run(self, spread: Array, freedom: Array | float, j: Columns) -> tuple[Array, Array]:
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
