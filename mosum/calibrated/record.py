"""What the steps ask of the data. `SeriesRecord` and `EventRecord` answer, each in its way."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._util import Array
from ..paper.statistic import MovingSums, Process
from ..paper.thresholds import Design
from .noise import Noise
from .pieces import Pieces

# Tuned for speed: pruning moves the first candidates, so this many times in a window will do.
FIRST_POINTS = 32


class Path(NamedTuple):
    """Z on a grid, up to a straight line, with a row for each component; and the step in ticks."""

    values: Array
    cell: float


class View(NamedTuple):
    """A `part` of a record from tick `start`, in sums of `size` ticks, as bandwidth `h` sees it."""

    h: float
    part: "Record"
    window: float  # h in those sums
    start: int = 0
    size: int = 1


class Record(Process):
    """A process, with all that depends on whether it sums a series or counts events."""

    grain: float  # the mean time from one observation or event to the next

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
    def path(self, margin: float) -> Path:
        """Return Z on a grid that is fine enough for cuts `margin` ticks apart."""

    @abstractmethod
    def narrowest(self) -> float:
        """Return the smallest of the default bandwidths."""

    @abstractmethod
    def margin(self, h: float, alone: bool) -> float:
        """Return how far cuts stay apart, if `h` is the only bandwidth or else the narrowest."""

    @abstractmethod
    def proposing_step(self, h: float) -> float:
        """Return the step at which one of several bandwidths looks for candidates."""

    def views(self, widths: list[float]) -> Iterator[View]:
        """Yield views in which the bandwidths can look for candidates quickly."""
        return (View(h, self, h) for h in widths)

    @abstractmethod
    def thin(self, sums: MovingSums) -> MovingSums:
        """Return the same moving sums at about `FIRST_POINTS` times in a window."""

    def design(self, sums: MovingSums, noise: Noise) -> Design:
        """Return the design of a Wiener process whose supremum is like that of these sums."""
        return sums.design

    @abstractmethod
    def widen(self, ends: Array, pieces: Pieces, step: float) -> Array:
        """Widen intervals from the limit law by what the record and the grid cannot resolve."""

    def certainty(self, pieces: Pieces) -> Array | float:
        """Return the share of each jump's variance that is not due to a fitted slope."""
        return 1.0

    def jump(self, left: Pieces, right: Pieces, variance: Array) -> Array:
        """Return a nearly Gaussian jump between stretches whose `variance` per tick is known."""
        return right.drift - left.drift

    def tamed(self) -> tuple["Record", int]:
        """Return the record with rare, gross values pulled in, and their number."""
        return self, 0
