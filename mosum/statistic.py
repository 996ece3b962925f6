"""The moving-sum statistic (3.1): two windows that slide along the data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._util import Array, compiled, limit_points
from .models import Model
from .observations import Events, Observed, observe

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Grid:
    """The bandwidth h in ticks, and the times at which to evaluate: None means exactly."""

    h: float
    times: Array | None
    step: float | None


@dataclass(frozen=True)
class SeriesWindows:
    """One component of a series: Z(t+h) - 2Z(t) + Z(t-h), and the two windows' variances."""

    times: Array
    difference: Array
    left: Array
    right: Array

    def thinned(self, times: Array, every: int) -> "SeriesWindows":
        """Keep one time in `every`, which gives `times`."""
        kept = (field[::every].copy() for field in (self.difference, self.left, self.right))
        return SeriesWindows(times, *kept)


@dataclass(frozen=True)
class EventWindows:
    """One component of events, and the counts Z(t-h), Z(t) and Z(t+h)."""

    times: Array
    events: Array
    counts: Array

    @property
    def difference(self) -> Array:
        """Z(t+h) - 2Z(t) + Z(t-h). It is not stored, to save memory."""
        before, now, after = self.counts
        return (after - now - now + before).astype(float)


Windows = SeriesWindows | EventWindows


def moving_sum(
    data: Any, bandwidth: Any, *, step: Any = None, model: Model | None = None
) -> "xr.Dataset":
    """Compute the moving-sum statistic M_t of equation (3.1) for h <= t <= T - h.

    Parameters
    ----------
    data : Increments, Events, Trajectory or array_like
    bandwidth : float or duration
        The width h of each of the two windows.
    step : float or duration, optional
        Evaluate at h, h + step, ... By default, at every time at which M changes. For events,
        M is a right-continuous step function, and each value holds until the next time.
    model : Model, optional
        The model behind the data, to split M into its two terms.

    Returns
    -------
    xarray.Dataset
        Over "time" (on the scale of change points) and "component": ``statistic``, and with a
        model also ``signal`` (3.5) and ``noise`` (3.6).

    Examples
    --------
    >>> import mosum
    >>> mosum.moving_sum([0, 0, 0, 1, 1, 1], 2).statistic.values.ravel()
    array([0.5, 1. , 0.5])
    """
    import xarray as xr

    data = observe(data)
    grid = make_grid(data, bandwidth, step, least=1)
    windows = [slide(data, component, grid) for component in data.components]
    ticks = common_times(windows, data.tolerance)
    h, time = grid.h * data.spacing, data.position(ticks)
    differences = [at(w.times, w.difference, ticks, data.tolerance) for w in windows]
    terms = {"statistic": np.column_stack(differences) / np.sqrt(2 * h)}
    if model is not None:
        if model.dimension != data.dimension or not np.isclose(model.length, data.length):
            raise ValueError(f"The model does not fit the data: {model!r} against {data!r}.")
        terms["signal"] = model.signal(time - data.start, h)
        terms["noise"] = terms["statistic"] - terms["signal"]
    return xr.Dataset(
        {name: (("time", "component"), values) for name, values in terms.items()},
        coords={"time": time, "component": data.names},
        attrs={"bandwidth": h},
    )


def make_grid(
    data: Observed, bandwidth: Any, step: Any, least: int = 2, in_ticks: bool = False
) -> Grid:
    """Check the bandwidth and the step against the data. A window needs `least` observations."""
    (low, high), unit = data.span, data.spacing
    h, half = bandwidth if in_ticks else data.ticks(bandwidth, "bandwidth"), (high - low) / 2
    stride = None if step is None else data.ticks(step, "step")
    if stride is not None and not 0 < stride < np.inf:
        raise ValueError(f"step must be positive and finite; got {step!r}.")
    if isinstance(data, Events):
        if not 100 * data.tolerance < h <= half:
            raise ValueError(
                f"bandwidth={bandwidth!r} does not fit: it must be positive, and at most half "
                f"the observation period, so between 0 and {half:g} in the events' units of time."
            )
        return Grid(h, None, None) if stride is None else regular_grid(data, h, stride)

    if half < least:
        raise ValueError(
            f"The data are too short for any bandwidth: two windows need at least {2 * least} "
            f"observations, and there are {high}."
        )
    if not (least <= h <= half and h == int(h)):
        fraction = f" For that fraction of the data, use {round(h * high)}." if 0 < h < 0.5 else ""
        raise ValueError(
            f"bandwidth={bandwidth!r} does not fit: it must be "
            + ("a whole number of observations" if unit == 1 else f"a multiple of {unit:g}")
            + f" between {least * unit:g} and {int(half) * unit:g}, half the data."
            + (fraction if unit == 1 else "")
        )
    if stride is not None and stride != int(stride):
        raise ValueError(f"step must be a multiple of the data's spacing, {unit:g}; got {step!r}.")
    return regular_grid(data, int(h), int(stride or 1))


def regular_grid(data: Observed, h: float, step: float) -> Grid:
    """Return the grid h, h + step, ... up to T - h, all in ticks."""
    low, high = data.span
    if not isinstance(data, Events):
        return Grid(h, np.arange(h, high - h + 1, step), step)
    points = (high - low - 2 * h + data.tolerance) // step + 1
    limit_points(points * data.dimension, f"step={step:g}", "Use a larger step, or None.")
    return Grid(h, low + h + step * np.arange(points), step)


def slide(data: Observed, component: Array, grid: Grid) -> Windows:
    """Slide the two windows along one component of the data."""
    if isinstance(data, Events):
        times = grid.times
        if times is None:
            times = _breakpoints(component, grid.h, *data.span, data.tolerance)
        counts = np.empty((3, len(times)), np.int32)
        for row, shift in zip(counts, (-grid.h, 0.0, grid.h)):
            _count_up_to(component, times, shift + data.tolerance, row)
        return EventWindows(times, component, counts)
    assert grid.times is not None and grid.step is not None
    h, stride = int(grid.h), int(grid.step)
    sums, variances = (np.empty(len(component) - h + 1) for _ in range(2))
    _window_moments(component, h, sums, variances)
    left, right = slice(None, -h, stride), slice(h, None, stride)
    return SeriesWindows(grid.times, sums[right] - sums[left], variances[left], variances[right])


def at(times: Array, values: Array, wanted: Array, tolerance: float) -> Array:
    """Evaluate a right-continuous step function at the `wanted` times."""
    if wanted is times:
        return values
    return values[np.searchsorted(times, wanted + tolerance, side="right") - 1]


def common_times(windows: list[Windows], tolerance: float) -> Array:
    """Return every time at which some component's windows change."""
    return add_steps(windows, lambda part: np.empty((0, len(windows[part[0]].times))), tolerance)[0]


def add_steps(
    windows: list[Windows],
    values: Callable[[range], Array],
    tolerance: float,
    part: range | None = None,
) -> tuple[Array, Array]:
    """Add up step functions, one for each component. Return the times (m,) and sums (k, m).

    `values` gives the sum for components that share their times. Adding the others in pairs costs
    log p for each step, where a table of all components costs p.
    """
    part = part or range(len(windows))
    if all(windows[j].times is windows[part.start].times for j in part):
        return windows[part.start].times, values(part)
    s, f = add_steps(windows, values, tolerance, part[: len(part) // 2])
    t, g = add_steps(windows, values, tolerance, part[len(part) // 2 :])
    times, sums = np.empty(len(s) + len(t)), np.empty((len(f), len(s) + len(t)))
    size = _add_two(s, f, t, g, tolerance, times, sums)
    return times[:size], sums[:, :size]


@compiled
def _window_moments(x: Array, h: int, sums: Array, variances: Array) -> None:
    """Fill in the sum and the sample variance of each window x[i : i + h].

    A running sum would carry the rounding error of one huge value into all later windows. Here
    every window holds exactly one pivot, an index h - 1, 2h - 1, ..., and is summed outwards from
    it, relative to the pivot's value. So a window's result depends on its own values alone.
    """
    for pivot in range(h - 1, len(x), h):
        anchor, first = x[pivot], pivot - h + 1
        before, after = x[first : pivot + 1], x[pivot : pivot + h]
        s1, s2 = sums[first : pivot + 1], variances[first : pivot + 1]
        total = squares = 0.0
        for k in range(h - 1, -1, -1):
            total += before[k] - anchor
            squares += (before[k] - anchor) ** 2
            if k < len(after):
                s1[k], s2[k] = total, squares
        total = squares = 0.0
        for k in range(len(after)):
            total += after[k] - anchor
            squares += (after[k] - anchor) ** 2
            centred = s1[k] + total
            s2[k] = max(s2[k] + squares - centred**2 * (1 / h), 0.0) * (1 / (h - 1))
            s1[k] = centred + h * anchor


@compiled
def _breakpoints(events: Array, h: float, start: float, end: float, tolerance: float) -> Array:
    """Merge the times e - h, e and e + h at which an event enters, crosses or leaves."""
    padded = np.append(events, np.inf)
    times = np.empty(3 * len(events) + 1)
    times[0], size = start + h, 1
    enters = crosses = leaves = 0
    while True:
        a, b, c = padded[enters] - h, padded[crosses], padded[leaves] + h
        t = min(a, b, c)
        if t > end - h + tolerance:
            return times[:size]
        if t > times[size - 1] + tolerance:
            times[size] = t
            size += 1
        enters, crosses, leaves = enters + (a == t), crosses + (b == t), leaves + (c == t)


@compiled
def _count_up_to(events: Array, times: Array, shift: float, counts: Array) -> None:
    """Fill in Z(t + shift) for each of the sorted times."""
    z = 0
    for i in range(len(times)):
        while z < len(events) and events[z] <= times[i] + shift:
            z += 1
        counts[i] = z


@compiled
def _add_two(
    s: Array, f: Array, t: Array, g: Array, tolerance: float, times: Array, sums: Array
) -> int:
    """Fill in f + g on the union of their times, which start together, and return its size."""
    i = j = size = 0
    while i < len(s) or j < len(t):
        a = s[i] if i < len(s) else np.inf
        b = t[j] if j < len(t) else np.inf
        times[size] = min(a, b)
        i, j = i + (a <= b + tolerance), j + (b <= a + tolerance)
        for k in range(len(sums)):
            sums[k, size] = f[k, i - 1] + g[k, j - 1]
        size += 1
    return size
