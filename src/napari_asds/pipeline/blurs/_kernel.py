"""From the PSF a user gives to the kernel the solver uses."""

from os import PathLike
from typing import Any

import numpy as np

from ...psf import axis_profile, clean

_OPTICS_SIGMA = 0.1
"""The blur of a sharp lens in the camera's pixels. Assuming too much rings; too little is mild."""
_SUPPORT_SHARE = 0.99


def prepare_psf(psf: Any, scale: int) -> np.ndarray:
    """A clean kernel of two or three axes. None stands for a sharp camera's pixels."""
    if psf is None:
        return _camera_psf(scale)
    if isinstance(psf, str | PathLike):
        raise TypeError(
            f"The PSF must be an array, not {str(psf)!r}. Make one with napari_asds.psf, read its "
            "file first, or leave it out."
        )
    kernel = np.atleast_2d(np.asarray(psf))
    while kernel.ndim > 2 and len(kernel) == 1:
        kernel = kernel[0]
    if kernel.ndim > 2 and kernel.squeeze().ndim > 1:
        kernel = kernel.squeeze()
    if kernel.ndim > 3:
        raise ValueError(
            f"The PSF has shape {np.shape(psf)}, with more dimensions than the 3 of a volume. "
            "Pass the PSF of one channel and time point."
        )
    return clean(kernel)


def _camera_psf(scale: int) -> np.ndarray:
    from scipy.special import ndtr

    offsets = np.arange(-2 * scale, 2 * scale + 1) / scale
    line = ndtr((offsets + 0.5) / _OPTICS_SIGMA) - ndtr((offsets - 0.5) / _OPTICS_SIGMA)
    if scale % 2 == 0:
        # The pixel's edges halve two fine pixels, which would add a quarter to its variance.
        rim = np.abs(offsets) == 0.5
        excess = (scale * offsets) ** 2 - (scale**2 - 1) / 12 - (scale * _OPTICS_SIGMA) ** 2
        line[rim] *= -(line * excess)[~rim].sum() / (line * excess)[rim].sum()
    return np.outer(line, line) / line.sum() ** 2


def support_radii(psf: np.ndarray) -> tuple[int, ...]:
    """Per axis, how far from the centre nearly all of the light falls."""
    radii = []
    for axis, n in enumerate(psf.shape):
        profile = axis_profile(np.abs(psf), axis)
        within = np.bincount(np.abs(np.arange(n) - n // 2), profile).cumsum()
        radii.append(int(np.searchsorted(within, _SUPPORT_SHARE * within[-1])))
    return tuple(radii)
