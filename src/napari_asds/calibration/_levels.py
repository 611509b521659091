"""The intensities that a sample spans."""

from collections.abc import Sequence

import numpy as np

from ._noise import line_variance
from ._pixels import flat_areas

_MIN_BINNED = 16


def planes_of(parts: Sequence[np.ndarray]) -> list[np.ndarray]:
    return [plane for part in parts for plane in part.reshape(-1, *part.shape[-2:])]


def extremes_of(planes: list[np.ndarray]) -> tuple[float, float]:
    lowest = np.fmin.reduce([np.fmin.reduce(plane, None) for plane in planes])
    highest = np.fmax.reduce([np.fmax.reduce(plane, None) for plane in planes])
    return float(np.nan_to_num(lowest)), float(np.nan_to_num(highest))


def without_flat_areas(plane: np.ndarray) -> np.ndarray:
    flat = flat_areas(plane)
    return plane if flat is None else np.where(flat, np.nan, plane)


def levels(planes: list[np.ndarray]) -> tuple[float, float, float]:
    """The low end, mean and high end of the values, with noise and hot pixels averaged down."""
    binned = []
    for plane in planes:
        rows, columns = (n // 2 * 2 for n in plane.shape)
        corners = [plane[i:rows:2, j:columns:2] for i in (0, 1) for j in (0, 1)]
        binned.append(np.mean(corners, 0).ravel())
    for candidates in binned, [plane.ravel() for plane in planes]:
        values = np.concatenate(candidates)
        values = values[np.isfinite(values)]
        if values.size >= (_MIN_BINNED if candidates is binned else 1):
            low, high = np.percentile(values, [0.1, 99.9])
            return float(low), float(values.mean()), float(high if high > low else values.max())
    return 0.0, 0.0, 0.0


def rough_levels(parts: list[np.ndarray]) -> tuple[float, float]:
    """A quick reading of the noise and the range, to tell unlike planes apart."""
    planes = planes_of(parts)
    low, _, high = levels(planes)
    return line_variance(planes) ** 0.5, high - low
