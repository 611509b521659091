"""Choosing the sub-dictionary under which a group of patches is most likely."""

import numpy as np

from ._jit import helper, kernel
from ._patches import GROUP_SIZE, MATRIX, ROW, gather, multiply, multiply_row
from ._simd import LANES, Pointer, advance, fma, load, pointer, splat, stack_floats, store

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
    """Fill `classes` with the lowest of priors + mean squared Mahalanobis distance / contrast²."""
    patches, features = stack_floats(MATRIX), stack_floats(MATRIX)
    moments, misfits = stack_floats(_N_MOMENTS), stack_floats(LANES)
    for group in range(len(members)):
        gather(pointer(guide), pitch, size, advance(pointer(members), group * GROUP_SIZE), patches)
        multiply(patches, size * size, pointer(projection), splat(0), features)
        _second_moments(features, moments)
        relative = np.float32(1 / (GROUP_SIZE * contrasts[group] ** 2))
        best, lowest = 0, np.float32(np.inf)
        for first in range(0, len(priors), LANES):
            panel = advance(pointer(precisions), first * _N_MOMENTS)
            multiply_row(moments, _N_MOMENTS, panel, misfits)
            for label in range(first, min(first + LANES, len(priors))):
                cost = misfits[label - first] * relative + priors[label]
                if cost < lowest:
                    best, lowest = label, cost
        classes[group] = best
