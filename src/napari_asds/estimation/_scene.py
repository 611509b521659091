"""The part of a sample that the lens has made: no hot pixels, holes, padding or clipped light."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

_HOT_SPREADS = 6
_FLAT_SIDE = 5
_EDGE_SIDE = 13
_FADE = 2.5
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
    planes = [np.asarray(plane, float) for plane in planes if np.isfinite(plane).any()]
    if not planes:
        return []
    filled = [without_hot_pixels(filled_in(plane)) for plane in planes]
    top = max(plane.max() for plane in filled)
    spoilt = [
        ~np.isfinite(raw) | _clipped(plane, top) | _padding(plane)
        for raw, plane in zip(planes, filled, strict=True)
    ]
    pixels = np.concatenate([plane[~out] for plane, out in zip(filled, spoilt, strict=True)])
    if not pixels.size or not np.ptp(pixels):
        return []
    low, high = np.percentile(pixels, [0.1, 99.9])
    span = (high - low) or np.ptp(pixels)
    return [
        # Padding may lie any distance from the scene, and must not swamp single precision.
        Scene(((plane - low) / span).clip(-2, 1e4).astype(np.float32), _faded(out))
        for plane, out in zip(filled, spoilt, strict=True)
    ]


def sharpness(scenes: Sequence[Scene]) -> float:
    """The share of a strong edge's height that one pixel climbs, along the softer axis."""
    sums = np.zeros((2, 2))
    for scene in scenes:
        height = _range(scene.values, _EDGE_SIDE) + 1e-9
        for axis, steps in enumerate(scene.gradients() * scene.trust):
            steps = np.abs(ndimage.uniform_filter1d(steps, 3, 1 - axis))
            weights = np.square(steps * steps, dtype=float)
            sums[axis] += (weights * steps / height).sum(), weights.sum()
    return float((sums[:, 0] / (sums[:, 1] + 1e-300)).min())


def middle_level(scenes: Sequence[Scene]) -> float:
    """The median, which is near 0 for bright objects on a dark ground."""
    return float(np.median(np.concatenate([scene.values[scene.trust > 0.5] for scene in scenes])))


def is_drawing(scenes: Sequence[Scene]) -> bool:
    """Whether most changes of value lie at the rim of a flat area, and so say nothing of a lens."""
    trusts = np.concatenate([scene.trust[_range(scene.values, 3) > 0] for scene in scenes])
    return bool(2 * np.count_nonzero(trusts > 0.5) <= trusts.size)


def filled_in(values: np.ndarray) -> np.ndarray:
    """Each missing pixel takes the value of the nearest known one."""
    missing = ~np.isfinite(values)
    if not missing.any():
        return values
    nearest = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
    return values[tuple(nearest)]


def without_hot_pixels(plane: np.ndarray) -> np.ndarray:
    """Single pixels and pairs far outside their neighbours' spread take the median."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(plane, 1, "reflect"), (3, 3))
    ranked = np.sort(around.reshape(*plane.shape, 9))
    spread = ranked[..., 6] - ranked[..., 2]
    hot = np.abs(plane - ranked[..., 4]) > _HOT_SPREADS * (spread + spread.mean())
    return np.where(hot, ranked[..., 4], plane)


def _clipped(plane: np.ndarray, top: float) -> np.ndarray:
    return ndimage.binary_opening(plane >= top, np.ones((2, 2)))


def _padding(plane: np.ndarray) -> np.ndarray:
    """Areas of one value that end in a step. Light that fades into black makes no such area."""
    flat = _range(plane, _FLAT_SIDE) == 0
    if not flat.any():
        return flat
    flat = ndimage.maximum_filter(flat, _FLAT_SIDE)
    step = _range(plane, 3)
    rim = flat & (step > 0)
    typical = np.median(step[~flat]) if not flat.all() else 0
    abrupt = rim & (step > 0.6 * _range(plane, 7)) & (step > 1.5 * typical)
    labels, count = ndimage.label(flat)
    steep, all_round = (np.bincount(labels[mask], minlength=count + 1) for mask in (abrupt, rim))
    return flat & (steep >= 0.4 * all_round)[labels]


def _range(plane: np.ndarray, side: int) -> np.ndarray:
    return ndimage.maximum_filter(plane, side) - ndimage.minimum_filter(plane, side)


def _faded(spoilt: np.ndarray) -> np.ndarray:
    if not spoilt.any():
        return np.ones(spoilt.shape, np.float32)
    distance = (ndimage.distance_transform_edt(~spoilt) - 1.5).clip(0)
    return -np.expm1(-0.5 * (distance / _FADE) ** 2).astype(np.float32)
