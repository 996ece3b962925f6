"""What was observed: three views of the paper's process Z.

This is the only place that reads a user's objects. Everything after it sees float arrays, and
measures time in *ticks*: rows for a series or a trajectory, the time itself for events.
"""

from typing import TypeAlias

from .clock import Duration
from .events import Events
from .series import Increments, Series, Trajectory
from .tables import Tabular
from .trains import is_spike_data

Observed = Series | Events
Data: TypeAlias = Observed | Tabular

__all__ = [
    "Data",
    "Duration",
    "Events",
    "Increments",
    "Observed",
    "Series",
    "Trajectory",
    "observe",
]


def observe(data: Data) -> Observed:
    """Return `data` as observations: a bare array or table is a series of increments."""
    if isinstance(data, Series | Events):
        return data
    return Events(data) if is_spike_data(data) else Increments(data)
