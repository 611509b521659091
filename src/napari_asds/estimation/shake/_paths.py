"""Keeping a free kernel tidy: centred, trimmed, and without stray pieces."""

import numpy as np
from scipy import ndimage

_LEAST_PIECE = 0.02
"""The share of the light below which a detached piece of a kernel counts as noise."""


def pruned(kernel: np.ndarray, cut: float, rim: int = 0) -> np.ndarray:
    """The large pieces above `cut` times the peak, and `rim` pixels around them."""
    labels, _ = ndimage.label(kernel > cut * kernel.max(), np.ones((3, 3)))
    light = np.bincount(labels.ravel(), kernel.ravel())
    light[0] = 0
    large = light >= min(_LEAST_PIECE * light.sum(), light.max())
    kept = kernel * ndimage.maximum_filter(large[labels], 2 * rim + 1)
    return kept / kept.sum()


def trimmed(kernel: np.ndarray) -> np.ndarray:
    """The smallest square around the pixel of the centre of mass that holds all the light."""
    centre = np.round(ndimage.center_of_mass(kernel)).astype(int)
    reach = max(1, int(np.abs(np.argwhere(kernel > 0) - centre).max()))
    square = np.pad(kernel, reach)[tuple(slice(c, c + 2 * reach + 1) for c in centre)]
    return square / square.sum(dtype=float)


def centred(kernel: np.ndarray, order: int) -> np.ndarray:
    """With its centre of mass exactly in the middle."""
    offset = len(kernel) // 2 - np.array(ndimage.center_of_mass(kernel))
    moved = ndimage.shift(kernel.astype(float), offset, order=order, mode="grid-constant").clip(0)
    return moved / moved.sum()


def enlarged(kernel: np.ndarray, factor: float, side: int) -> np.ndarray:
    places = (np.indices((side, side)) - side // 2) / factor + len(kernel) // 2
    larger = ndimage.map_coordinates(kernel, places, order=1, mode="grid-constant")
    return larger / larger.sum() if larger.any() else np.pad([[1.0]], side // 2)


def are_alike(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two centred kernels differ by no more than about a pixel."""
    reach = max(*first.shape, *second.shape) // 2 + 3
    a, b = (
        ndimage.gaussian_filter(np.pad(k, [(reach - n // 2,) for n in k.shape]), 1)
        for k in (first, second)
    )
    return bool(np.vdot(a, b) > 0.92 * np.linalg.norm(a) * np.linalg.norm(b))
