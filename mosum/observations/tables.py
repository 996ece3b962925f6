"""Read an array or a table as a float matrix with column names and row labels."""

import re
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._util import Array, ModelWarning, warn
from .clock import MONTH_NAMES, is_dated, looks_like_date, read_times

Tabular: TypeAlias = ArrayLike | pd.Series | pd.DataFrame | Mapping
TimeColumn = Hashable | ArrayLike  # the name of a column, or a label for each row

_CALENDAR_NAMES = {"year", "yr", "quarter", "month", "week", "date", "datetime", "timestamp"}
_CLOCK_WORDS = _CALENDAR_NAMES | {"time", "times", "t", "day", "period", "index", "rownames"}
_COMMA_NUMBER = re.compile(r"\s*[+-]?[\d. ]*\d,\d[\d.,]*\s*")
_WITH_SIGN = re.compile(r"\s*[+-]?(?:([$€£¥])\s*[+-]?[\d., ]+|[\d., ]+([%‰$€£¥]))\s*")
_TOTAL = re.compile(r"\s*((grand|sub)[ -]?)?(totals?|sum|overall)\b:?\s*", re.IGNORECASE)
_PART_OF_A_YEAR = re.compile(r"[QH]\d|W\d\d?|" + MONTH_NAMES, re.I)


class Table(NamedTuple):
    """Values of shape (n, p), a name for each column, and the rows' labels if they have any."""

    values: Array
    names: list[Hashable]
    labels: pd.Index | None
    offset: Array  # taken from each column of integers that are too long for a float


def read_table(data: Any, time: Any, cumulative: bool = False) -> Table:
    """Read `data`. Missing values become NaN; `cumulative` says that columns may be monotone."""
    data = to_pandas(data)
    if isinstance(data, pd.Series):
        data = data.to_frame()
    elif not isinstance(data, pd.DataFrame):
        data = _as_matrix(data)
        if data.dtype.kind not in "biuf":
            data = pd.DataFrame(data).infer_objects()

    if isinstance(data, pd.DataFrame):
        check_separator(data)
    labels = None
    if time is not None and np.ndim(time) == 0:
        if not isinstance(data, pd.DataFrame) or time not in [*data.columns, data.index.name]:
            raise ValueError(
                f"time={time!r} names no column; the columns are "
                f"{list(getattr(data, 'columns', []))}. Give a name, or one label for each row."
            )
        data = data.set_index(time) if time in data.columns else data
        labels = read_times(data.index)
    elif time is not None:
        labels = read_times(to_pandas(time))
    elif isinstance(data, pd.DataFrame) and not data.index.equals(pd.RangeIndex(len(data))):
        labels = read_times(data.index)

    n, p = data.shape
    if n == 0 or p == 0:
        raise ValueError("The data are empty. Segmenting needs at least 4 observations.")
    if labels is not None and len(labels) != n:
        raise ValueError(
            f"time has {len(labels)} labels, but the data have {n} rows. "
            "Time runs down the rows: transpose data of shape (p, n)."
        )
    if p > n and time is None and not is_dated(labels):
        raise ValueError(
            f"The data have shape {(n, p)}, with more columns than rows. Time runs down the rows: "
            "transpose data of shape (p, n), or confirm this shape by passing time=."
        )
    if isinstance(data, pd.DataFrame):
        names = list(data.columns)
        columns = [data.iloc[:, j] for j in range(p)]
        for name, column in zip(names, columns):
            if _is_clock(name, column, alone=p == 1 and labels is not None, rising=cumulative):
                _refuse_clock(name)
        values = np.array([as_numbers(c, f"Column {c.name!r}") for c in columns]).T
        _check_labels(data.index if time is None or labels is None else labels)
    else:
        names, values = list(range(p)), np.asarray(data, dtype=float, order="F")
    offset = np.zeros(p)
    if any(
        kind.kind in "iuO"
        for kind in (data.dtypes if isinstance(data, pd.DataFrame) else [data.dtype])
    ):
        for j in np.flatnonzero((abs(values) >= 2**53).any(axis=0)):
            offset[j] = _centre_integers(pd.DataFrame(data).iloc[:, j], values[:, j])
    if p > 1 and n >= 20 and not cumulative and time is None:
        for name, column in zip(names, values.T):
            if _counts_rows(column[:20]) and _counts_rows(column):
                _refuse_clock(name)
    return Table(values, names, labels, offset)


def to_pandas(data: Any) -> Any:
    """Convert xarray and polars objects and dicts, without importing either library."""
    library = type(data).__module__.partition(".")[0]
    if library == "polars":
        if hasattr(data, "columns"):
            return pd.DataFrame({name: to_pandas(data[name]) for name in data.columns})
        zoned = getattr(data.dtype, "time_zone", None)
        return pd.Series(data.to_list() if zoned else data.to_numpy(), name=data.name)
    if library == "xarray":
        if hasattr(data, "data_vars"):
            return data.to_dataframe()[list(data.data_vars)]
        if data.ndim not in (1, 2):
            return data.to_numpy()
        clocks = [d for d in data.dims if is_dated(data.indexes.get(d)) or names_a_clock(d)]
        return data.transpose(*clocks[:1], ...).to_pandas()
    return pd.DataFrame(data) if isinstance(data, dict) else data


def check_separator(table: pd.DataFrame) -> None:
    """Refuse a file that was split at the wrong sign: with decimal commas it looks numeric."""
    if table.shape[1] == 1 and re.search("[;\t]", str(table.columns[0])):
        raise ValueError(
            f"The only column is called {table.columns[0]!r}, so the file's separator is not a "
            'comma. Try read_csv(..., sep=";") or sep="\\t", perhaps with decimal=",".'
        )


def names_a_clock(name: Any) -> bool:
    """Tell whether a name, such as "year" or "time_s", suggests an axis of time."""
    return not _CLOCK_WORDS.isdisjoint(re.split(r"[\W_]+", str(name).lower()))


def as_numbers(column: pd.Series, what: str) -> Array:
    """Return a column as floats, or say why it is not numbers."""
    if column.dtype.kind == "c":
        raise ValueError(f"{what} is complex. Pass its real and imaginary parts as two columns.")
    if column.dtype.kind not in "biuf":
        column = column.astype(object)
        parsed = pd.to_numeric(column, errors="coerce")
        unread = np.flatnonzero(parsed.isna() & column.notna())
        if len(unread):
            cell = column.iloc[unread[0]]
            if ";" in f"{cell}{column.name}" or "\t" in f"{cell}{column.name}":
                cause = 'The separator is not a comma: try read_csv(..., sep=";") or sep="\\t".'
            elif _COMMA_NUMBER.fullmatch(str(cell)):
                cause = (
                    "These look like numbers with decimal commas: use read_csv(..., "
                    'decimal=","), or thousands="," if the commas group digits.'
                )
            elif sign := _WITH_SIGN.fullmatch(str(cell)):
                symbol = sign[1] or sign[2]
                cause = (
                    f"These look like {'percentages' if symbol == '%' else 'amounts of money'}: "
                    f'drop the {symbol} sign, with .str.replace("{symbol}", "").astype(float).'
                )
            elif parsed.notna().mean() > 0.1:
                cause = (
                    f"If it marks a missing value, use read_csv(..., na_values=[{cell!r}]); "
                    "if it is a title or a unit, skip that row; if it is a number, respell it."
                )
            else:
                cause = (
                    "It seems to be a label: leave the column out, or if it tells several series "
                    "apart, give each a column with .pivot(...)."
                )
            raise ValueError(f"{what} holds text, such as {cell!r} in row {unread[0]}. {cause}")
        column = parsed
    return column.to_numpy(dtype=float, na_value=np.nan)


def is_total(label: object) -> bool:
    """Tell whether a label marks the sum under a table."""
    return isinstance(label, str) and bool(_TOTAL.fullmatch(label))


def _check_labels(labels: pd.Index) -> None:
    """Speak up if the rows are not one series in time."""
    if is_total(labels[-1]):
        raise ValueError(f"The last row, {labels[-1]!r}, is a sum. Remove it, with .iloc[:-1].")
    if not isinstance(labels, pd.MultiIndex):
        return
    levels = [read_times(level) for level in labels.remove_unused_levels().levels]
    for level in levels:
        text = level.dtype.kind not in "iufmM" and not is_dated(level)
        of_time = names_a_clock(level.name) or _PART_OF_A_YEAR.fullmatch(str(level[0]))
        beside_dates = not is_dated(level) and any(map(is_dated, levels))
        if len(level) > 1 and (text or beside_dates) and not of_time:
            warn(
                f"The index seems to hold several series, such as {level[0]!r} and {level[1]!r}, "
                "and their rows are read as one. Give each a column, with .unstack().",
                ModelWarning,
            )
            return


def _centre_integers(column: pd.Series, values: Array) -> float:
    """Subtract a round number from integers before they lose digits. Return it; change `values`."""
    known = np.isfinite(values)
    exact = column[known].tolist()
    if not all(isinstance(number, int) for number in exact):
        return 0.0
    offset = float(np.median(values[known]))
    values[known] = [float(number - int(offset)) for number in exact]
    return offset


def _as_matrix(data: Any) -> Array:
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise ValueError("The data are a file name or text. Read the file with pandas.read_csv.")
    if np.ma.isMaskedArray(data):
        data = np.ma.filled(data.astype(float), np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(
            "The rows have different lengths. If these are event times, use mosum.Events(data)."
        ) from None
    if array.ndim not in (1, 2):
        raise ValueError(f"The data must have shape (n,) or (n, p); got {array.shape}.")
    return array[:, None] if array.ndim == 1 else array


def _is_clock(name: Any, column: pd.Series, alone: bool, rising: bool) -> bool:
    if column.dtype.kind == "m" and (rising or alone or not column.is_monotonic_increasing):
        raise ValueError(f"Column {name!r} holds durations. Convert them with .dt.total_seconds().")
    if column.dtype.kind not in "biuf":
        return column.dtype.kind in "mM" or looks_like_date(next(iter(column.dropna()), None))
    if alone or rising and str(name).lower() not in _CLOCK_WORDS:
        return False
    if str(name).strip().lower() in _CALENDAR_NAMES:
        return True
    if not (names_a_clock(name) or _spells_dates(column) or name == "Unnamed: 0"):
        return False
    # "reaction time" is a signal; only a time that keeps one direction is an axis.
    known = column.dropna()
    return known.is_monotonic_increasing != known.is_monotonic_decreasing


def _spells_dates(column: pd.Series) -> bool:
    """Tell whether numbers are dates run together, as in 20240131 or 202401."""
    for style, low, high in ("%Y%m%d", 18e6, 22e6), ("%Y%m", 18e4, 22e4):
        if (
            column.notna().any()
            and low < column.min()
            and column.max() < high
            and (column % 1 == 0).all()
        ):
            text = column.dropna().astype(int).astype(str)
            return pd.to_datetime(text, format=style, errors="coerce").notna().all()
    return False


def _counts_rows(column: Array) -> bool:
    if not np.isfinite(column).all():
        return False
    steps = np.diff(column)
    return bool(steps[0] != 0 and abs(steps - steps[0]).max() <= 1e-6 * abs(steps[0]))


def _refuse_clock(name: Any) -> None:
    option = f'time="{name}"' if isinstance(name, str) else "time=that column"
    raise ValueError(
        f"Column {name!r} looks like a time axis, not a signal. Label the rows with it, as in "
        f"mosum.Increments(data, {option}), or leave it out. If it holds the times of events, "
        "use mosum.Events."
    )
