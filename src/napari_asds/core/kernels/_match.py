"""Finding the patches most like each reference patch."""

import numpy as np

from ._jit import helper, kernel
from ._simd import (
    LANES,
    TAG_LIMIT,
    Pointer,
    advance,
    fma,
    lanes_below,
    larger,
    last_lane,
    load,
    lowest_bit,
    pointer,
    shifted,
    smaller,
    splat,
    stack_floats,
    store,
    tag_of,
    tagged,
    total,
)

LINES = 4
"""A block of candidates is this many lines of LANES adjacent corners."""
BLOCK = LINES * LANES
_NEAR_BLOCKS = 4


@helper
def _measure(
    reference: Pointer,
    pitch: int,
    size: int,
    blocks: Pointer,
    n_blocks: int,
    handicaps: Pointer,
    keys: Pointer,
) -> None:
    """Squared distances to every candidate, each tagged with the candidate's number."""
    for block in range(n_blocks):
        at, first = block * BLOCK, advance(reference, blocks[block])
        s0, s1 = load(handicaps, at), load(handicaps, at + LANES)
        s2, s3 = load(handicaps, at + 2 * LANES), load(handicaps, at + 3 * LANES)
        for column in range(size):
            # Going down a column, each vector that is loaded serves all four lines in turn.
            p0, p1 = load(first, column), load(first, column + pitch)
            p2, pixel = load(first, column + 2 * pitch), column
            for _ in range(size):
                p3, value = load(first, pixel + 3 * pitch), splat(reference[pixel])
                d0, d1, d2, d3 = p0 - value, p1 - value, p2 - value, p3 - value
                s0, s1, s2, s3 = fma(d0, d0, s0), fma(d1, d1, s1), fma(d2, d2, s2), fma(d3, d3, s3)
                p0, p1, p2, pixel = p1, p2, p3, pixel + pitch
        store(keys, at, tagged(s0, at))
        store(keys, at + LANES, tagged(s1, at + LANES))
        store(keys, at + 2 * LANES, tagged(s2, at + 2 * LANES))
        store(keys, at + 3 * LANES, tagged(s3, at + 3 * LANES))


@helper
def _structure(patch: Pointer, pitch: int, size: int, inside: Pointer) -> float:
    """The summed squares of a patch about its mean."""
    sums = squares = splat(0)
    for line in range(size):
        values = (load(patch, line * pitch) - splat(patch[0])) * load(inside, 0)
        sums, squares = sums + values, fma(values, values, squares)
    return total(squares) - total(sums) ** 2 / size**2


@helper
def _keep_smallest(keys: Pointer, n_keys: int, nearest: Pointer) -> None:
    """Insertion sort in one register: an insertion is a shift, a maximum and a minimum."""
    kept = splat(np.inf)
    for at in range(0, n_keys, BLOCK):
        limit = last_lane(kept)
        better = lanes_below(load(keys, at), limit)
        for part in range(1, LINES):
            better |= lanes_below(load(keys, at + part * LANES), limit) << (part * LANES)
        while better:
            key = splat(keys[at + lowest_bit(better)])
            better &= better - 1
            kept = smaller(larger(shifted(kept), key), kept)
    store(nearest, 0, kept)


@kernel
def match(
    guide: np.ndarray,
    pitch: int,
    size: int,
    references: np.ndarray,
    blocks: np.ndarray,
    handicaps: np.ndarray,
    flat: float,
    members: np.ndarray,
    distances: np.ndarray,
) -> None:
    """Fill each row of `members` with the corners of up to LANES patches, nearest first.

    Candidates lie in `blocks` at these offsets from the reference. Each starts from its entry in
    `handicaps`, which is positive and settles ties. A reference with less structure than `flat`
    finds its like anywhere, so it only looks in the first blocks.
    """
    keys, nearest, inside = stack_floats(TAG_LIMIT), stack_floats(LANES), stack_floats(LANES)
    for lane in range(LANES):
        inside[lane] = lane < size
    for group in range(len(references)):
        corner, n_blocks = references[group], len(blocks)
        reference = advance(pointer(guide), corner)
        if flat and _structure(reference, pitch, size, inside) < flat:
            n_blocks = min(n_blocks, _NEAR_BLOCKS)
        _measure(reference, pitch, size, pointer(blocks), n_blocks, pointer(handicaps), keys)
        _keep_smallest(keys, n_blocks * BLOCK, nearest)
        for member in range(members.shape[1]):
            tag = tag_of(nearest[member])
            place = tag % BLOCK // LANES * pitch + tag % LANES
            members[group, member] = corner + blocks[tag // BLOCK] + place
            distances[group, member] = nearest[member]
