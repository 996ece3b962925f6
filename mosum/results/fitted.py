"""The fitted mean of the data as they were given: steps, and whatever runs under them."""

import numpy as np

from .._util import Array
from ..calibrated.analysis import Analysis
from ..calibrated.kinds import as_record
from ..calibrated.series import SeriesRecord
from ..observations import Observed


class Fitted:
    """The data, split into a background, steps in the mean, outliers and residuals."""

    def __init__(self, data: Observed, analysis: Analysis) -> None:
        self.data, self.changes, prepared = data, analysis.found.ticks, analysis.prepared
        self.in_variance = analysis.mean_changes is not None
        self.mean_changes = self.changes if analysis.mean_changes is None else analysis.mean_changes
        self.outliers = np.array(prepared.outliers if prepared else [], dtype=int)
        self.background = prepared.background if prepared else None
        self.record = as_record(data)  # the steps and the residuals
        if prepared and (len(self.outliers) or self.background is not None):
            table = np.transpose(data.components) - (
                0 if self.background is None else self.background
            )
            table[self.outliers] = prepared.record.table[self.outliers]
            self.record = SeriesRecord(table)

    def drifts(self, offset: bool = True) -> Array:
        """Return each segment's drift per tick. Without `offset`, huge integers stay exact."""
        drifts = self.record.pieces(self.changes).drift
        return drifts + self.data.offset if offset else drifts

    def residuals(self) -> list[Array]:
        """Return each component's residuals."""
        return self.record.residuals(self.mean_changes)

    def covariances(self) -> Array:
        """Return the covariance of the residuals in each segment, with shape (q + 1, p, p)."""
        parts = np.split(np.transpose(self.residuals()), self.changes)
        return np.array([part.T @ part / max(len(part) - 1, 1) for part in parts])

    def means(self, j: int) -> Array:
        """Return the fitted mean of a series' component at each row."""
        edges = self.record.edges(self.mean_changes)
        levels = np.add.reduceat(self.record.components[j], edges[:-1]) / np.diff(edges)
        means = np.repeat(levels, np.diff(edges))
        return means if self.background is None else means + self.background[:, j]
