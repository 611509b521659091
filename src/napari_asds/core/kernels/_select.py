"""Choosing the sub-dictionary under which a group of patches is most likely."""

import numpy as np

from ._jit import helper, kernel
from ._patches import GROUP_SIZE, MATRIX, ROW, gather, multiply
from ._simd import (
    LANES,
    Pointer,
    advance,
    fma,
    lanes_below,
    load,
    lowest_bit,
    pointer,
    splat,
    stack_floats,
    store,
)

N_FEATURES = LANES
"""Classes are told apart by a patch's lowest frequencies, which blur and noise spoil least."""
_N_MOMENTS = N_FEATURES * (N_FEATURES + 1) // 2


@helper
def _second_moments(features: Pointer, moments: Pointer) -> None:
    """Pack the lower triangle of featuresᵀ features, line by line."""
    for i in range(N_FEATURES):
        even = odd = splat(0)
        for at in range(0, GROUP_SIZE * ROW, 2 * ROW):
            even = fma(splat(features[at + i]), load(features, at), even)
            odd = fma(splat(features[at + ROW + i]), load(features, at + ROW), odd)
        store(moments, i * (i + 1) // 2, even + odd)


@kernel
def select(
    guide: np.ndarray,
    pitch: int,
    size: int,
    members: np.ndarray,
    contrasts: np.ndarray,
    projection: np.ndarray,
    precisions: np.ndarray,
    priors: np.ndarray,
    classes: np.ndarray,
) -> None:
    """Fill `classes` with the lowest of priors + mean squared Mahalanobis distance / contrast².

    `priors` is filled up with infinities to a multiple of LANES.
    """
    patches, features = stack_floats(MATRIX), stack_floats(MATRIX)
    moments, misfits = stack_floats(MATRIX), stack_floats(MATRIX)
    lowest = stack_floats(GROUP_SIZE)
    for at in range(0, MATRIX, LANES):
        store(moments, at, splat(0))
    # Groups go in batches, so that each panel of precisions is fetched once for all of them.
    for start in range(0, len(members), GROUP_SIZE):
        batch = min(GROUP_SIZE, len(members) - start)
        for row in range(batch):
            corners = advance(pointer(members), (start + row) * GROUP_SIZE)
            gather(pointer(guide), pitch, size, corners, patches)
            multiply(patches, size * size, pointer(projection), splat(0), features)
            _second_moments(features, advance(moments, row * ROW))
            lowest[row], classes[start + row] = np.inf, 0
        for first in range(0, len(priors), LANES):
            panel = advance(pointer(precisions), first * _N_MOMENTS)
            multiply(moments, _N_MOMENTS, panel, splat(0), misfits)
            for row in range(batch):
                relative = splat(1 / (GROUP_SIZE * contrasts[start + row] ** 2))
                costs = fma(load(misfits, row * ROW), relative, load(pointer(priors), first))
                store(misfits, row * ROW, costs)
                better = lanes_below(costs, splat(lowest[row]))
                while better:
                    lane = lowest_bit(better)
                    lowest[row], classes[start + row] = misfits[row * ROW + lane], first + lane
                    better = lanes_below(costs, splat(lowest[row]))
