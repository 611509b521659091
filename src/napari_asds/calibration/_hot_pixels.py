"""Single pixels far brighter than the PSF allows: hot pixels and cosmic rays."""

import numpy as np

_MIN_SPILL = 0.3
"""A PSF that puts less of its peak on the next pixel makes points that look just as lonely."""
_MARGIN = 3.0
_AROUND = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j])


def spill(kernel: np.ndarray) -> float:
    """The share of a point's peak that falls on its brightest neighbour in the plane."""
    padded = np.pad(kernel, 1)
    *plane, row, column = np.unravel_index(padded.argmax(), padded.shape)
    return float(padded[(*plane, row + _AROUND[:, 0], column + _AROUND[:, 1])].max() / padded.max())


def without_hot_pixels(values: np.ndarray, kernel: np.ndarray, least_rise: float) -> np.ndarray:
    """Give a pixel its neighbours' mean if it towers over them by more than any point could."""
    share = spill(kernel)
    if share < _MIN_SPILL or min(values.shape[-2:]) < 3:
        return values
    centre = values[..., 1:-1, 1:-1]
    rise = centre - np.maximum(values[..., 1:-1, :-2], values[..., 1:-1, 2:])
    *planes, rows, columns = np.nonzero(rise > least_rise)
    rows, columns = rows + 1, columns + 1
    around = values[(*planes, rows + _AROUND[:, :1], columns + _AROUND[:, 1:])]
    rise = values[(*planes, rows, columns)] - around.max(0)
    # Over a real point, the rise is 1 / share times the spread of its neighbours.
    hot = (rise > least_rise) & (rise > _MARGIN / share * np.ptp(around, axis=0))
    if not hot.any():
        return values
    repaired = values.copy()
    repaired[tuple(index[hot] for index in (*planes, rows, columns))] = around[:, hot].mean(0)
    return repaired
