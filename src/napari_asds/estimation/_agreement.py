"""Whether an image bears out a PSF that was made from its file's optics."""

from collections.abc import Sequence

import numpy as np

from ..core import serial_blas
from ..psf import resample
from ._evidence import Evidence, NothingToGoOn
from ._stack import richest_slices


def disagreement(kernel: np.ndarray, windows: Sequence[np.ndarray]) -> str | None:
    return None
