"""Moving images and kernels between the coarse and the fine grid."""

import numpy as np
from scipy import ndimage

_HALF_PIXEL = np.array([3, -25, 150, 150, -25, 3]) / 256
"""Lagrange interpolation at the middle of six points."""


def enlarge(image: np.ndarray, scale: int) -> np.ndarray:
    """Linear interpolation on a torus, with pixel ``i`` landing on ``scale * i``."""
    if scale == 1:
        return image.copy()
    for axis in range(image.ndim):
        step = (np.roll(image, -1, axis) - image) / scale
        phases = np.stack([image + phase * step for phase in range(scale)], axis + 1)
        image = phases.reshape(*image.shape[:axis], -1, *image.shape[axis + 1 :])
    return image


def sample_at_centres(psf: np.ndarray, scale: int) -> np.ndarray:
    """The kernel that, sampled at ``scale * i``, reads the middle of coarse pixel ``i``."""
    whole, half = divmod(scale - 1, 2)
    if half:
        psf = np.pad(psf, len(_HALF_PIXEL) // 2)
        for axis in range(psf.ndim):
            psf = ndimage.convolve1d(psf, _HALF_PIXEL, axis, mode="constant")
    return np.pad(psf, (0, 2 * whole))
