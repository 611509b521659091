"""The kernel that the words of `--psf` give for an image that is not part of a batch."""

import numpy as np

from ..io import Image
from . import _arrangement as arrangement
from ._psf_specs import parse_psf


def kernel_for(words: str, image: Image, scale: int) -> np.ndarray | dict[int, np.ndarray] | None:
    """One kernel, one for each channel, or None if it is to be found."""
    if (blur := parse_psf(words)) is None:
        return None
    return blur.kernel(arrangement.voxel_of(image, scale), arrangement.plane_count(image) * scale)
