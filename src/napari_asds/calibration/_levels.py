"""The intensities that a sample spans."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ._noise import line_variance

_MIN_BINNED = 16
_PLACE = 8
"""The side of a place, in binned pixels."""
_TOWERING = 3.0
"""A few places with this many times the contrast of busy ones are specks, not the scene's range."""
_MIN_BUSY = 12


def planes_of(parts: Sequence[np.ndarray]) -> list[np.ndarray]:
    return [plane for part in parts for plane in part.reshape(-1, *part.shape[-2:])]


def levels(planes: list[np.ndarray], sigma: float) -> tuple[float, float, float]:
    """The low end, mean and high end of the values, unmoved by noise and by a few specks."""
    binned = []
    for plane in planes:
        rows, columns = (n // 2 * 2 for n in plane.shape)
        binned.append(np.mean([plane[i:rows:2, j:columns:2] for i in (0, 1) for j in (0, 1)], 0))
    for candidates, enough in (_without_specks(binned, sigma), _MIN_BINNED), (planes, 1):
        values = np.concatenate([plane.ravel() for plane in candidates])
        values = values[np.isfinite(values)]
        if values.size >= enough:
            low, high = np.percentile(values, [0.1, 99.9])
            return float(low), float(values.mean()), float(high if high > low else values.max())
    return 0.0, 0.0, 0.0


def _without_specks(planes: list[np.ndarray], sigma: float) -> list[np.ndarray]:
    planes_with_pixels = [plane for plane in planes if plane.size]
    spans = [_spans(plane) for plane in planes_with_pixels]
    every = np.concatenate([[], *(span.ravel() for span in spans)])
    busy = every[every > 5 * sigma]
    if len(busy) < _MIN_BUSY or busy.max() <= (bar := _TOWERING * np.percentile(busy, 80)):
        return planes
    kept = []
    for plane, span in zip(planes_with_pixels, spans, strict=True):
        specks = ndimage.maximum_filter(span > bar, 3).repeat(_PLACE, 0).repeat(_PLACE, 1)
        kept.append(plane[~specks[: plane.shape[0], : plane.shape[1]]])
    return kept


def _spans(plane: np.ndarray) -> np.ndarray:
    """The highest less the lowest value of each place."""
    rows, columns = (np.arange(0, n, _PLACE) for n in plane.shape)
    high, low = (f.reduceat(f.reduceat(plane, rows, 0), columns, 1) for f in (np.fmax, np.fmin))
    return high - low


def rough_levels(parts: list[np.ndarray]) -> tuple[float, float]:
    """A quick reading of the noise and the range, to tell unlike planes apart."""
    planes = planes_of(parts)
    sigma = line_variance(planes) ** 0.5
    low, _, high = levels(planes, sigma)
    return sigma, high - low
