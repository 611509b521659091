"""Choosing the sub-dictionary under which a group of patches is most likely."""

import numpy as np

from ._jit import helper, kernel
from ._patch_kernels import MATRIX, ROW, gather, multiply, multiply_row
from ._simd import LANES, Pointer, advance, fma, load, pointer, splat, stack_floats, store

MAX_FEATURES = 48
_MAX_MOMENTS = MAX_FEATURES * (MAX_FEATURES + 1) // 2 + LANES


@helper
def _second_moments(features: Pointer, count: int, n_features: int, moments: Pointer) -> int:
    """Pack the lower triangle of featuresᵀ features line by line, and return its length."""
    length = 0
    for i in range(n_features):
        for j in range(0, i + 1, LANES):
            even = odd = splat(0)
            for at in range(0, count * ROW, 2 * ROW):
                even = fma(splat(features[at + i]), load(features, at + j), even)
                odd = fma(splat(features[at + ROW + i]), load(features, at + ROW + j), odd)
            store(moments, length + j, even + odd)
        length += i + 1
    return length


@kernel
def select(
    guide: np.ndarray,
    pitch: int,
    size: int,
    members: np.ndarray,
    count: int,
    contrasts: np.ndarray,
    projection: np.ndarray,
    n_features: int,
    precisions: np.ndarray,
    log_determinants: np.ndarray,
    classes: np.ndarray,
) -> None:
    """Judge each group by the features of its first `count` members, relative to its contrast."""
    patches, features = stack_floats(MATRIX), stack_floats(MATRIX)
    moments, misfits = stack_floats(_MAX_MOMENTS), stack_floats(LANES)
    area, n_classes = size * size, len(log_determinants)
    for group in range(len(members)):
        corners = advance(pointer(members), group * members.shape[1])
        gather(pointer(guide), pitch, size, corners, count, patches)
        for first in range(0, n_features, LANES):
            panel = advance(pointer(projection), first * area)
            multiply(patches, count, area, panel, advance(features, first))
        length = _second_moments(features, count, n_features, moments)
        relative = np.float32(1) / (count * contrasts[group] ** 2)
        best, lowest = 0, np.inf
        for first in range(0, n_classes, LANES):
            multiply_row(moments, length, advance(pointer(precisions), first * length), misfits)
            for label in range(first, min(first + LANES, n_classes)):
                cost = misfits[label - first] * relative + log_determinants[label]
                if cost < lowest:
                    best, lowest = label, cost
        classes[group] = best
