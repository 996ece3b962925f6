"""A study's runs, in parts that can be run anywhere and in any order."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._util import Array

Experiment = Callable[..., Mapping[str, ArrayLike]]
Outcomes = dict[str, Array]
Value = float | str  # of a parameter

# The name of one more outcome: the next number in the run's stream. It moves with any change in
# what the experiment draws, also where a yes-or-no outcome does not.
TRACE = "the next random number"


@dataclass(frozen=True)
class Part:
    """Some runs at the `point` that has the place `index` in the grid."""

    point: dict[str, Value]
    seed: int
    index: int
    runs: range

    def run(self, experiment: Experiment, traced: bool = False) -> Outcomes:
        """Return each outcome of these runs, along the first axis."""
        rows = []
        for run in self.runs:
            rng = np.random.default_rng(
                np.random.SeedSequence(self.seed, spawn_key=(self.index, run))
            )
            outcome = experiment(rng, **self.point)
            if not isinstance(outcome, Mapping) or not outcome:
                raise ValueError(
                    f"The experiment returned {type(outcome).__name__}, not a dict with entries. "
                    'Name its outcomes, as in `return {"error": error}`.'
                )
            # Copy: a slice of a simulated path would keep the whole path alive.
            rows.append({name: np.array([value]) for name, value in outcome.items()})
            if traced:
                rows[-1][TRACE] = rng.integers(2**62, size=1)
        return join(rows)


def join(parts: list[Outcomes]) -> Outcomes:
    """Put the outcomes of several runs or parts end to end."""
    layouts = [{name: v.shape[1:] for name, v in part.items()} for part in parts]
    for layout in layouts:
        if layout != layouts[0]:
            raise ValueError(
                f"The outcomes differ in name or shape between runs: {layouts[0]} and {layout}. "
                "Pad arrays to one length, with NaN."
            )
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    for name, values in joined.items():
        if values.dtype == object:
            raise ValueError(f"The outcome {name!r} must be numbers. Use NaN for a missing one.")
    return joined
