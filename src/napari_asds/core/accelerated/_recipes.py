"""The accelerated methods: how much work each does, and on which patches."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Grouping:
    """How one pass over the image forms its groups of similar patches."""

    spacing: float
    """The distance between reference patches, as a share of the patch's side."""
    reach: int
    """Lines searched above and below."""
    runs: int
    """Vectors of 16 columns searched."""
    depth: int = 0
    """Planes searched before and behind."""
    trim: int = 0
    """Pixels taken off each side of the dictionary's patches."""
    axes: tuple[int, int, int] = (0, 1, 2)
    """The axes that serve as planes, lines and columns."""


@dataclass(frozen=True)
class Recipe:
    rule: str
    """The file of fitted constants, which also sets the number of iterations."""
    passes: tuple[tuple[Grouping, ...], ...]
    """The groupings whose results are averaged in an iteration. Several sets take turns."""
    regroup_at: tuple[int, ...] | None
    """The iterations that form groups anew. None for all."""
    first_steps: tuple[int, ...] = (6, 3, 2)
    """Steps of the first data steps, which find what lies beyond the frame. Later ones take 1."""
    discount: float = 0.92
    """On the noise of a photograph. Real textures are harder to predict than most that the rules
    were fitted on, so the data deserve a little more trust."""

    def completion_steps(self, iteration: int, saturated: bool) -> int:
        if saturated:  # The light hidden in a clipped area is far from its starting value.
            return max(64 >> iteration, 4)
        return self.first_steps[iteration] if iteration < len(self.first_steps) else 1


_SMALL = Grouping(spacing=0.86, reach=10, runs=1)
_USUAL = Grouping(spacing=0.71, reach=16, runs=2)
_DENSE = Grouping(spacing=0.43, reach=22, runs=3)

PLANES = {
    "fast": Recipe("fast", ((_SMALL,),), (0, 2, 4), first_steps=(4, 2)),
    "balanced": Recipe("balanced", ((_USUAL,),), (0, 2, 4, 6, 9, 12)),
    "best": Recipe(
        "best", ((_DENSE, replace(_DENSE, trim=1, spacing=0.6)),), (0, 2, 4, 7, 10, 13, 16)
    ),
}


def _three_ways(spacing: float) -> Recipe:
    """Patches lie in xz, yz and xy planes in turn, and groups reach into the planes beside them."""
    orders = (1, 2, 0), (2, 1, 0), (0, 1, 2)
    passes = tuple((Grouping(spacing, reach=3, runs=1, depth=2, axes=axes),) for axes in orders)
    return Recipe("volume", passes, None)


VOLUMES = {"fast": _three_ways(1.0), "balanced": _three_ways(0.86), "best": _three_ways(0.43)}
