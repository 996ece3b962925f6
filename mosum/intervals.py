"""Confidence intervals from Theorem 4.3, with the jump and both covariances estimated."""

import numpy as np

from ._util import Array
from .limit_law import ArgmaxLaw
from .noise import KnownNoise, Noise
from .observations import Events


def intervals(
    noise: Noise | KnownNoise, changes: Array, rescaling: Array, level: float, step: float
) -> Array:
    """Return the ends of each change's interval, in ticks, with shape (q, 2).

    The changes maximise ‖S M‖ for S = `rescaling`, on a grid of `step` ticks if that is not 0.
    """
    data, pieces = noise.data, noise.pieces(changes)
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
    squared = np.maximum(size**2 - excess[:-1] - excess[1:], size**2 / 4)
    # Remark 4.3 (a). Between known neighbours, 4 * before and 4 * after would do for several
    # bandwidths; but the neighbours are estimates, and the narrower law then covers too seldom.
    left, right = 5 * before + after, before + 5 * after
    scale = np.divide(left + right, squared, out=np.full(len(size), np.inf), where=size > 0)
    share = np.clip(left / np.maximum(left + right, 1e-300), 1e-3, 1 - 1e-3)
    low, high = ArgmaxLaw(share, 1 - share).interval(level)
    # The law is that of the estimate minus the truth, so its upper end gives the lower limit.
    ends = np.column_stack(
        [changes - scale * high.clip(1e-9), changes - scale * low.clip(max=-1e-9)]
    )
    ends += np.array([-0.5, 0.5]) * (step if isinstance(data, Events) or step > 1 else 0)
    first, last = data.span
    if isinstance(data, Events):
        # No estimate can be sharper than the gaps between the events around it.
        rates = pieces.drift.sum(axis=1)
        gap = 1 / np.maximum(np.maximum(rates[:-1], rates[1:]), 1 / data.length)
        return (ends + np.outer(gap, [-1, 1])).clip(first, last)
    outwards = np.column_stack([np.floor(ends[:, 0] + 1e-6), np.ceil(ends[:, 1] - 1e-6)])
    return outwards.clip(first + 1, last - 1).astype(int)
