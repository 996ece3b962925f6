"""Pictures of a segmentation."""

from typing import Any

import matplotlib.dates
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from .._util import Array, one_of
from ..calibrated.findings import Findings
from ..observations import Events, Observed, Trajectory
from ..observations.clock import is_dated, plain_times, readable_unit

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9",
)  # fmt: skip
GREY = "#595959"

_MOST_DRAWN = 4000  # points in a line: more than a figure has pixels
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # for users' labels


def plot_segmentation(
    data: Observed, found: Findings, intervals: Array, ax: Any, kind: str | None
) -> Any:
    """Draw the data, the evidence or both, and return the axes. `intervals` are in ticks."""
    kind = kind or ("data" if isinstance(ax, Axes) else "both")
    one_of("kind", kind, ["both", "data", "statistic"])
    evidence = _candidates if found.curve is None else _statistic
    panels = {"both": [_data, evidence], "data": [_data], "statistic": [evidence]}[kind]
    if ax is None:
        heights = [max(2.4, 0.2 * data.dimension) if p is _data else 1.9 for p in panels]
        size = (7, min(sum(heights) + 0.4, 12))
        _, ax = plt.subplots(
            len(panels), sharex=True, figsize=size, height_ratios=heights, layout="constrained"
        )
    axes = np.ravel(ax)
    if len(axes) != len(panels):
        raise ValueError(f"kind={kind!r} needs {len(panels)} axes; got {len(axes)}.")
    for panel, axis in zip(panels, axes):
        panel(data, found, axis)
        for low, high in zip(*(_x(data, ends) for ends in intervals.T)):
            axis.axvspan(low, high, color=RED, alpha=0.15, linewidth=0)
        for x in _x(data, found.ticks):
            axis.axvline(x, color=RED, linewidth=1.2 if len(found.ticks) < 15 else 0.6)
    labels = data.label(found.ticks)
    axes[-1].set_xlabel(getattr(labels, "name", None) or "time", **_AS_TEXT)
    if is_dated(labels) and labels.dtype.kind != "m":
        zone = getattr(labels, "tz", None)
        locator = matplotlib.dates.AutoDateLocator(tz=zone)
        axes[-1].xaxis.set_major_locator(locator)
        axes[-1].xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator, zone))
    return ax


def _x(data: Observed, ticks: Array) -> Array:
    """Return horizontal coordinates: the labels if they are times or numbers, else positions."""
    if not isinstance(data, Events | Trajectory):
        ticks = np.minimum(ticks, data.span[1] - 1)
    labels = data.label(ticks)
    if labels.dtype.kind == "m":
        return np.asarray(labels / np.timedelta64(1, "s"))
    if is_dated(labels) or labels.dtype.kind in "iuf":
        return plain_times(labels)
    return data.position(ticks)


def _thinned(values: Array) -> Array:
    """Return the indices of the lowest and highest value in each of a few thousand stretches."""
    width = len(values) // _MOST_DRAWN
    if width < 2:
        return np.arange(len(values))
    starts = np.arange(0, len(values) - width + 1, width)
    rows = values[: len(starts) * width].reshape(-1, width)
    rest = np.arange(len(starts) * width - 1, len(values))
    return np.unique(np.r_[0, starts + rows.argmin(axis=1), starts + rows.argmax(axis=1), rest])


def _data(data: Observed, found: Findings, ax: Axes) -> None:
    """Draw each component with its fitted drift. Several are stacked, each on its own scale."""
    edges = np.r_[data.span[0], found.ticks, data.span[1]]
    for j, component in enumerate(data.components):
        style = "steps-post"
        if isinstance(data, Events):
            bins = int(np.clip(len(component) / 4, 10, 200))
            counts, ticks = np.histogram(component, bins, data.span)
            values = np.append(counts, counts[-1]) / np.diff(ticks)[0]
            fitted = np.histogram(component, edges)[0] / np.diff(edges)
            unit = readable_unit(data)
            values, fitted = values * unit[1], np.append(fitted, fitted[-1]) * unit[1]
        elif isinstance(data, Trajectory):
            ticks = _thinned(data.values[:, j])
            values, fitted, style = data.values[ticks, j], data.values[edges, j], "default"
        else:
            ticks = _thinned(component)
            means = np.add.reduceat(component, edges[:-1]) / np.diff(edges)
            values, fitted = component[ticks], np.append(means, means[-1])
        if data.dimension > 1:
            low, spread = values.min(), np.ptp(values) or 1.0
            values, fitted = (0.85 * ((v - low) / spread - 0.5) - j for v in (values, fitted))
        jagged = "steps-post" if isinstance(data, Events) else "default"
        ax.plot(_x(data, ticks), values, color=SKY, linewidth=0.9, drawstyle=jagged)
        ax.plot(_x(data, edges), fitted, color="black", linewidth=1.2, drawstyle=style)
    if data.dimension > 1:
        every = data.dimension // 40 + 1
        names = [str(name) for name in data.names[::every]]
        ax.set_yticks(-np.arange(data.dimension)[::every], names, **_AS_TEXT)
        ax.set_ylabel("rate of each component" if isinstance(data, Events) else "component")
    elif isinstance(data, Events):
        ax.set_ylabel(f"events per {readable_unit(data)[0] or 'unit of time'}")
    else:
        unnamed = "Z" if isinstance(data, Trajectory) else "value"
        ax.set_ylabel(str(data.names[0] or unnamed), **_AS_TEXT)


def _statistic(data: Observed, found: Findings, ax: Axes) -> None:
    curve, threshold = found.curve, found.threshold
    assert curve is not None and threshold is not None
    kept = _thinned(curve.statistic)
    style = "steps-post" if isinstance(data, Events) else "default"
    x = _x(data, curve.times[kept])
    ax.plot(x, curve.statistic[kept], color=BLUE, linewidth=1.1, drawstyle=style, label="statistic")
    ax.axhline(threshold, color=GREY, linestyle="--", linewidth=1, label="threshold")
    if curve.statistic.max() > 30 * threshold:
        ax.set_yscale("symlog", linthresh=threshold)
    ax.set_ylim(bottom=0)
    ax.set_ylabel("statistic")
    _legend(ax)


def _candidates(data: Observed, found: Findings, ax: Axes) -> None:
    assert found.candidates is not None
    ticks, widths, _ = found.candidates
    every = slice(None, None, len(ticks) // _MOST_DRAWN + 1)
    unit, per = readable_unit(data)
    per /= data.spacing
    ax.plot(_x(data, ticks[every]), widths[every] / per, ".", color=GREY, ms=3, label="candidate")
    ax.plot(_x(data, found.ticks), found.widths / per, "D", color=RED, ms=5, label="change")
    if len(ticks):
        ax.set_yscale("log")
        shown = np.unique(widths) / per
        shown = shown[:: len(shown) // 6 + 1]
        ax.set_yticks(shown, [f"{float(f'{h:.3g}'):g}" for h in shown])
        ax.tick_params(axis="y", which="minor", left=False, labelleft=False)
    ax.set_ylabel("bandwidth" + (f" ({unit}s)" if unit else ""))
    _legend(ax)


def _legend(ax: Axes) -> None:
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, frameon=False, borderpad=0)
