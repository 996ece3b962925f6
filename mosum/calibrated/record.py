"""What the steps ask of the data. `SeriesRecord` and `EventRecord` answer, each in its way."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from .._util import Array
from ..paper.statistic import MovingSums, Process
from ..paper.thresholds import Design
from .noise import AnyNoise, Noise
from .pieces import Pieces
from .search import Search

# A bandwidth, a part of the record in sums of ticks, the bandwidth in those sums, the tick at which
# the part starts, and the ticks in a sum.
View = tuple[float, "Record", float, int, int]


class Record(Process):
    """A process, with all that depends on whether it sums a series or counts events."""

    grain: float  # the mean time from one observation or event to the next
    bent = False  # whether a change is a bend, and not a step
    chances = Search  # how many chances noise has to look like a change

    def edges(self, changes: Array) -> Array:
        """Add the two ends of the record to the changes."""
        return np.concatenate([[self.start], changes, [self.end]])

    def on_ticks(self, times: Array) -> Array:
        """Round times up to those that the record has."""
        return times

    @abstractmethod
    def pieces(self, changes: Array) -> Pieces:
        """Describe the stretches into which the changes cut the record."""

    @abstractmethod
    def residuals(self, changes: Array) -> list[Array]:
        """Return each component less its fitted means. For events: gaps over their mean, less 1."""

    @abstractmethod
    def plain_noise(self) -> Noise:
        """Return independent noise with local variances, which needs no residuals."""

    @abstractmethod
    def simultaneous(self, changes: Array, residuals: list[Array], noise: Noise, h: float) -> Array:
        """Return residuals at common times, a row for each component, to show their correlation."""

    @abstractmethod
    def path(self, margin: float) -> tuple[Array, float]:
        """Return Z, up to a line, on a grid that can hold cuts `margin` apart; and its step."""

    @abstractmethod
    def narrowest(self) -> float:
        """Return the smallest of the default bandwidths."""

    @abstractmethod
    def margin(self, h: float, alone: bool) -> float:
        """Return how far cuts stay apart, if `h` is the only bandwidth or else the narrowest."""

    def views(self, widths: list[float]) -> Iterator[View]:
        """Yield views in which the bandwidths can look for candidates quickly."""
        return ((h, self, h, 0, 1) for h in widths)

    def design(self, sums: MovingSums, noise: Noise) -> Design:
        """Return the design of a Wiener process whose supremum is like that of these sums."""
        return sums.design

    def slack(self, pieces: Pieces, step: float) -> Array | float:
        """Return how far the record and the grid leave each change's place open on either side."""
        return step / 2 if step > 1 else 0

    def contrasts(self, changes: Array, noise: AnyNoise) -> tuple[Array, Array, Array]:
        """Return the contrast of each change; and of each pair, the step across it and its bump."""
        pieces = noise.annotate(self.pieces(changes))
        q, left, right = len(changes), pieces.rows(np.s_[:-1]), pieces.rows(np.s_[1:])
        if q > 1:  # one call for all three contrasts costs little more than one of them
            before, middle, after = map(pieces.rows, np.s_[:-2, 1:-1, 2:])
            left, right = left.then(before, before.pooled(after)), right.then(after, middle)
        every = noise.contrast(left, right)
        return every[:q], every[q : 2 * q - 1], every[2 * q - 1 :]

    def jump(self, left: Pieces, right: Pieces, variance: Array) -> Array:
        """Return a nearly Gaussian jump between stretches whose `variance` per tick is known."""
        return right.drift - left.drift
