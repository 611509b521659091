"""One group of patches: its coefficients, what is kept of them, and the patches that they make.

A matrix here has a row for each member's deviation from the mean, and a last row for the mean.
"""

import numpy as np

from ._gains import TABLE_ROWS, feature, odds
from ._jit import helper
from ._patches import GROUP_SIZE, ROW, multiply, multiply_row
from ._simd import (
    LANES,
    Lanes,
    Pointer,
    advance,
    bit_length,
    fma,
    lanes_below,
    larger,
    load,
    splat,
    store,
    total,
)

MEAN = GROUP_SIZE * ROW
GROUP_MATRIX = MEAN + ROW
ALIKE = 0.1
"""Members whose whole variance is below this share of the level's are replaced by their mean."""
QUIET = 0.2
"""Once the atoms left hold less variance each than this share of the level's, they are skipped."""
DEAD_ZONE = 0.05
"""Gains below this become 0, which spares their atoms' share of the work."""
MAX_VOTE = 8.0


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


@helper
def describe(
    patches: Pointer,
    area: int,
    n_atoms: int,
    analysis: Pointer,
    says: Pointer,
    relative: float,
    coefficients: Pointer,
    variances: Pointer,
    summary: Pointer,
) -> tuple[int, float]:
    """Centre and code the patches. Returns the atoms that deviations needed, and the brightness.

    Energies are multiplied by `relative`. `summary` gets three, per pixel: of the deviations, of
    the mean, and of the deviations beyond the first block of atoms.
    """
    mean, mean_coefficients = advance(patches, MEAN), advance(coefficients, MEAN)
    unexplained = _centre(patches, area, says, mean) * relative
    for first in range(0, n_atoms, LANES):
        multiply_row(mean, area, advance(analysis, first * area), advance(mean_coefficients, first))
    # The constant atom's mean passes unseen and untouched, so an offset changes nothing.
    brightness, mean_coefficients[0] = mean_coefficients[0], 0
    structure = splat(0)
    for first in range(0, n_atoms, LANES):
        structure = fma(load(mean_coefficients, first), load(mean_coefficients, first), structure)
    summary[0] = summary[2] = unexplained / area
    summary[1] = total(structure) * relative / area
    n_busy = 0
    while n_busy < n_atoms and unexplained > (QUIET * (area - n_busy) if n_busy else ALIKE):
        block = advance(coefficients, n_busy)
        multiply(patches, area, advance(analysis, n_busy * area), splat(0), block)
        variance = _variance(block, says) * splat(relative)
        store(variances, n_busy, variance)
        unexplained = max(unexplained - total(variance), np.float32(0))
        n_busy += LANES
        if n_busy == LANES:
            summary[2] = unexplained / max(area - LANES, 1)
    for first in range(n_busy, n_atoms, LANES):
        store(variances, first, splat(unexplained / (area - n_busy)))
    return n_busy, brightness


@helper
def attenuate(
    coefficients: Pointer,
    variances: Pointer,
    n_busy: int,
    n_atoms: int,
    relative: float,
    context: Pointer,
    tables: Pointer,
    network: Pointer,
    kept: Pointer,
) -> tuple[int, float, float]:
    """Write the shrunk coefficients to `kept`.

    Returns how many atoms the deviations still need, the sum of a member's gains, and the vote.
    """
    n_kept, freedom, votes = 0, splat(0), splat(0)
    for first in range(0, n_atoms, LANES):
        mean = load(coefficients, MEAN + first)
        spread, strength = feature(load(variances, first)), feature(mean * mean * splat(relative))
        table = advance(tables, first * TABLE_ROWS)
        shared, mean_odds, own, vote = odds(spread, strength, context, table, network)
        store(kept, MEAN + first, mean * mean_odds / (mean_odds + splat(1)))
        if first == 0:
            votes = vote
        if first < n_busy:
            shared, own, gains = shared + splat(1), own * splat(relative), splat(0)
            for at in range(first, MEAN, ROW):
                value = load(coefficients, at)
                lost = splat(1 + DEAD_ZONE) / fma(value * value, own, shared)
                gain = larger(splat(1) - lost, splat(0))
                store(kept, at, value * gain)
                gains = gains + gain
            freedom = freedom + gains
            used = bit_length(lanes_below(splat(0), gains))
            n_kept = first + used if used else n_kept
    return n_kept, total(freedom) / GROUP_SIZE, total(votes) / LANES


@helper
def rebuild(
    kept: Pointer, n_kept: int, n_atoms: int, area: int, synthesis: Pointer, patches: Pointer
) -> None:
    for first in range(0, area, LANES):
        panel, mean = advance(synthesis, first * n_atoms), advance(patches, MEAN + first)
        multiply_row(advance(kept, MEAN), n_atoms, panel, mean)
        multiply(kept, n_kept, panel, load(mean, 0), advance(patches, first))


@helper
def group_weight(freedom: float, vote: float, contrast: float) -> np.float32:
    """Groups that need few atoms are trusted more."""
    trust = np.float32(2) ** np.float32(max(min(vote, MAX_VOTE), -MAX_VOTE))
    return np.float32(trust / ((1 + freedom) * contrast) ** 2)
