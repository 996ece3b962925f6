"""Signs that a series is not steps plus noise, each with its remedy."""

import numpy as np

from ..._util import Array
from ..diagnostics import block_sums
from .fit import beside_a_slope, within
from .steps import GENEROUS, plain_search

# Tuned on staircases without noise: a column that never turns back and moves this often is a total.
_FEWEST_MOVES = 20
# Derived: the steps of a random walk are uncorrelated, and those of independent noise have -1/2.
_WALK_CORRELATION = -0.2
# Tuned on random walks and AR(0.9). Steps plus an autoregression must fit better than a walk by
# this much in twice the log-likelihood, less in short records, and by this much for each change.
_WALK_BAR, _ROWS_FOR_ONE, _CHANGE_GAIN = 10, 60, 11
# Tuned on trends against faint staircases. A trend's slope has this many squared standard errors,
# and needs at most a third of the steps. Its sum of squares, in variances, may exceed that of the
# steps by 5.5 for each step that it saves, less 7: steps that are real gain more.
_SLOPE_BAR, _STEPS_LEFT, _STEP_GAIN, _TREND_BAR = 20, 1 / 3, 5.5, 7
_FEWEST_ROWS, _SAMPLE = 20, 5000  # a choice: too few rows to judge, and plenty

TOTAL = (
    "never turns back, so it seems to be a running total or a list of times. For a running total, "
    "use mosum.Trajectory(data); for the times of events, mosum.Events(data); for a trend, "
    "trend=True."
)
WALK = (
    "wanders like a random walk, so it has no level that could change. To find changes in its "
    "drift, use mosum.Trajectory(data) or the differences."
)
TREND = (
    "seems to follow a trend, which steps can only imitate. Pass trend=True to fit a slope under "
    "the steps; to find changes in the slope, segment the differences."
)


def misfit(raw: Array, x: Array, changes: Array, trend: bool) -> str:
    """Say what is wrong with a column that is `raw` as given and `x` as searched, if anything."""
    if len(x) < _FEWEST_ROWS:
        return ""
    if not trend and _is_total(raw):
        return TOTAL
    if _is_walk(x, changes):
        return WALK
    return TREND if not trend and _has_trend(x, changes) else ""


def _is_total(x: Array) -> bool:
    for stretch in x[:_SAMPLE], x:  # the start nearly always settles it
        moves = np.diff(stretch)
        if moves.min() < 0 < moves.max():
            return False
    return int(np.count_nonzero(moves)) >= min(_FEWEST_MOVES, len(moves))


def _is_walk(x: Array, changes: Array) -> bool:
    moves = np.diff(x[:_SAMPLE])
    ordered, cut = np.sort(moves), len(x[:_SAMPLE]) // 20
    moves = moves.clip(ordered[cut], ordered[-1 - cut])  # without the changes
    moves -= moves.mean()
    if np.ptp(moves) <= 1e-9 * abs(ordered).max():  # steps or a line, without noise
        return False
    if moves[1:] @ moves[:-1] <= _WALK_CORRELATION * (moves @ moves):
        return False
    rest = within(x, changes)
    left = rest[1:] @ rest[1:] - (rest[1:] @ rest[:-1]) ** 2 / (rest[:-1] @ rest[:-1] + 1e-300)
    bar = min(_WALK_BAR, len(x) / _ROWS_FOR_ONE) + _CHANGE_GAIN * len(changes)
    return np.var(np.diff(x)) * (len(x) - 1) < left * np.exp(bar / len(x))


def _has_trend(x: Array, changes: Array) -> bool:
    size = len(x) // _SAMPLE + 1  # a long record shows its trend in sums of several rows
    x = block_sums(x, size)
    blurred = (changes[:, None] // size + np.arange(1 + (size > 1))).ravel()
    changes = np.unique(blurred[(blurred > 0) & (blurred < len(x))])
    # Changes that the search has missed look like a slope too, so search again, generously.
    return _line_is_better(x, changes) and _line_is_better(
        x, plain_search(x[:, None], GENEROUS).ticks
    )


def _line_is_better(x: Array, steps: Array) -> bool:
    """Tell whether a slope can stand in for some of the steps, and fits about as well."""
    rows = np.arange(len(x), dtype=float)
    fewer = beside_a_slope(x[:, None], steps, rows) if len(steps) else steps
    if len(fewer) > _STEPS_LEFT * len(steps):
        return False
    line, rest = within(np.column_stack([rows, x]), fewer).T
    slope = line @ rest / (line @ line + 1e-300)
    rest = rest - slope * line
    squares = rest @ rest + 1e-18 * (x @ x) + 1e-300
    memory = np.clip(rest[1:] @ rest[:-1] / squares + 4 * (len(fewer) + 1) / len(x), 0, 0.999)
    long_run = squares / len(x) * (1 + memory) / (1 - memory)
    if slope**2 * (line @ line) < _SLOPE_BAR * long_run:
        return False
    lead = (np.sum(within(x, steps) ** 2) - squares) / long_run
    return lead > _TREND_BAR - _STEP_GAIN * (len(steps) - len(fewer))
