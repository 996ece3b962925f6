"""From many candidates to a few changes: drop each that its own neighbourhood does not support.

A change is judged by a moving sum whose two windows reach to its two neighbours.
"""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._util import Array
from .auto import estimate_noise
from .cuts import irreplaceable, move_cuts
from .known import KnownNoise
from .noise import Noise
from .options import Covariance
from .record import Path, Record
from .search import CUT_SHARE, Search, search_thresholds

# Tuned on the five standard signals: noise has fewer places for a cut beside a real change, so
# that cut faces only this share of the threshold.
_STRADDLE = 0.8
_MOST_ROUNDS = 12  # a guard: the changes and the noise settle in two or three


class Fit(NamedTuple):
    """Changes and noise, each of which has been fitted to the other."""

    changes: Array
    noise: Noise | KnownNoise


class Contrasts(NamedTuple):
    """The contrast of each change; and for each pair, of the step across it and of its bump."""

    cut: Array
    across: Array
    bump: Array


class Pruner:
    """Prunes candidates at level `alpha`, and keeps them at least `margin` ticks apart."""

    def __init__(self, record: Record, margin: float, alpha: float, raw: bool = False) -> None:
        self.record, self.margin, self.alpha, self.raw = record, margin, alpha, raw
        # Two significant digits are enough, and let similar data sets share their thresholds.
        count = float(f"{record.length / record.grain:.2g}")
        shortest = float(f"{margin / record.grain:.2g}")
        self.search = Search(max(round(count), 2), max(round(shortest), 1), record.dimension)
        self._last: tuple[Array, Noise | KnownNoise, Contrasts] | None = None
        self._weighted: tuple[Noise | KnownNoise, Array, Array] | None = None

    def fit(
        self, candidates: Array, h: float, covariance: Covariance, stages: tuple[float, ...]
    ) -> Fit:
        """Prune the candidates and estimate the noise in turn, on the scale `h`.

        The candidates first face the fractions `stages` of the thresholds, so that weak changes
        can move into place before they are judged.
        """
        noise: Noise | KnownNoise = self.record.plain_noise()
        if not isinstance(covariance, str):
            noise = KnownNoise(self.record, covariance)
        changes = self._prune(candidates, noise, stages[0], move=False)
        if len(changes) and self.record.dimension > 1 and isinstance(noise, Noise):
            pieces = self.record.pieces(changes)  # to take out the components' units
            noise = replace(noise, spread=np.average(pieces.spread, 0, pieces.length[:, 0]))
        changes = self._relocate(changes, noise)
        settled = False
        for stage in stages[1:] + (1.0,) * _MOST_ROUNDS:
            if isinstance(covariance, str) and not settled:
                noise = estimate_noise(self.record, changes, h, covariance)
            before, changes = changes, self._prune(changes, noise, stage)
            settled = len(before) == len(changes)
            if settled and (stage == 1 or not len(changes)):
                break
        return Fit(changes, noise)

    def significance(self, fit: Fit) -> tuple[Array, Array]:
        """Return each change's contrast, and its p-value, which allows for the whole search."""
        if not len(fit.changes):
            return np.empty(0), np.empty(0)
        contrasts, q = self._contrasts(*fit), len(fit.changes)
        tails = self.search.cut_tail(np.append(contrasts.cut, contrasts.across), q) / CUT_SHARE
        p_values, across = tails[:q], tails[q:]
        if q > 1:  # a change is no surer than the pair that it forms with either neighbour
            pairs = np.minimum(across, self.search.bump_tail(contrasts.bump) / (1 - CUT_SHARE))
            p_values = np.maximum(p_values, np.maximum(np.append(0, pairs), np.append(pairs, 0)))
        return contrasts.cut, np.minimum(p_values, 1)

    def rescaling(self, noise: Noise | KnownNoise) -> Array:
        """Return the matrix S under which cuts minimise the sum of squares."""
        return np.eye(self.record.dimension) if self.raw else noise.rescaling()

    def _contrasts(self, changes: Array, noise: Noise | KnownNoise) -> Contrasts:
        """Return the contrasts, which are often those that were last asked for."""
        if self._last is None or self._last[0] is not changes or self._last[1] is not noise:
            self._last = changes, noise, self._compare(changes, noise)
        return self._last[2]

    def _compare(self, changes: Array, noise: Noise | KnownNoise) -> Contrasts:
        pieces = noise.annotate(self.record.pieces(changes))
        q, left, right = len(changes), pieces.rows(np.s_[:-1]), pieces.rows(np.s_[1:])
        if q > 1:  # one call for all three contrasts costs little more than one of them
            before, middle, after = map(pieces.rows, np.s_[:-2, 1:-1, 2:])
            left, right = left.then(before, before.pooled(after)), right.then(after, middle)
        every = noise.contrast(left, right)
        cut = every[:q] * self.record.certainty(pieces)
        return Contrasts(cut, across=every[q : 2 * q - 1], bump=every[2 * q - 1 :])

    def _thresholds(self, count: int, stage: float) -> tuple[float, float]:
        """Return the bars for a cut and for a bump, a fraction `stage` up from the χ² mode."""
        if stage < 1:  # the count changes little but the cost, so round it to a power of two
            count = 2 ** (count.bit_length() - 1)
        cut, bump = search_thresholds(self.search, count, self.alpha)
        floor = self.record.dimension - 1
        return floor + stage * (cut - floor), floor + stage * (bump - floor)

    def _prune(
        self, changes: Array, noise: Noise | KnownNoise, stage: float, move: bool = True
    ) -> Array:
        """Drop each change that is too weak and weaker than its neighbours, until none is left."""
        while len(changes):
            contrast, across, bump = self._contrasts(changes, noise)
            cut_bar, bump_bar = self._thresholds(len(changes), stage)
            weak = contrast < cut_bar
            # Two neighbours need a step across them or a real bump between them.
            false_pair = (across < cut_bar) & (bump < bump_bar)
            if not move:
                false_pair |= changes[1:] - changes[:-1] < self.margin
            second_is_weaker = contrast[1:] < contrast[:-1]
            weak[:-1] |= false_pair & ~second_is_weaker
            weak[1:] |= false_pair & second_is_weaker
            if not weak.any() and stage == 1 and len(changes) > 1:
                # Two cuts may straddle one change, which either could mark by moving.
                share = irreplaceable(*self._on_path(changes, noise))
                weak = contrast * share < _STRADDLE * cut_bar
            if not weak.any():
                break
            rivals = np.concatenate([[np.inf], np.where(weak, contrast, np.inf), [np.inf]])
            changes = changes[~(weak & (contrast < rivals[:-2]) & (contrast <= rivals[2:]))]
            if move:
                changes = self._relocate(changes, noise)
        return changes

    def _relocate(self, changes: Array, noise: Noise | KnownNoise) -> Array:
        """Move each change to the least-squares place between its neighbours."""
        if not len(changes):
            return changes
        path, weights, edges, margin = self._on_path(changes, noise)
        move_cuts(path, weights, edges, margin)
        return self.record.start + edges[1:-1] * self._path.cell

    def _on_path(
        self, changes: Array, noise: Noise | KnownNoise
    ) -> tuple[Array, Array, Array, int]:
        """Return the arguments of the least-squares searches in `cuts`."""
        path, cell = self._path
        edges = np.rint((changes - self.record.start) / cell)
        edges = np.concatenate([[0], edges, [path.shape[1] - 1]]).astype(np.intp)
        if self._weighted is None or self._weighted[0] is not noise:
            self._weighted = noise, *self._rescale(noise)
        return *self._weighted[1:], edges, max(int(self.margin / cell), 1)

    def _rescale(self, noise: Noise | KnownNoise) -> tuple[Array, Array]:
        """Return the path and weights whose sum of squares is that after the `rescaling`."""
        matrix, path = self.rescaling(noise), self._path.values
        if np.count_nonzero(matrix) == len(matrix):
            return path, matrix.diagonal() ** 2
        return matrix @ path, np.ones(len(matrix))

    @functools.cached_property
    def _path(self) -> Path:
        return self.record.path(self.margin)
