"""Pixels that are no measurement: missing, or left blank."""

import numpy as np
from scipy import ndimage

_BLANK_SIDE = 7
_REPAIRED_SIDE = 5
"""Holes narrower than this are filled in. Wider ones stay NaN rather than be invented."""


def opened(mask: np.ndarray, side: int) -> np.ndarray:
    """What squares of that side cover of a mask, plane by plane."""
    cores = ndimage.minimum_filter(mask, side, axes=(-2, -1))
    return ndimage.maximum_filter(cores, side, axes=(-2, -1))


def flat_areas(values: np.ndarray) -> np.ndarray | None:
    """Where whole squares hold one value, as padding and masks do and noise never does."""
    corner = values[..., :-3:4, :-3:4]
    alike = corner == values[..., 3::4, 3::4]
    for row, column in (0, 2), (2, 0), (1, 1), (1, 3), (3, 1):
        alike &= (
            corner == values[..., row::4, column::4][..., : corner.shape[-2], : corner.shape[-1]]
        )
    if not alike.any():
        return None
    marked = np.where(np.isnan(values), -np.inf, values)
    extremes = (ndimage.minimum_filter, ndimage.maximum_filter)
    low, high = (extreme(marked, _BLANK_SIDE, axes=(-2, -1)) for extreme in extremes)
    flat = ndimage.maximum_filter((low == high) & np.isfinite(low), _BLANK_SIDE, axes=(-2, -1))
    return flat if flat.any() else None


def wide_holes(missing: np.ndarray) -> np.ndarray:
    return opened(missing, _REPAIRED_SIDE)


def fill_in(values: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """Give missing pixels a smoothed copy of the nearest known ones, as a start."""
    if not missing.any():
        return values
    nearest = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
    filled = values[tuple(nearest)]
    return np.where(missing, ndimage.uniform_filter(filled, 3), filled)
