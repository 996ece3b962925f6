"""From many candidates to a few changes: drop each that its own neighbourhood does not support.

A change is judged by a moving sum whose two windows reach to its two neighbours.
"""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._util import Array
from .auto import estimate_noise
from .cuts import gridded_path, irreplaceable, move_cuts
from .noise import KnownNoise, Noise
from .observations import Observed
from .thresholds import crossing_rate, grid_loss, solve

# The share of α for a false change on its own. The rest is for a false pair: a bump.
_CUT_SHARE = 0.7
# Noise has fewer places for a cut beside a real change, so that faces less of the threshold.
_STRADDLE = 0.8
_MOST_ROUNDS = 12


@dataclass(frozen=True)
class Search:
    """How many chances noise has. Lengths count observations or events."""

    length: int
    shortest: int
    p: int

    def cut_tail(self, beta: Any, stretches: int) -> Any:
        """Return the chance that a cut in one of several stretches of noise reaches `beta`."""
        reach = math.log(max(self.length / stretches / self.shortest - 1, 1))
        places = reach * (np.arange(8) + 0.5) / 8  # the logit of the cut's place
        spacing = (2 + 2 * np.cosh(places)) * stretches / self.length
        rate, speed = crossing_rate(np.expand_dims(beta, -1), self.p)
        seen = grid_loss(speed * np.sqrt(spacing))
        return stretches * (rate * (reach * seen + 1 / speed**2)).mean(axis=-1)

    def bump_tail(self, beta: Any) -> Any:
        """Return the chance that some short stretch of noise differs from the rest by `beta`."""
        reach = math.log(max(self.length / self.shortest, 2))
        widths = self.shortest * np.exp(reach * (np.arange(24) + 0.5) / 24)
        rate, speed = crossing_rate(np.expand_dims(beta, -1), self.p)
        seen = (speed * grid_loss(speed / np.sqrt(widths))) ** 2
        return reach * (rate * seen * np.maximum(self.length / widths - 1, 0) / 4).mean(axis=-1)


@functools.lru_cache(maxsize=4096)
def _thresholds(search: Search, stretches: int, alpha: float) -> tuple[float, float]:
    cut = solve(lambda beta: search.cut_tail(beta, stretches), alpha * _CUT_SHARE, search.p)
    return cut, solve(search.bump_tail, alpha * (1 - _CUT_SHARE), search.p)


class Pruner:
    """Prunes candidates at level `alpha`, and keeps them at least `margin` ticks apart."""

    def __init__(self, data: Observed, margin: float, alpha: float, raw: bool = False) -> None:
        self.data, self.margin, self.alpha, self.raw = data, margin, alpha, raw
        length = data.span[1] - data.span[0]
        # Two significant digits are enough, and let similar data sets share their thresholds.
        count, shortest = (float(f"{ticks / data.grain:.2g}") for ticks in (length, margin))
        self.search = Search(max(round(count), 2), max(round(shortest), 1), data.dimension)

    def fit(
        self, candidates: Array, h: float, covariance: Any, stages: tuple[float, ...]
    ) -> tuple[Array, Any]:
        """Return the changes and the noise, each of which has been fitted to the other.

        The candidates first face the fractions `stages` of the thresholds, so that weak changes
        can move into place before they are judged. `h` is the scale on which the noise matters.
        """
        known = not isinstance(covariance, str)
        noise: Any = KnownNoise(self.data, covariance) if known else Noise.plain(self.data)
        changes = self._prune(candidates, noise, stages[0], move=False)
        if len(changes) and self.data.dimension > 1 and not known:
            pieces = noise.pieces(changes)  # to take out the components' units
            noise = replace(noise, spread=np.average(pieces.spread, 0, pieces.length[:, 0]))
        changes = self._relocate(changes, noise)
        for stage in [*stages[1:], *[1.0] * _MOST_ROUNDS]:
            noise = noise if known else estimate_noise(self.data, changes, h, covariance)
            before, changes = changes, self._prune(changes, noise, stage)
            if len(before) == len(changes) and (stage == 1 or not len(changes)):
                break
        return changes, noise

    def significance(self, changes: Array, noise: Any) -> tuple[Array, Array]:
        """Return each change's contrast, and its p-value, which allows for the whole search."""
        if not len(changes):
            return np.empty(0), np.empty(0)
        contrast, step, height = self._contrasts(changes, noise)
        cut, across = (self.search.cut_tail(c, len(changes)) / _CUT_SHARE for c in (contrast, step))
        pairs = np.r_[0, np.minimum(across, self.search.bump_tail(height) / (1 - _CUT_SHARE)), 0]
        return contrast, np.maximum(cut, np.maximum(pairs[:-1], pairs[1:])).clip(max=1)

    def _contrasts(self, changes: Array, noise: Any) -> tuple[Array, Array, Array]:
        """Return each change's contrast; and for each pair, the step across it and its bump."""
        pieces = noise.pieces(changes)
        contrast = noise.contrast(pieces.rows(slice(None, -1)), pieces.rows(slice(1, None)))
        if len(changes) == 1:
            return contrast, np.empty(0), np.empty(0)
        before, middle, after = map(pieces.rows, np.s_[:-2, 1:-1, 2:])
        return contrast, noise.contrast(before, after), noise.contrast(before.pooled(after), middle)

    def _prune(self, changes: Array, noise: Any, stage: float, move: bool = True) -> Array:
        """Drop each change that is too weak and weaker than its neighbours, until none is left."""
        while len(changes):
            contrast, step, height = self._contrasts(changes, noise)
            # An early stage sees many candidates, and the number changes little but the cost.
            stretches = len(changes) if stage == 1 else 2 ** len(changes).bit_length() // 2
            floor = self.data.dimension - 1
            cut, bump = (
                floor + stage * (beta - floor)
                for beta in _thresholds(self.search, stretches, self.alpha)
            )
            # Two neighbours need a step across them or a real bump between them.
            false = (step < cut) & (height < bump)
            if not move:
                false |= np.diff(changes) < self.margin
            weak = contrast < cut
            weak[np.flatnonzero(false) + (contrast[1:] < contrast[:-1])[false]] = True
            if not weak.any() and stage == 1 and len(changes) > 1:
                # Two cuts may straddle one change, which either could mark by moving.
                weak = contrast * irreplaceable(*self._on_path(changes, noise)) < _STRADDLE * cut
            if not weak.any():
                break
            order = np.concatenate([[np.inf], np.where(weak, contrast, np.inf), [np.inf]])
            changes = changes[~(weak & (contrast < order[:-2]) & (contrast <= order[2:]))]
            if move:
                changes = self._relocate(changes, noise)
        return changes

    def _relocate(self, changes: Array, noise: Any) -> Array:
        """Move each change to the least-squares place between its neighbours."""
        if not len(changes):
            return changes
        path, edges, margin, rescaling = self._on_path(changes, noise)
        move_cuts(path, edges, margin, rescaling)
        return self.data.span[0] + edges[1:-1] * self._path[1]

    def _on_path(self, changes: Array, noise: Any) -> tuple[Array, Array, int, Array]:
        """Return the arguments of the least-squares searches in `cuts`."""
        path, cell = self._path
        edges = np.rint((changes - self.data.span[0]) / cell)
        edges = np.concatenate([[0], edges, [len(path) - 1]]).astype(np.int64)
        rescaling = np.eye(self.data.dimension) if self.raw else noise.rescaling()
        return path, edges, max(int(self.margin / cell), 1), rescaling

    @functools.cached_property
    def _path(self) -> tuple[Array, float]:
        return gridded_path(self.data, self.margin)
