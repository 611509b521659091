"""How an image is cut into tiles, and how much of its surroundings a tile needs."""

from dataclasses import dataclass

import numpy as np

from ..core import sample_at_centres
from ._kernel import support_radii
from ._options import Options

_SEARCH = {2: (24, 24), 3: (4, 12, 12)}
"""Per axis, how far a group's patches reach from their reference."""
_LARGEST_TILE = {2: (1024, 1024), 3: (96, 256, 256)}
_LARGEST_SLOW_TILE = {2: (640, 640), 3: (96, 192, 192)}
"""A job is cancelled between iterations, so slow methods get smaller tiles."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """Tile sides and halos per restored axis, in pixels of the result."""

    kernel: np.ndarray
    """The PSF with the alignment of the two grids folded in."""
    tile: tuple[int, ...]
    halo: tuple[int, ...]

    @classmethod
    def of(cls, shape: tuple[int, ...], psf: np.ndarray, options: Options) -> "Geometry":
        scale = options.scale
        kernel = sample_at_centres(psf, scale) if options.align == "center" else psf
        # Light crosses the cut by one radius, and what is inferred about it by about one more.
        reaches = zip(support_radii(kernel), _SEARCH[psf.ndim], strict=True)
        halo = tuple(2 * radius + search for radius, search in reaches)
        if options.tile_size is None:
            quick = options.method in ("fast", "balanced")
            limits = zip(
                shape, (_LARGEST_TILE if quick else _LARGEST_SLOW_TILE)[psf.ndim], strict=True
            )
            tile = tuple(_even_cut(n * scale, limit) for n, limit in limits)
        else:
            tile = tuple(min(n * scale, options.tile_size) for n in shape)
        return cls(kernel, tile, halo)


def _even_cut(length: int, limit: int) -> int:
    """The side of the fewest equal tiles, so that no thin one is left to pay for a whole halo."""
    count = -(-length // limit)
    return length if count == 1 else -(-length // (32 * count)) * 32
