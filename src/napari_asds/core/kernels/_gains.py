"""The network of the shrinkage rule: see `accelerated/_rule.py`."""

import numpy as np

from ._jit import helper, kernel
from ._simd import (
    LANES,
    Lanes,
    Pointer,
    advance,
    fma,
    larger,
    load,
    pointer,
    rough_exp2,
    rough_log2,
    smaller,
    splat,
    stack_floats,
    store,
)

ATOM_FEATURES = 4
TABLE_HIDDEN = 32
HIDDEN = LANES
TABLE_ROWS = HIDDEN + 3
"""Per atom: a bias for each hidden unit, and for each of the three odds."""
GROUP_FEATURES = 5
OUTPUTS = (2 + GROUP_FEATURES) * HIDDEN
"""Where the output weights start: after those of the atom's two energies and of the group."""
NETWORK_ROWS = 2 + GROUP_FEATURES + 4
ENERGY_LIMITS = (2.0**-12, 2.0**12)
"""Energies relative to the level are held to the range that the rule was fitted on."""
LOG_SCALE = 0.25
TABLE_SCRATCH = TABLE_HIDDEN * LANES


@helper
def table_units(features: Pointer, first_layer: Pointer, biases: Pointer, units: Pointer) -> None:
    for unit in range(TABLE_HIDDEN):
        value = splat(biases[unit])
        for row in range(ATOM_FEATURES):
            weight = splat(first_layer[row * TABLE_HIDDEN + unit])
            value = fma(load(features, row * LANES), weight, value)
        store(units, unit * LANES, larger(value, splat(0)))


@kernel
def tabulate(
    features: np.ndarray,
    first_layer: np.ndarray,
    biases: np.ndarray,
    second_layer: np.ndarray,
    tables: np.ndarray,
) -> None:
    """The part of the network that no patch changes, for each block of LANES atoms."""
    units = stack_floats(TABLE_SCRATCH)
    for block in range(len(features)):
        known = advance(pointer(features), block * ATOM_FEATURES * LANES)
        table_units(known, pointer(first_layer), pointer(biases), units)
        for row in range(TABLE_ROWS):
            even = odd = splat(0)
            for unit in range(TABLE_HIDDEN):
                weight = splat(pointer(second_layer)[unit * TABLE_ROWS + row])
                even, odd = odd, fma(load(units, unit * LANES), weight, even)
            store(pointer(tables), (block * TABLE_ROWS + row) * LANES, even + odd)


@helper
def feature(energy: Lanes) -> Lanes:
    bounded = smaller(energy + splat(ENERGY_LIMITS[0]), splat(ENERGY_LIMITS[1]))
    return rough_log2(bounded) * splat(LOG_SCALE)


@helper
def _power(log2_odds: Lanes) -> Lanes:
    return rough_exp2(larger(smaller(log2_odds, splat(24)), splat(-24)))


@helper
def hidden_unit(
    unit: int, spread: Lanes, strength: Lanes, context: Pointer, table: Pointer, network: Pointer
) -> Lanes:
    hidden = fma(spread, splat(network[unit]), load(table, unit * LANES) + splat(context[unit]))
    return larger(fma(strength, splat(network[HIDDEN + unit]), hidden), splat(0))


@helper
def odds(
    spread: Lanes, strength: Lanes, context: Pointer, table: Pointer, network: Pointer
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """For LANES atoms, from the features of their variance and of the mean's energy.

    The odds of keeping a deviation, those of keeping the mean, what a unit of a member's own
    energy adds to the first, and votes on the group's weight.
    """
    shared = fma(spread, splat(1 / LOG_SCALE), load(table, HIDDEN * LANES))
    mean = fma(strength, splat(1 / LOG_SCALE), load(table, (HIDDEN + 1) * LANES))
    own, vote = load(table, (HIDDEN + 2) * LANES), splat(0)
    for unit in range(HIDDEN):
        hidden = hidden_unit(unit, spread, strength, context, table, network)
        shared = fma(hidden, splat(network[OUTPUTS + unit]), shared)
        mean = fma(hidden, splat(network[OUTPUTS + HIDDEN + unit]), mean)
        own = fma(hidden, splat(network[OUTPUTS + 2 * HIDDEN + unit]), own)
        vote = fma(hidden, splat(network[OUTPUTS + 3 * HIDDEN + unit]), vote)
    return _power(shared), _power(mean), _power(own), vote


@helper
def group_context(summary: Pointer, network: Pointer) -> Lanes:
    """What the GROUP_FEATURES numbers that sum a group up add to each hidden unit."""
    context = splat(0)
    for row in range(GROUP_FEATURES):
        context = fma(feature(splat(summary[row])), load(network, (2 + row) * HIDDEN), context)
    return context
