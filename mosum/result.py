"""What `segment` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._util import Array
from .observations import Observed
from .observations.clock import plain_times
from .scan import Curve

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation:
    """The result."""

    data: Observed
    _ticks: Array
    _widths: Array
    _values: Array
    p_values: Array
    settings: dict[str, Any]
    _curve: Curve
    threshold: float

    @property
    def change_points(self) -> Array:
        """The estimated change points, in increasing order."""
        return self.data.position(self._ticks)

    @property
    def change_times(self) -> Any:
        """The change points in the data's own labels."""
        return self.data.label(self._ticks)

    @property
    def statistic(self) -> "xr.DataArray":
        """The quadratic form (3.7) over "time", in the data's own labels."""
        import xarray as xr

        ticks = self._curve.times
        coords = {
            "time": plain_times(self.data.label(ticks)),
            "position": ("time", self.data.position(ticks)),
        }
        return xr.DataArray(self._curve.statistic, coords, "time", name="statistic")

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each change."""
        return pd.DataFrame(
            {
                "change_point": self.change_points,
                "time": self.change_times,
                "statistic": self._values,
                "p_value": self.p_values,
            }
        )

    def plot(self, ax: Any = None, *, kind: str | None = None) -> Any:
        """Draw."""
        from .plotting import plot_segmentation

        return plot_segmentation(self, ax, kind)

    def __repr__(self) -> str:
        return f"Segmentation\n{self.summary()}"
