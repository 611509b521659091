"""The part of a sample that the lens has made: no hot pixels, holes, padding or clipped light."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ._defects import clipped, filled_in, foreign, local_range, without_hot_pixels

_EDGE_SIDE = 13
_FADE = 4.0
"""Pixels over which trust returns. An abrupt mask would add sharp edges of its own."""


@dataclass(frozen=True, eq=False)
class Scene:
    """One window, on a scale where the whole sample spans about 0 to 1."""

    values: np.ndarray
    """Finite everywhere."""
    trust: np.ndarray
    """From 0, where a pixel says nothing of the blur, to 1."""

    def gradients(self) -> np.ndarray:
        """Steps to the next pixel along the last two axes, stacked in front."""
        steps = [
            np.diff(self.values, axis=axis, append=self.values.take([-1], axis))
            for axis in (-2, -1)
        ]
        return np.stack(steps)

    def __getitem__(self, key: tuple[slice | int, ...] | int) -> "Scene":
        return Scene(self.values[key], self.trust[key])


def scenes_of(planes: Sequence[np.ndarray]) -> list[Scene]:
    """The planes that hold anything, cleaned and on one scale. NaN marks missing pixels."""
    mended = []
    for raw in planes:
        if (missing := ~np.isfinite(raw)).all():
            continue
        plane = without_hot_pixels(filled_in(np.asarray(raw, float)))
        out = foreign(plane)
        if _is_drawing(plane, out | clipped(plane, plane.max())) or (out | missing).all():
            continue
        # A thin gap is better bridged than masked.
        gaps = ndimage.binary_opening(out | missing, np.ones((4, 4)))
        mended.append((filled_in(np.where(out | missing, np.nan, plane)), gaps))
    if not mended:
        return []
    top = max(plane.max() for plane, _ in mended)
    mended = [(plane, gaps | clipped(plane, top)) for plane, gaps in mended]
    pixels = np.concatenate([plane[~out] for plane, out in mended])
    if not pixels.size or not np.ptp(pixels):
        return []
    low, high = np.percentile(pixels, [0.1, 99.9])
    span = (high - low) or np.ptp(pixels)
    scenes = [
        Scene(((plane - low) / span).astype(np.float32), _faded(out)) for plane, out in mended
    ]
    return [scene for scene in scenes if scene.trust.max() > 0.5]


def sharpness(scenes: Sequence[Scene]) -> float:
    """The share of a strong edge's height that one pixel climbs, along the softer axis."""
    sums = np.zeros((2, 2))
    for scene in scenes:
        height = local_range(scene.values, _EDGE_SIDE) + 1e-9
        for axis, steps in enumerate(scene.gradients() * scene.trust):
            steps = np.abs(ndimage.uniform_filter1d(steps, 3, 1 - axis))
            weights = np.square(steps * steps, dtype=float)
            sums[axis] += (weights * steps / height).sum(), weights.sum()
    return float((sums[:, 0] / (sums[:, 1] + 1e-300)).min())


def middle_level(scenes: Sequence[Scene]) -> float:
    """The median, which is near 0 for bright objects on a dark ground."""
    return float(np.median(np.concatenate([scene.values[scene.trust > 0.5] for scene in scenes])))


def _is_drawing(plane: np.ndarray, out: np.ndarray) -> bool:
    """Whether most changes of value lie at the rim of a flat area, and so say nothing of a lens."""
    beside = ndimage.maximum_filter(out, 7)[local_range(plane, 3) > 0]
    return bool(2 * np.count_nonzero(beside) >= beside.size)


def _faded(spoilt: np.ndarray) -> np.ndarray:
    if not spoilt.any():
        return np.ones(spoilt.shape, np.float32)
    distance = (ndimage.distance_transform_edt(~spoilt) - 1.5).clip(0)
    return -np.expm1(-0.5 * (distance / _FADE) ** 2).astype(np.float32)


def mended_stack(window: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A stack without holes or hot pixels, and where it is neither missing, padded nor clipped."""
    known = np.isfinite(window)
    if not known.any():
        return np.zeros(window.shape), known
    values = np.array([without_hot_pixels(plane) for plane in filled_in(window.astype(float))])
    for extreme in values.min(), values.max():
        known &= ~ndimage.binary_opening(values == extreme, np.ones((1, 3, 3)))
    return values, known
