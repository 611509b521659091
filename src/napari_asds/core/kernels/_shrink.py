"""Shrinking groups of patches in their sub-dictionaries, and adding them back to an image."""

import numpy as np

from ._gains import HIDDEN, TABLE_ROWS, gains, group_context
from ._jit import helper, kernel
from ._patches import GROUP_SIZE, MATRIX, ROW, gather, multiply, multiply_row, scatter
from ._simd import (
    LANES,
    Lanes,
    Pointer,
    advance,
    bit_length,
    fma,
    lanes_below,
    load,
    pointer,
    splat,
    stack_floats,
    store,
    total,
)

QUIET = 0.2
"""Once the atoms left hold less variance each than this share of the level's, they are skipped."""
MAX_VOTE = 8.0
_STRETCH = 1024
_COVERING = _STRETCH + LANES


@helper
def _centre(patches: Pointer, area: int, says: Pointer, mean: Pointer) -> float:
    """Split patches into their weighted mean and deviations from it; return the summed variance."""
    even = odd = splat(0)
    for first in range(0, area, LANES):
        low = high = splat(0)
        for member in range(0, GROUP_SIZE, 2):
            at = first + member * ROW
            low = fma(load(patches, at), splat(says[member]), low)
            high = fma(load(patches, at + ROW), splat(says[member + 1]), high)
        store(mean, first, low + high)
        for member in range(GROUP_SIZE):
            at = first + member * ROW
            deviation = load(patches, at) - (low + high)
            store(patches, at, deviation)
            even, odd = odd, fma(deviation * splat(says[member]), deviation, even)
    return total(even + odd)


@helper
def _variance(coefficients: Pointer, says: Pointer) -> Lanes:
    even = odd = splat(0)
    for member in range(GROUP_SIZE):
        value = load(coefficients, member * ROW)
        even, odd = odd, fma(value * splat(says[member]), value, even)
    return even + odd


@kernel
def shrink(
    image: np.ndarray,
    pitch: int,
    size: int,
    level: float,
    members: np.ndarray,
    classes: np.ndarray,
    contrasts: np.ndarray,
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
    patches, coefficients = stack_floats(MATRIX), stack_floats(MATRIX)
    mean, mean_coefficients, context = stack_floats(ROW), stack_floats(ROW), stack_floats(HIDDEN)
    area, n_atoms = size * size, synthesis.shape[2]
    for group in range(len(members)):
        corners, label = advance(pointer(members), group * GROUP_SIZE), classes[group]
        forward = advance(pointer(analysis), label * n_atoms * area)
        relative = np.float32(1 / (level * contrasts[group]) ** 2)
        gather(pointer(image), pitch, size, corners, patches)
        unexplained = _centre(patches, area, pointer(says), mean) * relative
        for first in range(0, n_atoms, LANES):
            panel = advance(forward, first * area)
            multiply_row(mean, area, panel, advance(mean_coefficients, first))
        # The constant atom's mean passes unseen and untouched, so an offset changes nothing.
        brightness, mean_coefficients[0] = mean_coefficients[0], 0
        structure = splat(0)
        for first in range(0, n_atoms, LANES):
            structure = fma(
                load(mean_coefficients, first), load(mean_coefficients, first), structure
            )
        energy = total(structure) * relative / area
        store(
            context,
            0,
            group_context(unexplained / area, energy, contrasts[group], pointer(network)),
        )

        n_kept, freedom, votes = 0, splat(0), splat(0)
        for first in range(0, n_atoms, LANES):
            block = advance(coefficients, first)
            busy = first == 0 or unexplained > QUIET * (area - first)
            if busy:
                multiply(patches, area, advance(forward, first * area), splat(0), block)
                variance = _variance(block, pointer(says)) * splat(relative)
            else:
                variance = splat(max(unexplained, 0) / (area - first))
            unexplained -= total(variance)
            m = load(mean_coefficients, first)
            table = advance(pointer(tables), (label * n_atoms + first) * TABLE_ROWS)
            gain, mean_gain, vote = gains(
                variance, m * m * splat(relative), context, table, pointer(network)
            )
            store(mean_coefficients, first, m * mean_gain)
            if first == 0:
                votes = vote
            if busy:
                freedom = freedom + gain
                for at in range(0, GROUP_SIZE * ROW, ROW):
                    store(block, at, load(block, at) * gain)
                used = bit_length(lanes_below(splat(0), gain))
                n_kept = first + used if used else n_kept

        mean_coefficients[0] = brightness
        for first in range(0, area, LANES):
            panel = advance(
                pointer(synthesis), (label * synthesis.shape[1] * LANES + first) * n_atoms
            )
            multiply_row(mean_coefficients, n_atoms, panel, mean)
            multiply(coefficients, n_kept, panel, load(mean, 0), advance(patches, first))
        trust = np.float32(2) ** np.float32(max(min(total(votes) / LANES, MAX_VOTE), -MAX_VOTE))
        weight = np.float32(trust / ((1 + total(freedom)) * contrasts[group]) ** 2)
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
