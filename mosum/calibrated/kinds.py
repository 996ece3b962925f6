"""From observations to a record: the last step that asks which kind they are."""

from ..observations import Events, Observed
from .events import EventRecord
from .record import Record
from .series import SeriesRecord


def as_record(data: Observed) -> Record:
    """Return the arrays of the observations, without their labels."""
    if isinstance(data, Events):
        return EventRecord(data.times, data.start, data.end)
    return SeriesRecord(data.increments)
