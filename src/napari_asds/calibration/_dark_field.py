"""The background of bright objects on a dark field, below which a result must not ring."""

import numpy as np
from scipy import ndimage

from ..core import Degradation, enlarge
from ._noise import BLOCK

_SMOOTHING = 5
_NEIGHBOURHOOD = 31
_VALLEY_DEPTH = 8.0
"""Right for a pattern of which the blur leaves an eighth."""
_HAZE_DEPTH = 1.5
_HAZE_NOISE = 2.0
_MIN_SKEW, _CLEAR_SKEW = 0.3, 1.5
_MIN_BACKGROUND_SHARE = 0.05
_MOSTLY_EMPTY = 0.3


def block_means(plane: np.ndarray) -> np.ndarray:
    """Of the blocks that have no missing pixel."""
    means = _binned(plane, BLOCK)
    return means[np.isfinite(means)]


def _binned(plane: np.ndarray, side: int) -> np.ndarray:
    rows, columns = (n // side for n in plane.shape)
    lines = plane[: side * rows, : side * columns].reshape(rows, side, side * columns).sum(1)
    return lines.reshape(rows, columns, side).sum(2) / side**2


def is_dark_field(planes: list[np.ndarray], means: np.ndarray, mean_noise: float) -> bool:
    """Whether the scene is bright objects on a dark ground, as in fluorescence.

    Either spots and ridges dominate its details, or its levels lean to the dark and one more sign
    agrees: much of it is empty, or its details lean to the bright.
    """
    detail = _detail_skew(planes)
    if detail > _CLEAR_SKEW or _skew(means) < _MIN_SKEW:
        return detail > _CLEAR_SKEW
    return detail > _MIN_SKEW or len(_darkest_blocks(means, mean_noise)) > _MOSTLY_EMPTY * len(
        means
    )


def _detail_skew(planes: list[np.ndarray]) -> float:
    details = []
    for plane in planes:
        if min(plane.shape) >= 9:
            binned = _binned(plane, 3)
            known = np.isfinite(binned)
            binned = np.where(known, binned, 0)
            whole = ndimage.minimum_filter(known, 5)
            details.append((binned - ndimage.uniform_filter(binned, 5))[whole])
    return _skew(np.concatenate([[], *details]))


def _skew(values: np.ndarray) -> float:
    if values.size < 16 or not np.ptp(values):
        return 0.0
    standard = (values - values.mean()) / values.std()
    return float((standard * standard * standard).mean())


def _darkest_blocks(means: np.ndarray, mean_noise: float) -> np.ndarray:
    darkest, brightest = np.percentile(means, [0.5, 99])
    return means[means <= darkest + 4 * mean_noise + 0.02 * (brightest - darkest)]


def darkest_level(means: np.ndarray, mean_noise: float) -> float | None:
    """The level of the darkest blocks, if enough of them share it to be empty background."""
    empty = _darkest_blocks(means, mean_noise)
    if len(empty) < _MIN_BACKGROUND_SHARE * len(means):
        return None
    return float(min(np.percentile(means, 0.5) + 1.5 * mean_noise, np.percentile(empty, 15)))


def haze(windows: list[np.ndarray], kernel: np.ndarray, scale: int, mean_noise: float) -> float:
    """How much of the darkest level is light from elsewhere: about what blurring again adds."""
    filled = [np.where(np.isnan(w), np.nanmean(w), w) for w in windows if np.isfinite(w).any()]
    base = min(window.min() for window in filled)
    span = max(window.max() for window in filled) - base or 1.0
    once = [_smoothed(((window - base) / span).astype(np.float32)) for window in filled]
    twice = [reblurred(window, kernel, scale) for window in once]
    before, after = (
        np.percentile(np.concatenate([w.ravel()[::5] for w in ws]), 1) for ws in (once, twice)
    )
    return _HAZE_DEPTH * max(float(after - before) * span - _HAZE_NOISE * mean_noise, 0)


def floor_under(
    image: np.ndarray,
    kernel: np.ndarray,
    scale: int,
    background: float | None,
    noise: float | np.ndarray,
) -> np.ndarray:
    """For each pixel, the lowest value that its sharp self can have.

    That is the darkest level nearby, less the depth that blur may have filled in: a valley that
    rises when it is blurred again was deeper before. The sample's background lifts this floor,
    but only where the image is not seen to be darker.
    """
    smooth = _smoothed(image)
    darkest, raised = _least_nearby(smooth), _least_nearby(reblurred(smooth, kernel, scale))
    smooth_noise = _least_nearby(np.asarray(noise, image.dtype)) / _SMOOTHING
    floor = darkest - _VALLEY_DEPTH * np.maximum(raised - darkest - 1.5 * smooth_noise, 0)
    if background is not None:
        floor = np.maximum(floor, np.minimum(darkest + 2 * smooth_noise, background))
    return floor


def _least_nearby(image: np.ndarray) -> np.ndarray:
    """SciPy's minimum filter, several times as fast: each pass doubles the width."""
    for axis in range(image.ndim):
        margins = [(_NEIGHBOURHOOD // 2 * (a == axis),) * 2 for a in range(image.ndim)]
        lines, width = np.moveaxis(np.pad(image, margins, "edge"), axis, 0), 1
        while (shift := min(width, _NEIGHBOURHOOD - width)) > 0:
            lines, width = np.minimum(lines[shift:], lines[:-shift]), width + shift
        image = np.moveaxis(lines, 0, axis)
    return image


def _smoothed(image: np.ndarray) -> np.ndarray:
    return ndimage.uniform_filter(image, _SMOOTHING, axes=(-2, -1))


def reblurred(image: np.ndarray, kernel: np.ndarray, scale: int) -> np.ndarray:
    """What the instrument would see of an image on its own grid, whose edges are mirrored."""
    operator = Degradation(kernel, image.shape, scale)
    margins = [(s.start, n - s.stop) for s, n in zip(operator.observed, operator.grid, strict=True)]
    return operator.forward(enlarge(np.pad(image, margins, "symmetric"), scale))
