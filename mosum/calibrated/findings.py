"""What a search for changes hands to the result."""

from dataclasses import dataclass
from typing import NamedTuple

from .._util import Array
from ..paper.quadratic_form import Curve
from .known import KnownNoise
from .noise import Noise
from .record import Record


class Candidates(NamedTuple):
    """Proposed changes, each with its bandwidth and its value of (3.7)."""

    ticks: Array
    widths: Array
    statistics: Array


@dataclass(frozen=True)
class Findings:
    """The changes in ticks, and how they were found: from one `curve`, or from `candidates`."""

    ticks: Array
    widths: Array
    statistics: Array
    p_values: Array
    rescaling: Array  # the matrix S for which ‖S M‖ was maximised
    record: Record  # as it was searched
    noise: Noise | KnownNoise | None = None
    curve: Curve | None = None
    threshold: float | None = None
    candidates: Candidates | None = None
    pulled_in: int = 0
