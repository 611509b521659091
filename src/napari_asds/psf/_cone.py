"""The cone of a widefield PSF, from beads whose cones overlap and sink into the noise.

Away from its core a PSF is round, so a profile along radius and defocus describes it. That is
fitted to all spots at once, which shares out the light where their cones cross.
"""

import math

import numpy as np
from scipy import linalg, ndimage, sparse

from ._spots import Spot

_MIN_SPREAD_LIGHT = 0.6
_KNOTS = 32
_MOST_ENTRIES = 4_000_000
_CORE = (0.02, 0.05)
"""Between these shares of the peak, the round profile gives way to the measured core."""


def shows_cone(field: np.ndarray, beads: list[Spot], width: np.ndarray) -> bool:
    """Whether planes out of focus hold about as much of a bead's light as the one in focus."""
    if field.ndim != 3:
        return False
    reach, defocus = np.ceil(5 * width[1:]).astype(int), math.ceil(1.25 * width[0])
    base, light = _base(field), np.zeros(2)
    for bead in beads:
        z, y, x = np.rint(bead.centre).astype(int)
        rows, columns = (
            slice(max(c - r, 0), c + r + 1) for c, r in zip((y, x), reach, strict=True)
        )
        planes = np.clip([z, z - defocus, z + defocus], 0, len(field) - 1)
        focus, *others = (field[planes, rows, columns] - base).sum((1, 2))
        light += focus, min(others)
    return bool(light[1] > _MIN_SPREAD_LIGHT * light[0])


def with_cone(
    core: np.ndarray, field: np.ndarray, spots: list[Spot], axes: list[np.ndarray]
) -> np.ndarray:
    """The kernel at the offsets `axes`. `core` is the beads' average per unit of their height."""
    radii = np.hypot(axes[1][:, None], axes[2])
    ramp = np.linspace(0, 1, min(_KNOTS, int(radii.max()) + 2))
    knots = ramp * (len(ramp) - 1) + ramp**3 * (radii.max() + 1 - (len(ramp) - 1))
    profile = _fitted(field - _base(field), spots, knots, len(axes[0]) // 2).clip(0)
    kernel = np.array([np.interp(radii, knots, line) for line in profile])
    halves = np.minimum(core.shape, kernel.shape) // 2
    inner, measured = (
        v[tuple(slice(n // 2 - h, n // 2 + h + 1) for n, h in zip(v.shape, halves, strict=True))]
        for v in (kernel, core)
    )
    inner += np.interp(inner / kernel.max(), _CORE, (0, 1)) * (measured - inner)
    return kernel


def _base(field: np.ndarray) -> float:
    """The background, where the beads are in focus and leave most of it clear."""
    return min(float(np.median(ndimage.uniform_filter(p.astype(np.float32), 5))) for p in field)


def _fitted(light: np.ndarray, spots: list[Spot], knots: np.ndarray, reach: int) -> np.ndarray:
    """Least squares for the light at each defocus and knot."""
    area = min(np.pi * knots[-1] ** 2, light[0].size)
    stride = math.ceil(math.sqrt(len(spots) * area / _MOST_ENTRIES))
    light = light[:, ::stride, ::stride]
    heights, layers = np.unique([round(spot.centre[0]) for spot in spots], return_inverse=True)
    # Spots that are in focus in the same plane share their columns.
    entries = [
        _rings(spot, layer * len(knots), knots, light.shape[1:], stride)
        for spot, layer in zip(spots, layers, strict=True)
    ]
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    design = sparse.csr_array((values, (rows, columns)), (light[0].size, len(heights) * len(knots)))
    gram, size = (design.T @ design).toarray(), (2 * reach + 1) * len(knots)
    normal, known = np.zeros((size, size)), np.zeros(size)
    for z, plane in enumerate(light):
        unknowns = ((z - heights + reach)[:, None] * len(knots) + np.arange(len(knots))).ravel()
        near = (unknowns >= 0) & (unknowns < size)
        normal[np.ix_(unknowns[near], unknowns[near])] += gram[np.ix_(near, near)]
        known[unknowns[near]] += (design.T @ plane.ravel())[near]
    # What no pixel shows comes out as zero.
    normal[np.diag_indices(size)] += 1e-3 * normal.diagonal() + 1e-9 * normal.max()
    return linalg.solve(normal, known, assume_a="pos", overwrite_a=True).reshape(-1, len(knots))


def _rings(
    spot: Spot, first: int, knots: np.ndarray, shape: tuple[int, ...], stride: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How much each knot of the profile adds to each pixel: weights, pixels and knots."""
    offsets = [stride * np.arange(n) - c for n, c in zip(shape, spot.centre[1:], strict=True)]
    rows, columns = (np.flatnonzero(np.abs(offset) < knots[-1]) for offset in offsets)
    distances = np.hypot(offsets[0][rows, None], offsets[1][columns])
    inside = distances < knots[-1]
    pixels = (rows[:, None] * shape[1] + columns)[inside]
    fractions, below = np.modf(np.interp(distances[inside], knots, np.arange(len(knots))))
    indices = first + np.r_[below, below + 1].astype(int)
    return spot.height * np.r_[1 - fractions, fractions], np.r_[pixels, pixels], indices
