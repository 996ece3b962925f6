"""From many candidates to a few changes: drop each that its own neighbourhood does not support.

A change is judged by a moving sum whose two windows reach to its two neighbours.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._util import Array
from ..paper.quadratic_form import Curve
from .auto import estimate_noise
from .cuts import CELL, Path, irreplaceable, move_cuts
from .known import KnownNoise
from .noise import AnyNoise, Noise
from .options import Options
from .record import Record
from .search import CUT_SHARE, search_thresholds

# Tuned on the five standard signals: noise has fewer places for a cut beside a real change, so
# that cut faces only this share of the threshold.
_STRADDLE = 0.8


@dataclass(frozen=True)
class Findings:
    """The changes in ticks, and how they were found: from one `curve`, or from `candidates`."""

    ticks: Array
    widths: Array
    statistics: Array
    p_values: Array
    rescaling: Array  # the matrix S for which ‖S M‖ was maximised
    record: Record  # as it was searched
    noise: AnyNoise | None = None
    curve: Curve | None = None
    threshold: float | None = None
    candidates: tuple[Array, Array] | None = None  # their ticks and bandwidths
    explanation: str = ""  # what took the place of the search's own answer, if anything did


class Pruner:
    """Prunes candidates that the bandwidths `widths` proposed, and keeps them a `margin` apart."""

    def __init__(
        self, record: Record, widths: list[float], options: Options, margin: float = np.inf
    ) -> None:
        self.record, self.widths, self.options = record, widths, options
        self.margin = min(margin, record.margin(widths[0], alone=len(widths) == 1))
        given = options.covariance
        self.known = None if isinstance(given, str) else KnownNoise(record, given)
        self._rescaled: AnyNoise | None = None
        self.middle = widths[len(widths) // 2]
        self.sums, self.cell = record.path(self.margin)
        # Two significant digits are enough, and let similar data sets share their thresholds.
        n, least = (round(float(f"{t / record.grain:.2g}")) for t in (record.length, self.margin))
        self.search = record.chances(max(n, 2), max(least, 1), record.dimension)

    def thin(self, candidates: Array, stage: float, factor: float = 1) -> Array:
        """Drop the weakest candidates as if the noise were independent, and move the others.

        They face only the fraction `stage` of the thresholds, so that weak changes can move into
        place before they are judged.
        """
        plain = self.record.plain_noise()
        noise = self.known or replace(plain, factor=factor * plain.factor)
        changes = self.prune(candidates, noise, stage, move=False)
        if len(changes) and self.record.dimension > 1 and isinstance(noise, Noise):
            pieces = self.record.pieces(changes)  # to take out the components' units
            noise = replace(noise, spread=np.average(pieces.spread, 0, pieces.length[:, 0]))
        return self.relocate(changes, noise)

    def settle(self, changes: Array) -> tuple[Array, AnyNoise]:
        """Estimate the noise and prune in turn, until no change is dropped."""
        count = np.inf
        while len(changes) < count:
            noise = self.noise_around(changes)
            count, changes = len(changes), self.prune(changes, noise)
        return changes, noise

    def noise_around(self, changes: Array) -> AnyNoise:
        """Return the known noise, or an estimate on the scale of the middle bandwidth."""
        return self.known or estimate_noise(self.record, changes, self.middle, self.options.rule)

    def findings(self, changes: Array, noise: AnyNoise) -> Findings:
        """Give each change its contrast, and a p-value that allows for the whole search."""
        q, contrast, p_values = len(changes), np.empty(0), np.empty(0)
        if q:
            contrast, across, bump = self.record.contrasts(changes, noise)
            p_values = self.search.cut_tail(contrast, q) / CUT_SHARE
        if q > 1:  # a change is no surer than the pair that it forms with either neighbour
            step, pulse = self.search.cut_tail(across, q), self.search.bump_tail(bump)
            pairs = np.minimum(step / CUT_SHARE, pulse / (1 - CUT_SHARE))
            p_values = np.maximum(p_values, np.maximum(np.append(0, pairs), np.append(pairs, 0)))
        # The bandwidth that sees a change best is the widest whose windows hold no other.
        room = np.diff(self.record.edges(changes))
        fitting = np.searchsorted(self.widths[1:], np.minimum(room[:-1], room[1:]), "right")
        widths, rescaling = np.take(self.widths, fitting), self._rescaling(noise)
        return Findings(changes, widths, contrast, p_values, rescaling, self.record, noise)

    def prune(self, changes: Array, noise: AnyNoise, stage: float = 1, move: bool = True) -> Array:
        """Drop each change that is too weak and weaker than its neighbours, until none is left."""
        while len(changes):
            contrast, across, bump = self.record.contrasts(changes, noise)
            cut_bar, bump_bar = self._thresholds(len(changes), stage)
            weak = contrast < cut_bar
            # Two neighbours need a step across them or a real bump between them.
            false_pair = (across < cut_bar) & (bump < bump_bar)
            if not move:
                false_pair |= changes[1:] - changes[:-1] < self.margin
            second_is_weaker = contrast[1:] < contrast[:-1]
            weak[:-1] |= false_pair & ~second_is_weaker
            weak[1:] |= false_pair & second_is_weaker
            if not weak.any() and move and len(changes) > 1:
                # Two cuts may straddle one change, which either could mark by moving.
                share = irreplaceable(*self._on_path(changes, noise))
                weak = contrast * share < _STRADDLE * cut_bar
            if not weak.any():
                break
            rivals = np.concatenate([[np.inf], np.where(weak, contrast, np.inf), [np.inf]])
            changes = changes[~(weak & (contrast < rivals[:-2]) & (contrast <= rivals[2:]))]
            if move:
                changes = self.relocate(changes, noise)
        return changes

    def relocate(self, changes: Array, noise: AnyNoise) -> Array:
        """Move each change to the least-squares place between its neighbours."""
        path, edges, margin = self._on_path(changes, noise)
        move_cuts(path, edges, margin)
        return self.record.start + edges[1:-1] * self.cell

    def _rescaling(self, noise: AnyNoise) -> Array:
        return np.eye(self.record.dimension) if self.options.locate == "raw" else noise.rescaling()

    def _thresholds(self, count: int, stage: float) -> tuple[float, float]:
        """Return the bars for a cut and for a bump, a fraction `stage` up from the χ² mode."""
        if stage < 1:  # the count changes little but the cost, so round it to a power of two
            count = 2 ** (count.bit_length() - 1)
        cut, bump = search_thresholds(self.search, count, self.options.alpha)
        floor = self.record.dimension - 1
        return floor + stage * (cut - floor), floor + stage * (bump - floor)

    def _on_path(self, changes: Array, noise: AnyNoise) -> tuple[Path, Array, int]:
        """Return the arguments of the searches in `cuts`, which minimise the rescaled squares."""
        record = self.record
        edges = np.rint((record.edges(changes) - record.start) / self.cell).astype(np.intp)
        edges[-1] -= record.bent  # a line ends on the last row, and a step after it
        # Rescaling is costly, and forgets the searches. It cannot move the cuts of one column.
        if self._rescaled is None or record.dimension > 1 and noise is not self._rescaled:
            self._rescaled, matrix = noise, self._rescaling(noise)
            seen = np.zeros((2 * self.sums.shape[1] // CELL + 1, 2), np.int64)
            self._path = Path(self.sums, matrix.diagonal() ** 2, record.bent, seen)
            if np.count_nonzero(matrix) > len(matrix):
                self._path = Path(matrix @ self.sums, np.ones(len(matrix)), record.bent, seen)
        return self._path, edges, max(int(self.margin / self.cell), 1)
