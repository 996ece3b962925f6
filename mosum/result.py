"""What `segment` returns."""

import functools
import html
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ._util import Array, between, warn
from .auto import estimate_noise
from .intervals import intervals
from .noise import KnownNoise, Noise
from .observations import Observed
from .observations.clock import plain_times, readable_unit
from .options import ESTIMATED, Options
from .pieces import residuals, summarise
from .scan import Curve
from .screening import tame

if TYPE_CHECKING:
    import xarray as xr


class Findings(NamedTuple):
    """The changes in ticks, and how they were found."""

    ticks: Array
    widths: Array
    statistics: Array
    p_values: Array
    rescaling: Any  # returns the matrix S for which ‖S M‖ was maximised
    noise: Noise | KnownNoise | None
    curve: Curve | None = None
    threshold: float | None = None
    candidates: tuple[Array, Array] | None = None
    outliers: int = 0


class Segmentation:
    """The changes that `segment` found, with their significance and their uncertainty.

    Attributes
    ----------
    data : Increments, Events or Trajectory
        The data that were analysed.
    """

    def __init__(
        self, data: Observed, widths: list[float], options: Options, found: Findings
    ) -> None:
        self.data, self._widths, self._options, self._found = data, widths, options, found

    @property
    def change_points(self) -> Array:
        """The estimates (3.10), in increasing order.

        For a series, the number of rows before each change; otherwise its time.
        """
        return np.array(self.data.position(self._found.ticks))

    @property
    def change_times(self) -> Any:
        """The change points in the data's own labels, such as years or timestamps."""
        return self._labels(self._found.ticks)

    @property
    def p_values(self) -> Array:
        """For each change, the chance that noise gives so strong a one anywhere in the data."""
        return self._found.p_values.copy()

    @property
    def bandwidths(self) -> Array:
        """For each change, the bandwidth that found it."""
        return self._found.widths * self.data.spacing

    @property
    def drifts(self) -> Array:
        """The mean or the rate in each of the q + 1 segments, with shape (q + 1, p)."""
        return summarise(self.data, self._found.ticks).drift / self.data.spacing

    @property
    def covariances(self) -> Array:
        """Each segment's Σ of Assumption 2.1, as the intervals use it, with shape (q + 1, p, p)."""
        return self._noise.covariances(self._noise.pieces(self._found.ticks)) / self.data.spacing

    @property
    def residuals(self) -> dict[Any, Array]:
        """Each component's increments less their segment's mean, by name.

        For events: the gaps within the segments, each over its segment's mean gap, less one.
        """
        return dict(zip(self.data.names, residuals(self.data, self._found.ticks)))

    @property
    def statistic(self) -> "xr.DataArray":
        """For one bandwidth, the quadratic form (3.7) over "time", in the data's own labels."""
        import xarray as xr

        curve = self._single("statistic", self._found.curve)
        coords = {
            "time": plain_times(self.data.label(curve.times)),
            "position": ("time", self.data.position(curve.times)),
        }
        return xr.DataArray(curve.statistic.copy(), coords, "time", name="statistic")

    @property
    def threshold(self) -> float:
        """For one bandwidth, the threshold β on the scale of `statistic`."""
        return self._single("threshold", self._found.threshold)

    @property
    def settings(self) -> dict[str, Any]:
        """The options that were used. "noise" says in words what was chosen for Â."""
        options, noise = self._options, self._found.noise
        widths = [h * self.data.spacing for h in self._widths]
        settings = {
            "bandwidth": widths if len(widths) > 1 else widths[0],
            "alpha": options.alpha,
            "threshold": options.threshold,
            "covariance": options.rule,
            "locate": options.locate,
        }
        if len(widths) == 1:
            settings[options.criterion] = getattr(options, options.criterion)
        if options.step is not None:
            settings["step"] = self.data.ticks(options.step, "step") * self.data.spacing
        if isinstance(noise, Noise):
            words = noise.describe()
            settings["noise"] = words if options.rule in ESTIMATED else words.partition(",")[0]
            if self._found.outliers:
                settings["noise"] += f", {self._found.outliers} outlying value(s) pulled in"
        return settings

    def confidence_intervals(self, level: float = 0.95, *, simultaneous: bool = False) -> Array:
        """Return an interval for each change from Theorem 4.3, on the scale of `change_points`.

        Parameters
        ----------
        level : float
            The probability that an interval holds its change.
        simultaneous : bool
            If true, `level` is the probability that all of them do.

        Returns
        -------
        ndarray of shape (q, 2)
            The lower and the upper end, both included.
        """
        return self.data.position(self._interval_ticks(level, simultaneous))

    def summary(self, level: float = 0.95, *, simultaneous: bool = False) -> pd.DataFrame:
        """Return a table with a row for each change. The options are for its intervals.

        With several components, "jump" is that of the one that changed most clearly.
        """
        lower, upper = self._interval_ticks(level, simultaneous).T
        ticks, position = self._found.ticks, self.data.position
        table: dict[str, Any] = {
            "change_point": position(ticks),
            "lower": position(lower),
            "upper": position(upper),
        }
        if self.data.labelled:
            table |= {"time": self.change_times, "earliest": self._labels(lower)}
            table["latest"] = self._labels(upper)
        jumps = np.diff(self.drifts, axis=0)
        clearest = np.zeros(len(ticks), dtype=int)
        if self.data.dimension > 1:
            if len(ticks):
                variances = np.einsum("ijj->ij", self.covariances)
                spread = np.sqrt(variances[1:] + variances[:-1]) + 1e-150
                clearest = (abs(jumps) / spread).argmax(axis=1)
            table["component"] = [self.data.names[j] for j in clearest]
        table["jump"] = jumps[np.arange(len(ticks)), clearest]
        table |= {"statistic": self._found.statistics, "p_value": self.p_values}
        return pd.DataFrame(table | {"bandwidth": self.bandwidths})

    def to_dataset(self, level: float = 0.95, *, simultaneous: bool = False) -> "xr.Dataset":
        """Return the table, all drifts and jumps, and the statistic, in a form that netCDF takes.

        The table's columns lie over "change", with "time" as "change_time" and "statistic" as
        "change_statistic". Zoned times become UTC. The attributes hold the `settings`.
        """
        import xarray as xr

        table = self.summary(level, simultaneous=simultaneous)
        table = table.drop(columns=["jump", "component"], errors="ignore")
        table = table.rename(columns={"time": "change_time", "statistic": "change_statistic"})
        variables: dict[str, Any] = {
            name: ("change", plain_times(pd.Index(column))) for name, column in table.items()
        }
        variables["drift"] = ("segment", "component"), self.drifts
        variables["jump"] = ("change", "component"), np.diff(self.drifts, axis=0)
        attrs = self.settings | {"level": level, "simultaneous": int(simultaneous)}
        if len(self._widths) == 1:
            variables["statistic"] = self.statistic
            attrs["beta"] = self.threshold
        dataset = xr.Dataset(variables, {"component": list(map(str, self.data.names))}, attrs)
        for variable in dataset.variables.values():
            if variable.dtype.kind in "mM":  # classic netCDF has no integers beyond 32 bits
                variable.encoding["dtype"] = "float64"
        return dataset

    def plot(self, ax: Any = None, *, kind: str | None = None, level: float | None = 0.95) -> Any:
        """Draw the data with the fitted drift, above the statistic or the bandwidths' candidates.

        Parameters
        ----------
        ax : matplotlib axes, or two of them, optional
        kind : {"both", "data", "statistic"}, optional
            By default "both", or "data" if one axes is given.
        level : float or None
            The level of the shaded confidence intervals; None for no intervals.

        Returns
        -------
        The axes: an array of two for "both".
        """
        from .plotting import plot_segmentation

        ends = np.empty((0, 2), int) if level is None else self._interval_ticks(level, False)
        return plot_segmentation(self.data, self._found, ends, ax, kind)

    def __repr__(self) -> str:
        table = self._shown()
        return "\n".join([*self._headlines(), *[table.to_string(max_rows=40)][: len(table)]])

    def _repr_html_(self) -> str:
        title, *lines = map(html.escape, self._headlines())
        table = self._shown()
        body = table.to_html(max_rows=40, border=0) if len(table) else ""
        return f"<div><p><strong>{title}</strong><br>{'<br>'.join(lines)}</p>{body}</div>"

    @functools.cached_property
    def _noise(self) -> Noise | KnownNoise:
        """The noise for the intervals. The two windows' variances are too rough for those."""
        if self._found.noise is not None:
            return self._found.noise
        if self._options.rule == "known":
            return KnownNoise(self.data, self._options.covariance)
        return estimate_noise(tame(self.data)[0], self._found.ticks, self._widths[0])

    def _interval_ticks(self, level: float, simultaneous: bool) -> Array:
        level, ticks, one = between("level", level, 0, 1), self._found.ticks, len(self._widths) == 1
        if not len(ticks):
            return ticks.reshape(0, 2)
        steady = self._options.rule == "known" and not callable(self._options.covariance)
        if one and self._options.locate == "standardized" and not steady:
            warn(
                "Theorem 4.3 is about a maximiser whose scale does not vary in time, so these "
                'intervals are only a rough guide. Use locate="scaled" for intervals that hold.'
            )
        if simultaneous:  # distant changes have independent errors
            level **= 1 / len(ticks)
        step = self.data.ticks(self._options.step, "step") if one and self._options.step else 0
        return intervals(self._noise, ticks, self._found.rescaling(), level, step)

    def _labels(self, ticks: Array) -> Any:
        labels = self.data.label(ticks)
        if isinstance(labels, pd.RangeIndex):
            return pd.Index(labels.to_numpy(), name=labels.name)
        return labels.copy()

    def _single(self, name: str, value: Any) -> Any:
        if value is None:
            raise AttributeError(
                f"Each bandwidth has its own {name}, and this result used several. "
                "Call segment with one bandwidth, or see summary() and plot()."
            )
        return value

    def _headlines(self) -> list[str]:
        settings, q = self.settings, len(self._found.ticks)
        low, high = (self._duration(self._widths[k] * self.data.spacing) for k in (0, -1))
        count = len(self._widths)
        words = f"bandwidth {low}" if count == 1 else f"{count} bandwidths from {low} to {high}"
        if self._found.threshold is not None:
            method = settings["threshold"]
            words += f", threshold {self.threshold:.4g}" + f" ({method})" * isinstance(method, str)
        noise = f": {settings['noise']}" if "noise" in settings else ""
        return [
            f"{q or 'No'} change{'s' * (q > 1)} in {self.data!r}",
            f"{words}, alpha {settings['alpha']:g}",
            f"covariance {settings['covariance']}{noise}",
        ]

    def _shown(self) -> pd.DataFrame:
        """The table, short enough for a terminal: intervals in labels if there are any."""
        table = self.summary().drop(columns="statistic")
        if self.data.labelled:
            table = table.drop(columns=["lower", "upper"])
        unit, seconds = readable_unit(self.data)
        if unit:
            table = table.drop(columns="change_point")
            for name in "time", "earliest", "latest":
                if unit != "second" and table[name].dtype.kind == "M":
                    table[name] = table[name].dt.strftime("%Y-%m-%d %H:%M")
        table["jump"] = [f"{d * seconds:.4g}" + f"/{unit}" * bool(unit) for d in table["jump"]]
        table["p_value"] = [f"{value:.2g}" for value in table["p_value"]]
        table["bandwidth"] = [self._duration(h) for h in table["bandwidth"]]
        return table

    def _duration(self, length: float) -> str:
        unit, seconds = readable_unit(self.data)
        return f"{length / seconds:.3g} {unit}s" if unit else f"{length:.6g}"
