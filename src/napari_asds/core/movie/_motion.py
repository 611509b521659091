"""How a scene moves from one frame to the next: Lucas and Kanade's method, from coarse to fine.

Motion is kept on a grid of bins, as an array of shape (axes, *bins), and is measured in bins.
"""

import numpy as np
from scipy import ndimage

from ._warping import followed

_LEVELS = 4
_SMALLEST = 12
"""An axis shorter than this is not halved."""
_WINDOW = 11
"""The side, in bins of each level, of the neighbourhood that moves as one."""
_ROUNDS = 2
_SWEEPS = 4
_INERTIA = 0.02
"""Where there is less structure than this share of the noise, the motion nearby is kept."""


def bin_sides(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(2 if n >= _SMALLEST else 1 for n in shape)


def binned(image: np.ndarray) -> np.ndarray:
    """The means of pairs of pixels along each axis that is long enough."""
    for axis, side in enumerate(bin_sides(image.shape)):
        if side > 1:
            lines = np.moveaxis(image, axis, 0)
            lines = np.concatenate([lines, lines[-1:]]) if len(lines) % 2 else lines
            image = np.moveaxis(0.5 * (lines[::2] + lines[1::2]), 0, axis)
    return image


def unbinned(bins: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Each bin's value in all of its pixels."""
    for axis, side in enumerate(bin_sides(shape)):
        bins = bins.repeat(side, axis)
    return bins[tuple(map(slice, shape))]


def reversed_motion(motion: np.ndarray) -> np.ndarray:
    return -np.array([followed(part, -motion) for part in motion])


def chained(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first + np.array([followed(part, first) for part in second])


def motion_between(
    before: np.ndarray, after: np.ndarray, variance: np.ndarray, levels: int = _LEVELS
) -> np.ndarray:
    """Where each bin of `before` is found in `after`. `variance` is that of their difference."""
    sides = bin_sides(before.shape)
    motion = np.zeros((before.ndim, *before.shape), np.float32)
    if levels > 1 and max(sides) > 1:
        smaller = binned(before), binned(after), binned(variance) / float(np.prod(sides))
        coarse = motion_between(*smaller, levels - 1)
        for axis, side in enumerate(sides):
            motion[axis] = side * ndimage.uniform_filter(unbinned(coarse[axis], before.shape), 3)
    before, after = (ndimage.gaussian_filter(image, 0.7, radius=2) for image in (before, after))
    for _ in range(_ROUNDS):
        _refine(motion, before, followed(after, motion), 1 / variance)
    return motion


def _refine(motion: np.ndarray, before: np.ndarray, moved: np.ndarray, trust: np.ndarray) -> None:
    """One weighted least-squares step, in place."""
    axes = [axis for axis, n in enumerate(before.shape) if n > 2]
    slopes = {axis: np.gradient(0.5 * (before + moved), axis=axis) for axis in axes}
    change = before - moved + sum(slopes[axis] * motion[axis] for axis in axes)

    def around(values: np.ndarray) -> np.ndarray:
        return ndimage.uniform_filter(ndimage.uniform_filter(values, _WINDOW), _WINDOW // 2)

    moments = {(a, b): around(trust * slopes[a] * slopes[b]) for a in axes for b in axes if a <= b}
    pulls = {a: around(trust * slopes[a] * change + _INERTIA * motion[a]) for a in axes}
    for _ in range(_SWEEPS):
        for a in axes:
            others = sum(moments[min(a, b), max(a, b)] * motion[b] for b in axes if b != a)
            motion[a] = (pulls[a] - others) / (moments[a, a] + _INERTIA)
