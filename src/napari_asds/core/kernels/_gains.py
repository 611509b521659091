"""The part of the shrinkage rule that runs for every group: see `accelerated/_rule.py`."""

from ._jit import helper
from ._simd import LANES, Lanes, Pointer, fma, larger, load, rough_exp2, rough_log2, smaller, splat

HIDDEN = LANES
TABLE_ROWS = HIDDEN + 2
"""Per atom: a bias for each hidden unit, and for the odds of either gain."""
ENERGY_LIMITS = (2.0**-12, 2.0**12)
"""Energies relative to the level are held to the range that the rule was fitted on."""
LOG_SCALE = 0.25
DEAD_ZONE = 0.05
"""Gains below this become 0, which spares their atoms' share of the work."""


@helper
def feature(energy: Lanes) -> Lanes:
    bounded = smaller(energy + splat(ENERGY_LIMITS[0]), splat(ENERGY_LIMITS[1]))
    return rough_log2(bounded) * splat(LOG_SCALE)


@helper
def _logistic(log2_odds: Lanes) -> Lanes:
    odds = rough_exp2(larger(smaller(log2_odds, splat(24)), splat(-24)))
    return odds / (odds + splat(1))


@helper
def gains(
    variance: Lanes, mean_energy: Lanes, context: Pointer, table: Pointer, network: Pointer
) -> tuple[Lanes, Lanes, Lanes]:
    """For LANES atoms: the gains of deviations and of the mean, and votes on the group's weight."""
    spread, strength = feature(variance), feature(mean_energy)
    deviation = fma(spread, splat(1 / LOG_SCALE), load(table, HIDDEN * LANES))
    mean = fma(strength, splat(1 / LOG_SCALE), load(table, (HIDDEN + 1) * LANES))
    vote = splat(0)
    for unit in range(HIDDEN):
        hidden = load(table, unit * LANES) + splat(context[unit])
        hidden = fma(spread, splat(network[unit]), hidden)
        hidden = larger(fma(strength, splat(network[HIDDEN + unit]), hidden), splat(0))
        deviation = fma(hidden, splat(network[5 * HIDDEN + unit]), deviation)
        mean = fma(hidden, splat(network[6 * HIDDEN + unit]), mean)
        vote = fma(hidden, splat(network[7 * HIDDEN + unit]), vote)
    opened = fma(_logistic(deviation), splat(1 + DEAD_ZONE), splat(-DEAD_ZONE))
    return larger(opened, splat(0)), _logistic(mean), vote


@helper
def group_context(variance: float, mean_energy: float, contrast: float, network: Pointer) -> Lanes:
    """What the group as a whole adds to each hidden unit."""
    context = feature(splat(variance)) * load(network, 2 * HIDDEN)
    context = fma(feature(splat(mean_energy)), load(network, 3 * HIDDEN), context)
    return fma(feature(splat(contrast**4)), load(network, 4 * HIDDEN), context)
