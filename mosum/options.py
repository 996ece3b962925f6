"""The options of `segment`, checked once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._util import between, is_number, one_of
from .covariance import RULES
from .scan import LOCATE
from .thresholds import METHODS

ESTIMATED = ("auto", "long-run")


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `segment`, which documents them."""

    alpha: float
    eta: float
    threshold: Any
    covariance: Any
    locate: str
    step: Any
    criterion: str
    epsilon: float

    def __post_init__(self) -> None:
        for name in "alpha", "eta":
            object.__setattr__(self, name, between(name, getattr(self, name), 0, 1))
        between("epsilon", self.epsilon, 0, 2)
        one_of("locate", self.locate, LOCATE)
        one_of("criterion", self.criterion, ["eta", "epsilon"])
        if not is_number(self.threshold):
            one_of("threshold", self.threshold, METHODS, ", or a number")
        elif not self.threshold >= 0:
            raise ValueError(f"threshold must not be negative or NaN; got {self.threshold!r}.")
        numeric = np.asarray(self.covariance, dtype=object).ndim or is_number(self.covariance)
        if not (numeric or callable(self.covariance) or isinstance(self.covariance, np.ndarray)):
            known = ", or give a known number, vector, matrix or function of time"
            one_of("covariance", self.covariance, [*ESTIMATED, *RULES], known)

    @property
    def rule(self) -> str:
        """The name of the choice of Â: "known" unless it is to be estimated."""
        return self.covariance if isinstance(self.covariance, str) else "known"
