"""Carry a PSF over to another pixel size."""

from typing import Any

import numpy as np

from ._arguments import PerAxis, centred_axes, per_axis
from ._cleaning import clean

_ROUNDING = 1e-14


def resample(psf: Any, from_spacing: PerAxis, to_spacing: PerAxis) -> np.ndarray:
    """Clean `psf` and return it on pixels of size `to_spacing`, with the same centre.

    Each new pixel gets the light that falls on its area, so a narrow PSF is not lost between
    coarse samples. Axes of length 1 stay as they are.
    """
    kernel = clean(psf)
    old = per_axis("from_spacing", from_spacing, kernel.ndim)
    new = per_axis("to_spacing", to_spacing, kernel.ndim)
    ratios = np.where(np.array(kernel.shape) > 1, np.divide(new, old), 1.0)
    axes = centred_axes(np.array(kernel.shape) / 2 / ratios - 0.5)
    for axis in np.argsort(-ratios):  # shrink first, so that no step is larger than both ends
        if not np.isclose(ratios[axis], 1):
            edges = np.append(axes[axis] - 0.5, axes[axis][-1] + 0.5)
            kernel = _rebinned(kernel, int(axis), edges * ratios[axis])
    return kernel / kernel.sum()


def _rebinned(kernel: np.ndarray, axis: int, edges: np.ndarray) -> np.ndarray:
    """Share the light out between `edges`, given in old pixels from the centre."""
    from scipy.interpolate import make_interp_spline

    size = kernel.shape[axis]
    old_edges = np.arange(size + 1) - size / 2
    running = np.insert(kernel.cumsum(axis), 0, 0, axis)
    edges = edges.clip(old_edges[0], old_edges[-1])
    blocky, smooth = (
        np.diff(make_interp_spline(old_edges, running, degree, axis=axis)(edges), axis=axis)
        for degree in (1, 3)
    )
    if kernel.min() < 0:
        return smooth
    # A cubic ripples beside sharp edges: it may not light what was dark.
    return np.where(blocky > _ROUNDING, np.maximum(smooth, 0), 0)
