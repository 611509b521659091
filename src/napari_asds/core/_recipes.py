"""The constants of the accelerated methods, on an intensity scale of 0 to 255."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Grouping:
    """How one pass over the image forms its groups."""

    trim: int = 0
    """Pixels taken off each side of the dictionary's patches."""
    stride: int = 5
    reach: int = 16
    runs: int = 2
    depth: int = 0
    count: int = 16
    level: float = 1.0
    share: float = 1.0
    axes: tuple[int, int, int] = (0, 1, 2)


@dataclass(frozen=True)
class Recipe:
    iterations: int = 18
    every: int = 4
    groupings: tuple[Grouping, ...] = (Grouping(),)
    s0: float = 40.0
    s1: float = 3.5
    sexp: float = 0.25
    rho: float = 0.25
    rho0: float = 1.0
    mom: float = 0.5
    extra: float = 0.6
    guide: float = 0.0
    warp: float = 1.0
    mix: float = 0.0
    cg: int = 1
    cg0: int = 8
    taper: float = 0.3
    near: float = 0.0
    select_noise: float = 0.5
    select_gain: float = 1.0
    popular: float = -1.0
    tilt: float = -0.05
    subtract: float = 0.8
    add: float = 0.0
    knee: float = 1.0
    mean_add: float = 0.0
    mean_noise: float = 0.12
    dc_add: float = 0.0
    dc_noise: float = 1.0
    quiet: float = 0.4
    power: float = 2.0
    cexp: float = 0.5
    refit: float = 0.0
    volume: tuple[Grouping, ...] = (Grouping(depth=1, reach=5, runs=1),)


RECIPES = {
    "fast": Recipe(iterations=8, groupings=(Grouping(stride=6, reach=10, runs=1),)),
    "balanced": Recipe(),
    "best": Recipe(iterations=30, groupings=(Grouping(stride=3), Grouping(stride=3, trim=1))),
}
RECIPES["chroma"] = replace(RECIPES["fast"], iterations=5)
