"""Shrinking groups of patches in their sub-dictionaries, and adding them back to an image."""

import numpy as np

from ._gains import HIDDEN, TABLE_ROWS, group_context
from ._group import GROUP_MATRIX, MEAN, attenuate, describe, group_weight, rebuild
from ._jit import kernel
from ._patches import GROUP_SIZE, ROW, gather, scatter
from ._simd import LANES, advance, fma, load, pointer, splat, stack_floats, store

_STRETCH = 1024
_COVERING = _STRETCH + LANES


@kernel
def shrink(
    image: np.ndarray,
    pitch: int,
    size: int,
    level: float,
    members: np.ndarray,
    classes: np.ndarray,
    contrasts: np.ndarray,
    overlaps: np.ndarray,
    analysis: np.ndarray,
    synthesis: np.ndarray,
    tables: np.ndarray,
    network: np.ndarray,
    says: np.ndarray,
    shares: np.ndarray,
    taper: np.ndarray,
    sums: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Add every group's shrunk patches to `sums`, and their weights to `weights` at their corners.

    By a member's rank, `says` weights it in the group's statistics and `shares` in the image.
    """
    patches, coefficients = stack_floats(GROUP_MATRIX), stack_floats(GROUP_MATRIX)
    variances, summary, context = stack_floats(ROW), stack_floats(LANES), stack_floats(HIDDEN)
    area, n_atoms, padded = size * size, synthesis.shape[2], synthesis.shape[1] * LANES
    net, say = pointer(network), pointer(says)
    for group in range(len(members)):
        corners, atom = advance(pointer(members), group * GROUP_SIZE), classes[group] * n_atoms
        relative = np.float32(1 / (level * contrasts[group]) ** 2)
        gather(pointer(image), pitch, size, corners, patches)
        forward = advance(pointer(analysis), atom * area)
        n_busy, brightness = describe(
            patches, area, n_atoms, forward, say, relative, coefficients, variances, summary
        )
        summary[3], summary[4] = contrasts[group] ** 4, overlaps[group] ** 2
        store(context, 0, group_context(summary, net))
        table = advance(pointer(tables), atom * TABLE_ROWS)
        n_kept, freedom, vote = attenuate(
            coefficients, variances, n_busy, n_atoms, relative, context, table, net, coefficients
        )
        coefficients[MEAN] = brightness
        back = advance(pointer(synthesis), atom * padded)
        rebuild(coefficients, n_kept, n_atoms, area, back, patches)
        weight = group_weight(freedom, vote, contrasts[group])
        for member in range(GROUP_SIZE):
            corner, share = corners[member], weight * shares[member]
            row = advance(patches, member * ROW)
            scatter(row, size, share, pointer(taper), advance(pointer(sums), corner), pitch)
            pointer(weights)[corner] += share


@kernel
def average(
    sums: np.ndarray,
    weights: np.ndarray,
    pitch: int,
    size: int,
    taper: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Divide `sums[start:stop]` by the weight of all patches that cover each pixel."""
    covering = stack_floats(_COVERING)
    for first in range(start, stop, _STRETCH):
        length = min(_STRETCH, stop - first)
        for at in range(0, length + LANES, LANES):
            column = splat(0)
            for line in range(size):
                corners = load(pointer(weights), first + at - LANES - line * pitch)
                column = fma(corners, splat(taper[line]), column)
            store(covering, at, column)
        for at in range(0, length, LANES):
            cover = splat(1e-30)
            for step in range(size):
                cover = fma(load(covering, at + LANES - step), splat(taper[step]), cover)
            store(pointer(sums), first + at, load(pointer(sums), first + at) / cover)
