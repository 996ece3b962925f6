"""Observations on a grid: a series, or a sampled path."""

import copy
from collections.abc import Hashable
from typing import Literal, Self

import numpy as np
import pandas as pd

from .._util import Array, is_number, one_of
from .clock import Duration, check_order, duration_in_seconds, is_dated, seconds_since
from .tables import Table, Tabular, TimeColumn, read_table


class Series:
    """What `Increments` and `Trajectory` share: one increment of Z for each tick."""

    values: Array
    increments: Array  # less the `offset`, which is 0 but for integers too long for a float
    offset: Array
    names: list[Hashable]
    labels: pd.Index | None
    spacing: float = 1
    start: float = 0
    in_seconds = False  # whether dates have been converted to seconds
    tolerance = 0.0
    grain = 1  # ticks for each observation
    noun = "column"  # what messages call a component

    @property
    def dimension(self) -> int:
        """The number of components, p."""
        return len(self.names)

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last tick."""
        return 0, len(self.increments)

    @property
    def length(self) -> float:
        """The horizon T."""
        return len(self.increments) * self.spacing

    @property
    def labelled(self) -> bool:
        """Whether the labels say more than the change points do."""
        return self.labels is not None

    @property
    def components(self) -> list[Array]:
        """The increments of each component."""
        return list(self.increments.T)

    def path(self) -> Array:
        """Return Z, started from zero, at every tick: an array of shape (n + 1, p)."""
        return np.vstack([np.zeros(self.dimension), (self.increments + self.offset).cumsum(axis=0)])

    def position(self, ticks: Array) -> Array:
        """Convert ticks to the scale of change points."""
        return self.start + ticks * self.spacing

    def label(self, ticks: Array) -> Array | pd.Index:
        """Convert ticks to the data's own labels."""
        return self.position(ticks) if self.labels is None else self.labels[ticks]

    def ticks(self, value: Duration, name: str) -> float:
        """Convert a bandwidth or a step to a number of rows."""
        if is_number(value):
            return float(value) / self.spacing
        duration = duration_in_seconds(value, name)
        if not is_dated(self.labels):
            raise ValueError(
                f"{name}={value!r} is a duration, but the rows have no dates. "
                "Give a number, or pass dates as time=."
            )
        # On an uneven axis, take the number of rows that such a window typically holds.
        clock = seconds_since(self.labels)
        starts = np.flatnonzero(clock + duration <= clock[-1])
        if len(starts) == 0:
            return len(clock)
        ends = np.interp(clock[starts] + duration, clock, np.arange(len(clock)))
        return round(np.median(ends - starts))

    def window(self, bandwidth: Duration, least: int = 2) -> float:
        """Convert a bandwidth to ticks, and check it. A window needs `least` observations."""
        h, n, unit = self.ticks(bandwidth, "bandwidth"), len(self.increments), self.spacing
        self.require_room(least)
        if not (least <= h <= n / 2 and h == int(h)):
            kind = "a whole number of observations" if unit == 1 else f"a multiple of {unit:g}"
            message = (
                f"bandwidth={bandwidth!r} does not fit: it must be {kind} "
                f"between {least * unit:g} and {n // 2 * unit:g}, half the data."
            )
            if unit == 1 and 0 < h < 0.5:
                message += f" For that fraction of the data, use {round(h * n)}."
            raise ValueError(message)
        return int(h)

    def stride(self, step: Duration) -> float:
        """Convert a step to ticks, and check it."""
        ticks = self.ticks(step, "step")
        if not (0 < ticks < np.inf and ticks == int(ticks)):
            raise ValueError(
                f"step must be a positive multiple of the data's spacing, {self.spacing:g}; "
                f"got {step!r}."
            )
        return int(ticks)

    def require_room(self, least: int = 2) -> None:
        """Refuse data in which no two windows of `least` observations fit."""
        if len(self.increments) < 2 * least:
            raise ValueError(
                f"The data are too short for any bandwidth: two windows need at least {2 * least} "
                f"observations, and there are {len(self.increments)}."
            )

    def idle(self, j: int) -> str:
        """Say why component j can show no change, if so."""
        x = self.increments[:, j]
        return "is constant" if x[0] == x[-1] and x.min() == x.max() else ""

    def only(self, kept: list[int]) -> Self:
        """Return a copy with some of the components."""
        part = copy.copy(self)
        part.names, part.values = [self.names[j] for j in kept], self.values[:, kept]
        part.offset = self.offset[kept]
        part.increments = np.asfortranarray(self.increments[:, kept])
        return part

    def __repr__(self) -> str:
        return f"{type(self).__name__}(length={self.length:g}, dimension={self.dimension})"


class Increments(Series):
    """A series X_1, ..., X_n. The paper's process Z is its partial sums (Section 2.2.1).

    A change point is the number of observations before the change, which is the 0-based row of
    the first observation after it. Bandwidths count observations, or are durations on a dated axis.

    Parameters
    ----------
    values : array_like, or a pandas, xarray or polars object
        Shape (n,) or (n, p), oldest row first. It is never modified.
    time : str or array_like, optional
        The column that labels the rows, or the labels themselves. By default, the index.
    missing : {"raise", "drop"}
        What to do with rows that hold NaN, infinity or a masked value. After "drop",
        change points still refer to the original rows.

    Attributes
    ----------
    values : ndarray of shape (n, p)
    names : list
        The names of the components.
    labels : pandas.Index or None
        The labels of the rows.

    Examples
    --------
    >>> import mosum
    >>> mosum.Increments([1, 3, 2]).path().ravel()
    array([0., 1., 4., 6.])
    """

    def __init__(
        self,
        values: Tabular,
        time: TimeColumn = None,
        *,
        missing: Literal["raise", "drop"] = "raise",
    ) -> None:
        one_of("missing", missing, ["raise", "drop"])
        table = read_table(values, time)
        remedy = 'Fill it in, or skip such rows with mosum.Increments(data, missing="drop").'
        self._rows = _complete_rows(table, None if missing == "drop" else remedy)
        self.increments, self.names, self.labels, self.offset = table
        if self._rows is not None:
            self.increments = np.asfortranarray(self.increments[self._rows])
            self.labels = None if self.labels is None else self.labels[self._rows]
        self.values = self.increments + self.offset if any(self.offset) else self.increments
        _check_magnitude(self.values, self.names)
        if self.labels is not None and (time is not None or not _numbers_rows(self.labels)):
            check_order(self.labels, self.position(np.arange(len(self.labels))))

    @property
    def dropped(self) -> bool:
        """Whether rows with missing values were left out."""
        return self._rows is not None

    def position(self, ticks: Array) -> Array:
        """Convert ticks to rows of the original data."""
        if self._rows is None:
            return ticks
        return np.append(self._rows, self._rows[-1] + 1)[ticks]


class Trajectory(Series):
    """The process Z itself, sampled on a regular grid (Section 2.2.3).

    Bandwidths and change points are in units of time; with dates, a bandwidth is a duration
    and change points are seconds since the first sample.

    Parameters
    ----------
    values : array_like, or a pandas, xarray or polars object
        Z at the n + 1 times of the grid: shape (n + 1,) or (n + 1, p).
    time : str or array_like, optional
        The grid, or the column that holds it. By default the index, or else 0, 1, 2, ...

    Attributes
    ----------
    values : ndarray of shape (n + 1, p)
    start, spacing : float
        The first time of the grid, and its step.

    Examples
    --------
    >>> import mosum
    >>> mosum.Trajectory([0.0, 0.2, 0.1], time=[0.0, 0.5, 1.0])
    Trajectory(length=1, dimension=1)
    """

    def __init__(self, values: Tabular, time: TimeColumn = None) -> None:
        table = read_table(values, time, cumulative=True)
        remedy = 'Fill it in, or pass the differences to mosum.Increments(..., missing="drop").'
        _complete_rows(table, remedy)
        path, self.names, self.labels, offset = table
        self.values, self.offset = path + offset if offset.any() else path, 0 * offset
        if len(self.values) < 2:
            raise ValueError("The trajectory is too short. Segmenting needs at least 5 samples.")
        _check_magnitude(self.values, self.names)
        self.increments = np.array([_differences(column) for column in path.T]).T
        if self.labels is not None:
            check_order(self.labels, np.arange(len(self.labels)))
            self.start, self.spacing = _regular_grid(self.labels)
            self.in_seconds = is_dated(self.labels)

    @property
    def labelled(self) -> bool:
        """Whether the labels say more than the change points do."""
        return is_dated(self.labels)

    def ticks(self, value: Duration, name: str) -> float:
        """Convert a bandwidth or a step to a number of grid steps, forgiving a misfit of 1%."""
        if is_number(value) and is_dated(self.labels):
            raise ValueError(f'The grid is dated, so {name} must be a duration such as "90s".')
        steps = super().ticks(value, name)
        return np.rint(steps) if np.isclose(np.rint(steps), steps, rtol=0.01) else steps


def _complete_rows(table: Table, remedy: str | None) -> Array | None:
    """Return the rows without gaps, or None if that is all. With a remedy, a gap is an error."""
    good = np.isfinite(table.values)
    unlabelled = table.labels is not None and table.labels.nlevels == 1 and table.labels.hasnans
    if good.all() and not unlabelled:
        return None
    if unlabelled:
        good = np.column_stack([good, pd.notna(table.labels)])
    names = [*table.names, "time"]
    if not good.all(axis=1).any():
        worst = names[good.sum(axis=0).argmin()]
        raise ValueError(
            f"Every row has a missing value (NaN), most often in column {worst!r}. "
            "Leave that column out."
        )
    if remedy:
        row, column = np.argwhere(~good)[0]
        where = f"row {row}" + ("" if table.labels is None else f" ({table.labels[row]})")
        raise ValueError(
            f"A value is NaN, infinite or masked in {where}, column {names[column]!r} "
            f"({(~good).sum()} in all). {remedy}"
        )
    return np.flatnonzero(good.all(axis=1))


def _check_magnitude(values: Array, names: list[Hashable]) -> None:
    for name, column in zip(names, values.T):
        size = max(column.max(), -column.min())
        if size > 1e100 or 0 < size < 1e-100:
            raise ValueError(
                f"Column {name!r} has values of size {size:.0e}, whose squares floating point "
                "cannot handle. Rescale it to lie between 1e-100 and 1e100."
            )


def _numbers_rows(index: pd.Index) -> bool:
    """Tell whether an index is the row numbers that pandas keeps through sorting and joining."""
    return index.name is None and index.dtype.kind == "i" and index.min() == 0


def _differences(path: Array) -> Array:
    """Return the increments of a path, with those that differ by rounding alone made equal.

    Otherwise a straight line would have a tiny variance that grows along it.
    """
    steps = np.diff(path)
    rounding = 4 * np.spacing(max(path.max(), -path.min()))
    moved = abs(np.diff(steps)) > rounding
    if moved.all():
        return steps
    starts = np.flatnonzero(np.append(True, moved))
    return np.repeat(steps[starts], np.diff(starts, append=len(steps)))


def _regular_grid(labels: pd.Index) -> tuple[float, float]:
    if not (is_dated(labels) or labels.dtype.kind in "iuf"):
        raise ValueError(f"The times of a trajectory must be numbers or dates; got {labels[0]!r}.")
    grid = seconds_since(labels) if is_dated(labels) else labels.to_numpy(dtype=float)
    spacing = (grid[-1] - grid[0]) / (len(grid) - 1)
    gaps = np.diff(grid)
    # The slack admits rounded times, and months of 28 to 31 days.
    if not abs(gaps - spacing).max() < (0.1 if is_dated(labels) else 0.05) * spacing:
        raise ValueError(
            f"A trajectory needs a regular grid, but its steps run from {gaps.min():g} to "
            f"{gaps.max():g}. Resample it, or pass its differences to mosum.Increments, "
            "which counts observations as they come."
        )
    return float(grid[0]), float(spacing)
