"""Descriptions of the noise, each of which can say how significant a jump is."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._util import Array, inverse_root
from .covariance import CEILING, Scaling, gap_spread, known_scaling, quadratic_forms, to_chi_square
from .observations import Events, Observed
from .pieces import Pieces, edges_of, event_jump, summarise
from .statistic import SeriesWindows, Windows

# A spread from few values leans on the overall one, which counts as this many values.
PRIOR = 6


@dataclass(frozen=True)
class Noise:
    """Estimated noise. Each array has an entry for each component.

    The variance of Z per tick is `spread` times `factor`, and for events also times their rate.
    """

    data: Observed
    spread: Array  # over all the data, in the sense of `Pieces`
    factor: Array  # the long-run variance over the variance
    freedom: Array  # of the factor, and of the spread unless that is `local`
    redundancy: Array  # observations for each degree of freedom of a variance
    skewness: Array
    local: bool = False
    lumpy: bool = False  # local, and skewed or discrete: a stretch can be very quiet by chance
    dependent: bool = False
    correlation: Array | None = None
    joint_freedom: float = math.inf  # of the correlation matrix

    @classmethod
    def plain(cls, data: Observed) -> "Noise":
        """Return independent noise with local variances, which needs no residuals."""
        ones = np.ones(data.dimension)
        return cls(data, ones, ones, np.inf * ones, ones, 0 * ones, local=True)

    def describe(self) -> str:
        """Say in words what was chosen."""
        low, high = (f"{value:.3g}" for value in (self.factor.min(), self.factor.max()))
        factor = f"long-run factor {low}" + (f" to {high}" if high != low else "")
        words = ["local variances" if self.local else "pooled variance"]
        words.append(factor if self.dependent else "no serial dependence")
        if self.data.dimension > 1:
            words.append(f"{'un' * (self.correlation is None)}correlated components")
        return ", ".join(words)

    def scaling(self, windows: list[Windows], h: float) -> Scaling:
        """Return Â_t for the windows of one bandwidth."""
        variances, freedoms = [], []
        for j, w in enumerate(windows):
            if isinstance(w, SeriesWindows):
                variance, freedom = self._moderate((w.left + w.right) * 0.5, 2 * h - 2, j)
            else:
                spread, freedom = self._moderate(*gap_spread(w, h), j)
                # Counts are whole numbers, so they vary a little even if the gaps do not.
                rounding = np.maximum(1 - spread**2, 0) / 2
                variance = (spread * (w.counts[2] - w.counts[0]) + rounding) / (2 * h)
            variances.append(variance)
            freedoms.append(freedom)
        return Scaling(variances, self.correlation, None, freedoms, self.joint_freedom)

    def rescaling(self) -> Array:
        """Return a fixed matrix that gives M_t about unit covariance."""
        variance = self.spread * self.factor
        if isinstance(self.data, Events):
            variance = variance * [len(times) / self.data.length for times in self.data.times]
        scale = np.diag(np.where(variance > 0, variance, 1.0) ** -0.5)
        return scale if self.correlation is None else inverse_root(self.correlation) @ scale

    def pieces(self, changes: Array) -> Pieces:
        """Describe the stretches between the changes."""
        return summarise(self.data, changes)

    def covariances(self, pieces: Pieces) -> Array:
        """Return each stretch's own Σ per tick, with shape (stretches, p, p)."""
        variance = self._lean(pieces.spread, pieces.freedom) * self.factor
        if isinstance(self.data, Events):
            variance = variance * np.maximum(pieces.drift, 1 / pieces.length)
        sd, p = np.sqrt(variance), self.data.dimension
        correlation = np.eye(p) if self.correlation is None else self.correlation
        return sd[:, :, None] * correlation * sd[:, None, :]

    def contrast(self, left: Pieces, right: Pieces) -> Array:
        """Return the analogue of (3.7) for pairs of stretches of any lengths."""
        if isinstance(self.data, Events):
            both = left.pooled(right)
            spread, freedom = self._moderate(both.spread, both.freedom)
            jump = event_jump(left, right, spread)
            variance = spread * both.drift * (1 / left.length + 1 / right.length)
        else:
            (a, freedom), (b, n) = (self._moderate(s.spread, s.freedom) for s in (left, right))
            a, b = a / left.length, b / right.length
            jump, variance = right.drift - left.drift, a + b
            if self.skewness.any():
                jump = jump * self._unskew(jump / np.sqrt(variance + 1e-300), left, right)
            if self.local:  # Welch's degrees of freedom
                share = a / np.maximum(variance, 1e-300)
                freedom = 1 / (share**2 / freedom + (1 - share) ** 2 / n)
        squares = to_chi_square(jump**2 / (variance + jump**2 / CEILING + 1e-300), freedom)
        if self.correlation is None:
            return squares.sum(axis=1)
        whitened = np.copysign(squares**0.5, jump) @ inverse_root(self.correlation).T
        return to_chi_square((whitened**2).sum(axis=1), self.joint_freedom, self.data.dimension)

    def _unskew(self, score: Array, left: Pieces, right: Pieces) -> Array:
        """Return the factor that takes a jump's long tail to a Gaussian one, as for a Gamma law.

        Dividing by a stretch's own standard deviation turns the skewness round, and doubles it.
        """
        a, b = 1 / left.length, 1 / right.length
        skew = self.skewness * (b - a) / np.sqrt(a + b) * (-2 if self.local else 1)
        root = np.cbrt(1 + np.clip(skew * score / 2, 0, 3))
        return 3 / (1 + root + root**2)  # Wilson and Hilferty's cube root

    def _lean(self, spread: Array, freedom: Array, j: Any = ...) -> Array:
        return (freedom * spread + PRIOR * self.spread[j]) / (freedom + PRIOR)

    def _moderate(self, spread: Array, freedom: Any, j: Any = ...) -> tuple[Array, Any]:
        """Turn a stretch's own spread into the long-run spread to use, and its degrees of freedom.

        Even a pooled spread gives way where the stretch's own is two standard errors larger, so
        that one wild value is not taken for two changes.
        """
        if isinstance(self.data, Events):  # skewed gaps tell about half as much as Gaussian values
            spread, freedom = self._lean(spread, freedom, j), (freedom + PRIOR) / 2
        elif self.lumpy:
            spread = np.maximum(spread, self._lean(spread, freedom, j))
        freedom = np.maximum(freedom / self.redundancy[j], 1)
        if self.local:
            return spread * self.factor[j], 1 / (1 / freedom + 1 / self.freedom[j])
        least = spread * (self.factor[j] / (1 + 2 * np.sqrt(2 / freedom)))
        return np.maximum(least, self.spread[j] * self.factor[j], out=least), self.freedom[j]


class KnownNoise:
    """Noise whose covariance the user has given, with the methods of `Noise` for stretches."""

    def __init__(self, data: Observed, covariance: Any) -> None:
        self.data, self._cells = data, np.linspace(*data.span, 1001 if callable(covariance) else 2)
        middles = (self._cells[1:] + self._cells[:-1]) / 2
        middles = middles if isinstance(data, Events) else np.ceil(middles).astype(int)
        scaling = known_scaling(covariance, data, middles)
        self._table = scaling.function(middles) if scaling.function else scaling.matrix()[None]

    def rescaling(self) -> Array:
        """Return a fixed matrix that gives M_t about unit covariance."""
        return inverse_root(self._table.mean(axis=0))

    def pieces(self, changes: Array) -> Pieces:
        """Describe the stretches. Each one's `spread` holds the entries of its average Σ."""
        pieces, edges = summarise(self.data, changes), edges_of(self.data, changes)
        areas = self._table.reshape(len(self._table), -1).T * np.diff(self._cells)
        integrals = [np.interp(edges, self._cells, np.r_[0, area.cumsum()]) for area in areas]
        return pieces._replace(spread=np.diff(integrals).T / pieces.length, freedom=pieces.length)

    def covariances(self, pieces: Pieces) -> Array:
        """Return each stretch's Σ per tick, with shape (stretches, p, p)."""
        return pieces.spread.reshape(-1, self.data.dimension, self.data.dimension)

    def contrast(self, left: Pieces, right: Pieces) -> Array:
        """Return the analogue of (3.7) for pairs of stretches of any lengths."""
        jump = right.drift - left.drift
        if isinstance(self.data, Events):
            variances = np.einsum("ijj->ij", self.covariances(left))
            jump = event_jump(left, right, variances / left.pooled(right).drift.clip(1e-100))
        a, b = (self.covariances(s) / s.length[:, :, None] for s in (left, right))
        return quadratic_forms(jump, a + b)
