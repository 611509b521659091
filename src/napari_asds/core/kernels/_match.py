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
)

RUNS_AT_ONCE = 4


@helper
def _measure(
    reference: Pointer,
    pitch: int,
    size: int,
    runs: Pointer,
    n_runs: int,
    handicaps: Pointer,
    keys: Pointer,
) -> None:
    """Squared distances to every candidate, each tagged with the candidate's number."""
    for run in range(0, n_runs, RUNS_AT_ONCE):
        at = run * LANES
        p0, p1 = advance(reference, runs[run]), advance(reference, runs[run + 1])
        p2, p3 = advance(reference, runs[run + 2]), advance(reference, runs[run + 3])
        s0, s1 = load(handicaps, at), load(handicaps, at + LANES)
        s2, s3 = load(handicaps, at + 2 * LANES), load(handicaps, at + 3 * LANES)
        for line in range(size):
            for pixel in range(line * pitch, line * pitch + size):
                value = splat(reference[pixel])
                d0, d1 = load(p0, pixel) - value, load(p1, pixel) - value
                d2, d3 = load(p2, pixel) - value, load(p3, pixel) - value
                s0, s1, s2, s3 = fma(d0, d0, s0), fma(d1, d1, s1), fma(d2, d2, s2), fma(d3, d3, s3)
        store(keys, at, tagged(s0, at))
        store(keys, at + LANES, tagged(s1, at + LANES))
        store(keys, at + 2 * LANES, tagged(s2, at + 2 * LANES))
        store(keys, at + 3 * LANES, tagged(s3, at + 3 * LANES))


@helper
def _keep_smallest(keys: Pointer, n_keys: int, nearest: Pointer) -> None:
    """Insertion sort in one register: an insertion is a shift, a maximum and a minimum."""
    kept = splat(np.inf)
    for at in range(0, n_keys, 4 * LANES):
        limit = last_lane(kept)
        better = lanes_below(load(keys, at), limit)
        for part in range(1, 4):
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
    runs: np.ndarray,
    handicaps: np.ndarray,
    members: np.ndarray,
    distances: np.ndarray,
) -> None:
    """Fill each row of `members` with the corners of up to LANES patches, nearest first.

    Candidates lie in `runs` of LANES adjacent offsets from the reference. Each starts from its
    entry in `handicaps`, which is positive and settles ties.
    """
    keys, nearest = stack_floats(TAG_LIMIT), stack_floats(LANES)
    count = members.shape[1]
    for group in range(len(references)):
        corner = references[group]
        reference = advance(pointer(guide), corner)
        _measure(reference, pitch, size, pointer(runs), len(runs), pointer(handicaps), keys)
        _keep_smallest(keys, len(runs) * LANES, nearest)
        for member in range(count):
            candidate = tag_of(nearest[member])
            members[group, member] = corner + runs[candidate // LANES] + candidate % LANES
            distances[group, member] = nearest[member]
