"""Moving patches between an image and rows of a matrix, and multiplying such matrices."""

from ._jit import WIDE_REGISTERS, helper
from ._simd import (
    HALF,
    LANES,
    Lanes,
    Pointer,
    advance,
    fma,
    load,
    load_half,
    splat,
    splat_half,
    store,
)

MAX_PATCH_SIZE = 11
GROUP_SIZE = LANES
ROW = 144
"""Floats from one row of a scratch matrix to the next: the largest patch and a vector's overrun."""
MATRIX = GROUP_SIZE * ROW


@helper
def gather(image: Pointer, pitch: int, size: int, corners: Pointer, rows: Pointer) -> None:
    """Copy a group's patches into `rows`, each followed by zeros."""
    for member in range(GROUP_SIZE):
        source, target = advance(image, corners[member]), advance(rows, member * ROW)
        for line in range(size):
            store(target, line * size, load_half(source, line * pitch))
            if size > HALF:
                store(target, line * size + HALF, load_half(source, line * pitch + HALF))
        store(target, size * size, splat(0))


@helper
def scatter(
    row: Pointer, size: int, weight: float, taper: Pointer, corner: Pointer, pitch: int
) -> None:
    """Add a weighted patch to an image. `taper` weights its lines and columns, and is then 0."""
    for start in range(0, size, HALF):
        across = load_half(taper, start) * splat_half(weight)
        for line in range(size):
            patch = load_half(row, line * size + start) * splat_half(taper[line])
            at = line * pitch + start
            store(corner, at, fma(patch, across, load_half(corner, at)))


@helper
def _multiply_by_fours(
    left: Pointer, depth: int, right: Pointer, start: Lanes, out: Pointer
) -> None:
    for first in range(0, GROUP_SIZE, 4):
        a, target = advance(left, first * ROW), advance(out, first * ROW)
        s0 = s1 = s2 = s3 = start
        for k in range(depth):
            b = load(right, k * LANES)
            s0 = fma(splat(a[k]), b, s0)
            s1 = fma(splat(a[k + ROW]), b, s1)
            s2 = fma(splat(a[k + 2 * ROW]), b, s2)
            s3 = fma(splat(a[k + 3 * ROW]), b, s3)
        store(target, 0, s0)
        store(target, ROW, s1)
        store(target, 2 * ROW, s2)
        store(target, 3 * ROW, s3)


@helper
def _multiply_by_eights(
    left: Pointer, depth: int, right: Pointer, start: Lanes, out: Pointer
) -> None:
    for first in range(0, GROUP_SIZE, 8):
        a, target = advance(left, first * ROW), advance(out, first * ROW)
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = start
        for k in range(depth):
            b = load(right, k * LANES)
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


multiply = _multiply_by_eights if WIDE_REGISTERS else _multiply_by_fours
"""out[:, :LANES] = start + left[:, :depth] @ right[:depth, :LANES], as many rows at a time as the
registers hold. Both give the same sums."""


@helper
def multiply_row(left: Pointer, depth: int, right: Pointer, out: Pointer) -> None:
    """`multiply` for one row, in four chains so that no sum waits for the one before."""
    s0 = s1 = s2 = s3 = splat(0)
    whole = depth // 4 * 4
    for k in range(0, whole, 4):
        s0 = fma(splat(left[k]), load(right, k * LANES), s0)
        s1 = fma(splat(left[k + 1]), load(right, (k + 1) * LANES), s1)
        s2 = fma(splat(left[k + 2]), load(right, (k + 2) * LANES), s2)
        s3 = fma(splat(left[k + 3]), load(right, (k + 3) * LANES), s3)
    for k in range(whole, depth):
        s0 = fma(splat(left[k]), load(right, k * LANES), s0)
    store(out, 0, (s0 + s1) + (s2 + s3))
