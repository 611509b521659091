"""Reading a bounded sample of an image, the same whatever holds or chunks it."""

import math
from typing import Any

import numpy as np

from ._layout import Layout

_SIDE = 256
_WHOLE_SIDE = 640
_DEPTH = 24
_SPREAD = np.array([0.7548776662, 0.5698402910, 0.6180339887, 0.4142135624, 0.7320508076])
"""Irrational steps: any run of their multiples covers the unit cube evenly."""


def read(image: Any, keys: list[tuple[Any, ...]]) -> list[np.ndarray]:
    pieces = [image[key] for key in keys]
    if hasattr(image, "dask"):
        import dask

        pieces = dask.compute(*pieces)
    return [np.asarray(piece) for piece in pieces]


def window_keys(
    layout: Layout, fixed: dict[int, int], pixels: int, skip: int = 0
) -> list[tuple[Any, ...]]:
    """Windows of about `pixels` in all, spread over the image but for the `fixed` axes.

    `skip` passes over that many such samples.
    """
    shape = layout.spatial_shape
    whole = max(shape[-2:]) <= _WHOLE_SIDE and math.prod(shape[-2:]) <= pixels
    sides = [min(n, _WHOLE_SIDE if whole else _SIDE) for n in shape[-2:]]
    if len(shape) == 3:
        sides = [min(shape[0], _DEPTH), *(min(side, _SIDE // 2) for side in sides)]
    counts = [
        *(1 if axis in fixed else layout.shape[axis] for axis in layout.leading),
        *(-(-n // side) for n, side in zip(shape, sides, strict=True)),
    ]
    wanted = min(max(pixels // math.prod(sides), 4 if len(shape) == 3 else 1), 16)
    keys = []
    for cell in _spread_cells(counts, wanted, skip):
        position = tuple(fixed.get(a, i) for a, i in zip(layout.leading, cell, strict=False))
        cells = zip(cell[len(position) :], sides, shape, strict=True)
        starts = [(min(i * side, n - side), side) for i, side, n in cells]
        keys.append(layout.key(position, tuple(slice(at, at + side) for at, side in starts)))
    return keys


def _spread_cells(counts: list[int], wanted: int, skip: int) -> list[tuple[int, ...]]:
    if math.prod(counts) <= wanted:
        return [] if skip else list(np.ndindex(*counts))
    steps = np.resize(_SPREAD, len(counts))[::-1]
    points = (0.5 + np.arange(skip * wanted, (skip + 4) * wanted)[:, None] * steps) % 1
    cells = dict.fromkeys(map(tuple, (points * counts).astype(int).tolist()))
    return list(cells)[:wanted]
