"""Sections 3 and 4 of the paper, on plain arrays. Start with `procedure`.

Time is counted in *ticks*: observations for a series, and the time itself for events.
"""

from .counts import Counts
from .procedure import Estimate, procedure
from .sums import Sums

__all__ = ["Counts", "Estimate", "Sums", "procedure"]
