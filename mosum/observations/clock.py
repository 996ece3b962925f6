"""Dates, durations and the order of time."""

import calendar
import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from .._util import Array

# A length of time: a number, or with dates a duration such as "90D".
Duration = float | str | datetime.timedelta | np.timedelta64
Instant = float | str | datetime.date | datetime.timedelta | np.datetime64

DAY = 86400.0
YEAR = 365.2425 * DAY
_SECONDS = {"y": YEAR, "m": YEAR / 12}
_CALENDAR = re.compile(r"\s*(\d+\.?\d*)\s*(Y[SE]?|M[SE]?|[Yy]ears?|[Mm]onths?)\s*")
_ISO_DATE = re.compile(r"\s*\d{4}-(\d\d|\d-\d)")
_YEAR_FIRST = re.compile(r"^\s*(\d{4})[./](\d\d?)[./](\d)")
_OTHER_DATE = re.compile(r"\s*\d{1,4}[./-]\w{1,3}[./-]\d{1,4}")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_NAMED_DATE = re.compile(rf"\s*(\d\d?[ -])?{_MONTH}[ -](\d\d?,? )?\d{{4}}\b", re.IGNORECASE)
MONTH_NAMES = "|".join([*calendar.month_name[1:], *calendar.month_abbr[1:]])
_QUARTER = re.compile(r"\d{4}-?Q[1-4]")


def is_dated(labels: pd.Index | None) -> bool:
    """Tell whether the labels are timestamps, periods or durations."""
    return isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)


def looks_like_date(value: Any) -> bool:
    """Tell whether one cell holds a date, as an object or as text."""
    if isinstance(value, str):
        return any(p.match(value) for p in (_ISO_DATE, _NAMED_DATE, _OTHER_DATE, _QUARTER))
    return isinstance(value, datetime.date | pd.Period | np.datetime64)


def read_times(values: Any) -> pd.Index:
    """Return an index of the values, with dates parsed where they can mean only one thing."""
    index = pd.Index(values, tupleize_cols=False)
    if is_dated(index) or index.dtype.kind in "iufb" or isinstance(index, pd.MultiIndex):
        return index
    index = index.astype(object).infer_objects()
    first = next(iter(index.dropna()), None)
    if is_dated(index) or not looks_like_date(first):
        return index
    if not isinstance(first, str):
        return pd.to_datetime(index, utc=getattr(first, "tzinfo", None) is not None)
    if _QUARTER.match(first):
        return pd.PeriodIndex(index, freq="Q")
    if _YEAR_FIRST.match(first):  # no country writes the day between the year and the month
        index = index.str.replace(_YEAR_FIRST, r"\1-\2-\3", n=1, regex=True)
        first = next(iter(index.dropna()))
    style = "mixed" if _NAMED_DATE.match(first) else "ISO8601"
    if style != "mixed" and not _ISO_DATE.match(first):
        raise ValueError(
            f"The times are text such as {first!r}, in which day and month could be confused. "
            "Convert them first, with pandas.to_datetime(..., format=...)."
        )
    zoned = bool(re.search(r":\d\d(\.\d+)?\s*(Z|[+-]\d\d:?\d\d)\s*$", first))
    dates = pd.to_datetime(index.str.strip(), format=style, utc=zoned, errors="coerce")
    if len(unread := np.flatnonzero(dates.isna() & index.notna())):
        row = unread[0]
        raise ValueError(f"The time in row {row}, {index[row]!r}, is not a date. Remove that row.")
    return dates


def seconds_since(labels: pd.Index, origin: Any = None) -> Array:
    """Return the seconds from `origin`, or from the first label, to each dated label."""
    stamps = labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels
    elapsed = stamps - (stamps[0] if origin is None else origin)
    return np.asarray(elapsed / pd.Timedelta(1, "s"), dtype=float)


def duration_in_seconds(value: Any, name: str) -> float:
    """Read a duration such as "90D". Months and years have their mean length."""
    if isinstance(value, str) and (match := _CALENDAR.fullmatch(value)):
        return float(match[1]) * _SECONDS[match[2][0].lower()]
    try:
        if isinstance(value, str) and not re.search("[a-zA-Z:]", value):
            raise ValueError("a number without a unit")
        return pd.Timedelta(value) / pd.Timedelta(1, "s")
    except (ValueError, TypeError):
        raise ValueError(
            f'{name}={value!r} is neither a number nor a duration such as "90D", "6h" or "2Y".'
        ) from None


def readable_unit(data: Any) -> tuple[str, float]:
    """Return a unit in which to show the data's rates and durations, and its length.

    The name is empty unless the data count seconds.
    """
    if not data.in_seconds:
        return "", 1.0
    units = [("year", YEAR), ("day", DAY), ("hour", 3600.0)]
    return next((unit for unit in units if data.length > 3 * unit[1]), ("second", 1.0))


def check_order(labels: pd.Index, rows: Array) -> None:
    """Refuse labels that go back in time. `rows` are their row numbers, for the message."""
    if labels.is_monotonic_increasing or not (is_dated(labels) or labels.dtype.kind in "iuf"):
        return
    row = int(np.argmax(labels[1:] < labels[:-1])) + 1
    if isinstance(labels, pd.DatetimeIndex) and labels.tz is None and _fell_back(labels, row):
        raise ValueError(
            f"Time goes backwards at row {rows[row]}, from {labels[row - 1]} to {labels[row]}, as "
            "when daylight saving time ends. Do not sort the rows: name the time zone, with "
            '.tz_localize("Europe/Berlin", ambiguous="infer").'
        )
    cause = (
        "The newest row comes first"
        if labels.is_monotonic_decreasing
        else f"Time goes backwards at row {rows[row]}, from {labels[row - 1]} to {labels[row]}"
    )
    raise ValueError(
        f"{cause}, but the rows must be in increasing order of time. Sort them, with "
        ".sort_index() or .sort_values(...); or, if the index is not a time, remove it with "
        ".reset_index(drop=True)."
    )


def _fell_back(labels: pd.DatetimeIndex, row: int) -> bool:
    """Tell whether the time goes back by up to an hour, at night and not at every row."""
    step = labels[row - 1] - labels[row]
    night = labels[row].hour < 4 or labels[row].hour == 23
    return night and step <= pd.Timedelta(1, "h") and not labels.is_monotonic_decreasing


def plain_times(labels: Any) -> Array:
    """Return labels in a form that netCDF and matplotlib take: zoned times become UTC."""
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    if isinstance(labels, pd.DatetimeIndex) and labels.tz is not None:
        labels = labels.tz_convert(None)
    plain = np.asarray(labels)
    return np.array([str(label) for label in plain], dtype=str) if plain.dtype == object else plain
