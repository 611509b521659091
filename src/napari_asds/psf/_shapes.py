"""Blurs of simple shape, with sizes in pixels."""

import math
from functools import reduce

import numpy as np

from ._arguments import PerAxis, Shape, centred_axes, half_sizes, number, per_axis, positive

_GAUSSIAN_REACH = 4  # standard deviations; 6e-5 of the light lies beyond, per axis
_STEPS_PER_PIXEL = 64
_MAX_LENGTH = 10_000


def gaussian(sigma: PerAxis, *, shape: Shape | None = None) -> np.ndarray:
    """Make a Gaussian blur.

    Parameters
    ----------
    sigma : float or sequence of float
        Standard deviation in pixels: one number for a round 2D blur, or one per axis as (y, x)
        or (z, y, x). The full width at half maximum is 2.355 times `sigma`.
    shape : int or sequence of int, optional
        Odd size of the kernel. By default it reaches 4 standard deviations from the centre.

    Returns
    -------
    numpy.ndarray
        The kernel, which sums to 1.
    """
    sigmas = per_axis("sigma", sigma)
    reach = [_GAUSSIAN_REACH * width for width in sigmas]
    axes = centred_axes(reach if shape is None else half_sizes(shape, len(sigmas)))
    return _separable([np.exp(-0.5 * (x / s) ** 2) for x, s in zip(axes, sigmas, strict=True)])


def box(size: PerAxis) -> np.ndarray:
    """Make a uniform blur over a rectangle.

    Parameters
    ----------
    size : float or sequence of float
        Width in pixels: one number for a square, or one per axis as (y, x) or (z, y, x). The box
        is always centred, so an even or fractional width covers its outermost pixels in part.

    Returns
    -------
    numpy.ndarray
        The kernel, which sums to 1.
    """
    sizes = per_axis("size", size)
    axes = centred_axes([(width - 1) / 2 for width in sizes])
    return _separable(
        [np.clip((width + 1) / 2 - np.abs(x), 0, 1) for x, width in zip(axes, sizes, strict=True)]
    )


def disk(radius: float) -> np.ndarray:
    """Make a uniform blur over a circle, as a camera out of focus does.

    Parameters
    ----------
    radius : float
        Radius in pixels. Pixels on the rim count by the area covered.

    Returns
    -------
    numpy.ndarray
        The 2D kernel, which sums to 1.
    """
    radius = max(positive("radius", radius), 0.5)  # anything smaller also lies within one pixel
    rows, columns = centred_axes([radius - 0.5] * 2)
    kernel = np.zeros((rows.size, columns.size))
    for step in (np.arange(_STEPS_PER_PIXEL) + 0.5) / _STEPS_PER_PIXEL - 0.5:
        half_chord = np.sqrt(np.maximum(radius**2 - (rows[:, None] + step) ** 2, 0))
        kernel += np.clip(columns + 0.5, -half_chord, half_chord)
        kernel -= np.clip(columns - 0.5, -half_chord, half_chord)
    kernel = np.maximum(kernel + kernel.T, 0)
    return kernel / kernel.sum()


def motion(length: float, angle: float = 0.0) -> np.ndarray:
    """Make the blur of a straight movement at constant speed.

    Parameters
    ----------
    length : float
        Distance moved during the exposure, in pixels.
    angle : float
        Direction in degrees, anticlockwise from horizontal as the image is displayed.

    Returns
    -------
    numpy.ndarray
        The 2D kernel, which sums to 1.
    """
    length, radians = positive("length", length), math.radians(number("angle", angle))
    direction = np.round([-math.sin(radians), math.cos(radians)], 12)
    # At least three rows and columns: a horizontal streak is still the blur of a plane.
    axes = centred_axes([max(abs(step) * length / 2, 1) for step in direction])
    if length > _MAX_LENGTH:
        raise ValueError(f"length is in pixels and at most {_MAX_LENGTH:,}; got {length:g}.")
    count = 2 * math.ceil(length * _STEPS_PER_PIXEL / 2)
    path = ((np.arange(count) + 0.5) / count - 0.5) * length
    # Each instant lights the pixel it falls in, so motion(9) equals a row of nine equal values.
    pixels = tuple(
        np.rint(step * path).astype(int) + axis.size // 2
        for step, axis in zip(direction, axes, strict=True)
    )
    kernel = np.zeros([axis.size for axis in axes])
    np.add.at(kernel, pixels, 1 / count)
    return kernel


def _separable(profiles: list[np.ndarray]) -> np.ndarray:
    return reduce(np.multiply.outer, [profile / profile.sum() for profile in profiles])
