"""Shrinking groups of patches in their sub-dictionaries, and adding them back to an image."""

import numpy as np

from ._jit import helper, kernel
from ._patch_kernels import MATRIX, ROW, gather, multiply, multiply_row, round_up, scatter
from ._simd import (
    LANES,
    Lanes,
    Pointer,
    advance,
    fma,
    lanes_below,
    larger,
    load,
    lowest_bit,
    pointer,
    smaller,
    splat,
    stack_floats,
    stack_integers,
    store,
    total,
)

_NEGLIGIBLE_GAIN = 0.02
_STRETCH = 1024
_COVERING = _STRETCH + LANES


@helper
def _centre(patches: Pointer, count: int, area: int, mean: Pointer) -> float:
    """Split patches into their mean and deviations from it; return the summed variance."""
    energy = splat(0)
    for first in range(0, area, LANES):
        even = odd = splat(0)
        for at in range(first, count * ROW, 2 * ROW):
            even, odd = even + load(patches, at), odd + load(patches, at + ROW)
        average = (even + odd) * splat(1 / count)
        store(mean, first, average)
        for at in range(first, count * ROW, ROW):
            deviation = load(patches, at) - average
            store(patches, at, deviation)
            energy = fma(deviation, deviation, energy)
    return total(energy) / count


@helper
def _variance(coefficients: Pointer, count: int) -> Lanes:
    even = odd = splat(0)
    for at in range(0, count * ROW, 2 * ROW):
        a, b = load(coefficients, at), load(coefficients, at + ROW)
        even, odd = fma(a, a, even), fma(b, b, odd)
    return (even + odd) * splat(1 / count)


@helper
def _rebuild(
    coefficients: Pointer,
    count: int,
    gains: Pointer,
    active: Pointer,
    n_active: int,
    atoms: Pointer,
    mean: Pointer,
    out: Pointer,
) -> None:
    """LANES pixels of each patch: the mean plus the active atoms, scaled by their gains."""
    for first in range(0, count, 8):
        a, target = advance(coefficients, first * ROW), advance(out, first * ROW)
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = load(mean, 0)
        for index in range(n_active):
            k = active[index]
            b = load(atoms, k * LANES) * splat(gains[k])
            s0 = fma(splat(a[k]), b, s0)
            s1 = fma(splat(a[k + ROW]), b, s1)
            s2 = fma(splat(a[k + 2 * ROW]), b, s2)
            s3 = fma(splat(a[k + 3 * ROW]), b, s3)
            s4 = fma(splat(a[k + 4 * ROW]), b, s4)
            s5 = fma(splat(a[k + 5 * ROW]), b, s5)
            s6 = fma(splat(a[k + 6 * ROW]), b, s6)
            s7 = fma(splat(a[k + 7 * ROW]), b, s7)
        store(target, 0, s0)
        store(target, ROW, s1)
        store(target, 2 * ROW, s2)
        store(target, 3 * ROW, s3)
        store(target, 4 * ROW, s4)
        store(target, 5 * ROW, s5)
        store(target, 6 * ROW, s6)
        store(target, 7 * ROW, s7)


@kernel
def shrink(
    image: np.ndarray,
    pitch: int,
    size: int,
    members: np.ndarray,
    classes: np.ndarray,
    contrasts: np.ndarray,
    analysis: np.ndarray,
    synthesis: np.ndarray,
    tables: np.ndarray,
    constants: np.ndarray,
    taper: np.ndarray,
    sums: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Add every group's shrunk patches to `sums`, and its weight to `weights` at their corners."""
    patches, coefficients = stack_floats(MATRIX), stack_floats(MATRIX)
    mean, mean_coefficients, gains = stack_floats(ROW), stack_floats(ROW), stack_floats(ROW)
    active = stack_integers(ROW)
    count, area = members.shape[1], size * size
    padded = round_up(area)
    quiet, power = constants[0], constants[1]
    for group in range(len(members)):
        corners = advance(pointer(members), group * count)
        forward = advance(pointer(analysis), classes[group] * padded * area)
        backward = advance(pointer(synthesis), classes[group] * padded * area)
        table = advance(pointer(tables), classes[group] * padded * 5)
        energy = contrasts[group] ** 2
        relative = splat(1 / energy)
        gather(pointer(image), pitch, size, corners, count, patches)
        unexplained = _centre(patches, count, area, mean) / energy
        n_active, freedom = 0, splat(0)
        for first in range(0, area, LANES):
            panel = advance(forward, first * area)
            multiply_row(mean, area, panel, advance(mean_coefficients, first))
            m = load(mean_coefficients, first)
            signal = fma(m * m, relative, load(table, 3 * padded + first))
            store(mean_coefficients, first, m * signal / (signal + load(table, 4 * padded + first)))
            if first and unexplained <= quiet * (area - first):
                continue
            multiply(patches, count, area, panel, advance(coefficients, first))
            variance = _variance(advance(coefficients, first), count) * relative
            unexplained -= total(variance)
            signal = larger(variance - load(table, first), splat(0)) + load(table, padded + first)
            gain = signal / (signal + load(table, 2 * padded + first))
            store(gains, first, gain)
            freedom = freedom + gain
            kept = lanes_below(splat(_NEGLIGIBLE_GAIN), gain)
            while kept:
                active[n_active] = first + lowest_bit(kept)
                n_active += 1
                kept &= kept - 1
        for first in range(0, area, LANES):
            panel, part = advance(backward, first * area), advance(mean, first)
            multiply_row(mean_coefficients, area, panel, part)
            _rebuild(coefficients, count, gains, active, n_active, panel, part, advance(patches, first))
        weight = (np.float32(1) + total(freedom)) ** -power / energy
        scatter(patches, corners, count, size, weight, pointer(taper), pointer(sums), pitch)
        for member in range(count):
            weights[corners[member]] += weight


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
