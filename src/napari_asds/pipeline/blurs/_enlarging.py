"""A blur that was found on the input's pixels, carried to the finer grid of the result."""

import numpy as np
from scipy import ndimage

from ...estimation import Estimate
from ...psf import resample
from ._kernel import prepare_psf


def on_finer_grid(estimate: Estimate, scale: int) -> np.ndarray | None:
    """None if the image is as sharp as a camera's pixels allow."""
    if estimate.model == "none":
        return None
    # An estimate leaves out the softness that any sharp picture has from its pixels.
    return with_pixel_area(resample(estimate.kernel, scale, 1), scale)


def with_pixel_area(kernel: np.ndarray, scale: int) -> np.ndarray:
    area = prepare_psf(None, scale)
    return ndimage.convolve(np.pad(kernel, len(area) // 2), area, mode="constant")
