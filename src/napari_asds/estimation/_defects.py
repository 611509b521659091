"""What in a plane has not passed through the lens. A few such pixels would own its spectrum."""

import numpy as np
from scipy import ndimage

_HOT_SPREADS = 6
_ABRUPT = 6
"""How many times its neighbours a step must be. No lens leaves more than about 3."""
_LARGEST_SPECK = 7
_FLAT_SIDE = 5
_JPEG_BLOCK = 8


def filled_in(values: np.ndarray) -> np.ndarray:
    """Each missing pixel takes the value of the nearest known one, and is then smoothed."""
    missing = ~np.isfinite(values)
    if not missing.any():
        return values
    nearest = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
    filled = values[tuple(nearest)]
    for _ in range(3):
        filled = np.where(missing, ndimage.uniform_filter(filled, 3), values)
    return filled


def without_hot_pixels(plane: np.ndarray) -> np.ndarray:
    """Single pixels and pairs far outside their neighbours' spread take the median."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(plane, 1, "reflect"), (3, 3))
    ranked = np.sort(around.reshape(*plane.shape, 9))
    spread = ranked[..., 6] - ranked[..., 2]
    hot = np.abs(plane - ranked[..., 4]) > _HOT_SPREADS * (
        spread + np.median(spread) + spread.mean() / 8
    )
    return np.where(hot, ranked[..., 4], plane)


def foreign(plane: np.ndarray) -> np.ndarray:
    """Padding, clusters of hot pixels, and faulty rows and columns."""
    return _padding(plane) | _specks(plane) | _lines(plane) | _lines(plane.T).T


def clipped(plane: np.ndarray, top: float) -> np.ndarray:
    return ndimage.binary_opening(plane >= top, np.ones((2, 2)))


def local_range(plane: np.ndarray, side: int) -> np.ndarray:
    return ndimage.maximum_filter(plane, side) - ndimage.minimum_filter(plane, side)


def block_error(plane: np.ndarray) -> float:
    """The variance of the steps that JPEG has left between its blocks, or 0."""
    excesses = []
    for lines in plane, plane.T:
        bends = np.diff(lines, 3, axis=0) ** 2
        bends = np.minimum(bends, np.percentile(bends[:, ::4], 97)).mean(1)
        count = len(bends) // _JPEG_BLOCK
        if count < 4:
            return 0.0
        phases = np.median(bends[: count * _JPEG_BLOCK].reshape(count, -1), 0)
        excesses.append(
            (phases.max() - np.median(phases)) / 4 * (phases.max() > 1.35 * np.median(phases))
        )
    return float(min(excesses))


def _padding(plane: np.ndarray) -> np.ndarray:
    """Areas of one value that end in a step. Light that fades into black makes no such area."""
    flat = local_range(plane, _FLAT_SIDE) == 0
    if not flat.any():
        return flat
    flat = ndimage.maximum_filter(flat, _FLAT_SIDE)
    step = local_range(plane, 3)
    rim = flat & (step > 0)
    typical = np.median(step[~flat]) if not flat.all() else 0
    abrupt = rim & (step > 0.6 * local_range(plane, 7)) & (step > 1.5 * typical)
    labels, count = ndimage.label(flat)
    steep, all_round = (np.bincount(labels[mask], minlength=count + 1) for mask in (abrupt, rim))
    return flat & (steep >= 0.4 * all_round)[labels]


def _specks(plane: np.ndarray) -> np.ndarray:
    """Small things with an abrupt outline."""
    outline = np.zeros(plane.shape, bool)
    for lines, marks in (plane, outline), (plane.T, outline.T):
        steps = np.abs(np.diff(lines, axis=0))
        beside = np.maximum(steps[:-2], steps[2:]) + 2 * np.median(steps[:, ::4])
        abrupt = steps[1:-1] > _ABRUPT * beside
        marks[1:-2] |= abrupt
        marks[2:-1] |= abrupt
    specks = np.zeros(plane.shape, bool)
    for box in ndimage.find_objects(ndimage.label(outline, np.ones((3, 3)))[0]):
        if 3 < min(specks[box].shape) <= max(specks[box].shape) <= _LARGEST_SPECK:
            specks[box] = True
    return specks


def _lines(plane: np.ndarray) -> np.ndarray:
    """The rows on both sides of a step that runs across the plane, and any thin border."""
    steps = np.median(np.abs(np.diff(plane, axis=0)), 1)
    usual = np.maximum(ndimage.median_filter(steps, 9, mode="mirror"), np.median(steps))
    abrupt = (steps > _ABRUPT * usual) & (usual > 0)
    rows = np.r_[abrupt, False] | np.r_[False, abrupt]
    rows[:_FLAT_SIDE] |= np.maximum.accumulate(rows[_FLAT_SIDE - 1 :: -1])[::-1]
    rows[-_FLAT_SIDE:] |= np.maximum.accumulate(rows[-_FLAT_SIDE:])
    return np.broadcast_to(rows[:, None], plane.shape)
