"""What `segment` returns."""

import functools
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np
import pandas as pd

from .._util import Array, between, storable, warn
from ..calibrated.analysis import Analysis
from ..calibrated.auto import estimate_noise
from ..calibrated.intervals import intervals
from ..calibrated.known import KnownNoise
from ..calibrated.noise import Noise
from ..calibrated.options import ESTIMATED, Options
from ..calibrated.record import Record
from ..observations import Observed
from ..observations.clock import plain_times
from .display import as_html, as_text, headlines, short_table, treatments
from .fitted import Fitted

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

T = TypeVar("T")


class Segmentation:
    """The changes that `segment` found, with their significance and their uncertainty.

    Attributes
    ----------
    data : Increments, Events or Trajectory
        The data that were analysed.
    """

    def __init__(self, data: Observed, options: Options, analysis: Analysis) -> None:
        self.data, self._options, self._analysis = data, options, analysis
        self._found, self._widths = analysis.found, analysis.widths

    @property
    def change_points(self) -> Array:
        """The estimates (3.10), in increasing order.

        For a series, the number of rows before each change; otherwise its time.
        """
        return np.array(self.data.position(self._found.ticks))

    @property
    def change_times(self) -> Array | pd.Index:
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
        """The mean or the rate in each of the q + 1 segments, with shape (q + 1, p).

        Outliers and seasons are left out. On a trend, these are the levels at mid-record.
        """
        return self._fitted.drifts() / self.data.spacing

    @property
    def outliers(self) -> Array:
        """The rows that were treated as wild, on the scale of `change_points`."""
        return np.array(self.data.position(self._fitted.outliers))

    @property
    def warnings(self) -> list[str]:
        """The text of each `ModelWarning`: how the data contradict the model, and what to do."""
        names: dict[str, list[str]] = {}
        for j, remedy in self._analysis.misfits:
            names.setdefault(remedy, []).append(repr(self.data.names[j]))
        if self.data.dimension == 1:
            return [f"The series {remedy}" for remedy in names]
        return [f"Column {' and '.join(some[:5])} {remedy}" for remedy, some in names.items()]

    @property
    def covariances(self) -> Array:
        """Each segment's Σ of Assumption 2.1, as the intervals use it, with shape (q + 1, p, p)."""
        if self._analysis.mean_changes is not None:
            return self._fitted.covariances() / self.data.spacing
        record, noise = self._noise
        return (
            noise.covariances(noise.annotate(record.pieces(self._found.ticks))) / self.data.spacing
        )

    @property
    def residuals(self) -> dict[Hashable, Array]:
        """Each component's increments less the fitted mean, by name. Outliers are pulled in.

        For events: the gaps within the segments, each over its segment's mean gap, less one.
        """
        return dict(zip(self.data.names, self._fitted.residuals()))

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
        settings: dict[str, Any] = {
            "bandwidth": widths if len(widths) > 1 else widths[0],
            "alpha": options.alpha,
            "threshold": options.threshold,
            "covariance": options.rule,
            "locate": options.locate,
        }
        if len(widths) == 1 and options.epsilon is None:
            settings["eta"] = options.eta
        elif len(widths) == 1:
            settings["epsilon"] = options.epsilon
        if options.step is not None:
            settings["step"] = float(options.step) * self.data.spacing
        if isinstance(noise, Noise):
            words = noise.describe() if options.rule in ESTIMATED else noise.describe()[:1]
            if self._found.pulled_in:
                words.append(f"{self._found.pulled_in} outlying value(s) pulled in")
            settings["noise"] = ", ".join(words)
        return settings | treatments(self.data, self._analysis)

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

        With several components, "jump" is that of the one that changed most clearly. For a change
        in variance it is the jump in the variance, and the standard deviations stand beside it.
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
        changes, clearest = np.arange(len(ticks)), np.zeros(len(ticks), dtype=int)
        if self.data.dimension > 1:
            clearest = self._clearest() if len(ticks) else clearest
            table["component"] = [self.data.names[j] for j in clearest]
        table["jump"] = self._jumps()[changes, clearest]
        if self._analysis.mean_changes is not None:
            sds = np.sqrt(np.einsum("ijj->ij", self.covariances))
            table |= {"sd_before": sds[changes, clearest], "sd_after": sds[changes + 1, clearest]}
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
        variables["jump"] = ("change", "component"), self._jumps()
        if len(self.outliers):
            variables["outlier"] = "outliers", self.outliers
        attrs = self.settings | {"level": level, "simultaneous": int(simultaneous)}
        if len(self._widths) == 1:
            variables["statistic"] = self.statistic
            attrs["beta"] = self.threshold
        return storable(
            xr.Dataset(variables, {"component": list(map(str, self.data.names))}, attrs)
        )

    def plot(
        self,
        ax: "Axes | Sequence[Axes] | Array | None" = None,
        *,
        kind: Literal["both", "data", "statistic"] | None = None,
        level: float | None = 0.95,
    ) -> "Axes | Array":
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
        from .plots import plot_segmentation  # matplotlib is slow to import

        ends = np.empty((0, 2), int) if level is None else self._interval_ticks(level, False)
        return plot_segmentation(self._fitted, self._found, ends, ax, kind)

    def __repr__(self) -> str:
        return as_text(*self._shown())

    def _repr_html_(self) -> str:
        return as_html(*self._shown())

    def _shown(self) -> tuple[list[str], pd.DataFrame]:
        lines = headlines(self.data, self._found, self.settings)
        lines += [f"Warning: {message}" for message in self.warnings]
        return lines, short_table(self.data, self.summary())

    def _jumps(self) -> Array:
        in_mean = self._analysis.mean_changes is None
        return np.diff(
            self._fitted.drifts(offset=False) / self.data.spacing
            if in_mean
            else np.einsum("ijj->ij", self.covariances),
            axis=0,
        )

    def _clearest(self) -> Array:
        """Return for each change the component whose jump is largest for its noise."""
        record, noise = self._noise
        pieces = noise.annotate(record.pieces(self._found.ticks))
        variances = np.einsum("ijj->ij", noise.covariances(pieces))
        drifts = (
            self._fitted.drifts(offset=False)
            if self._analysis.mean_changes is None
            else pieces.drift
        )
        spread = np.sqrt(variances[1:] + variances[:-1]) + 1e-150
        return (abs(np.diff(drifts, axis=0)) / spread).argmax(axis=1)

    @property
    def _fitted(self) -> Fitted:
        return Fitted(self.data, self._analysis)

    @functools.cached_property
    def _noise(self) -> tuple[Record, Noise | KnownNoise]:
        """The noise for the intervals. The two windows' variances are too rough for those."""
        if self._found.noise:
            return self._found.record, self._found.noise
        record = self._found.record
        if not isinstance(self._options.covariance, str):
            return record, KnownNoise(record, self._options.covariance)
        tamed, _ = record.tamed()
        return tamed, estimate_noise(tamed, self._found.ticks, self._widths[0])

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
        step = (self._options.step or 0) if one else 0
        return intervals(*self._noise, ticks, self._found.rescaling, level, step)

    def _labels(self, ticks: Array) -> Array | pd.Index:
        labels = self.data.label(ticks)
        if isinstance(labels, pd.RangeIndex):
            return pd.Index(labels.to_numpy(), name=labels.name)
        return labels.copy()

    def _single(self, name: str, value: T | None) -> T:
        if value is None:
            raise AttributeError(
                f"Each bandwidth has its own {name}, and this result used several. "
                "Call segment with one bandwidth, or see summary() and plot()."
            )
        return value
