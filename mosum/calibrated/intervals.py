"""Confidence intervals from Theorem 4.3, with the jump and both covariances estimated."""

import numpy as np

from .._util import Array
from ..paper.limit_law import ArgmaxLaw
from .known import KnownNoise
from .noise import TINY, Noise
from .record import Record

# Tuned on "step, faint": the correction for noise leaves at least this share of a squared jump.
_LEAST_LEFT = 0.25
_LEAST_SHARE = 1e-3  # a guard: the law needs a positive variance on both sides


def intervals(
    record: Record,
    noise: Noise | KnownNoise,
    changes: Array,
    rescaling: Array,
    level: float,
    step: float,
) -> Array:
    """Return the ends of each change's interval, in ticks, with shape (q, 2).

    The changes maximise ‖S M‖ for S = `rescaling`, on a grid of `step` ticks if that is not 0.
    """
    pieces = noise.annotate(record.pieces(changes))
    covariances = rescaling @ noise.covariances(pieces) @ rescaling.T
    jumps = np.diff(pieces.drift, axis=0) @ rescaling.T
    size = np.linalg.norm(jumps, axis=1)
    direction = jumps / np.where(size > 0, size, 1)[:, None]
    before, after = (
        np.einsum("ij,ijk,ik->i", direction, side, direction)
        for side in (covariances[:-1], covariances[1:])
    )
    # Noise lengthens an estimated jump, by this much on average.
    excess = np.einsum("ijj->i", covariances) / pieces.length[:, 0]
    squared = np.maximum(size**2 - excess[:-1] - excess[1:], _LEAST_LEFT * size**2)
    # Remark 4.3 (a). Between known neighbours, 4 * before and 4 * after would do for several
    # bandwidths; but the neighbours are estimates, and the narrower law then covers too seldom.
    left, right = 5 * before + after, before + 5 * after
    scale = np.divide(left + right, squared, out=np.full(len(size), np.inf), where=size > 0)
    share = np.clip(left / np.maximum(left + right, TINY), _LEAST_SHARE, 1 - _LEAST_SHARE)
    low, high = ArgmaxLaw(share, 1 - share).interval(level)
    # The law is that of the estimate minus the truth, so its upper end gives the lower limit.
    ends = np.column_stack(
        [changes - scale * high.clip(1e-9), changes - scale * low.clip(max=-1e-9)]
    )
    return record.widen(ends, pieces, step)
