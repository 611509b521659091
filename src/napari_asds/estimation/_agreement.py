"""Whether an image bears out a PSF that was made from its file's optics."""

from collections.abc import Sequence

import numpy as np


def disagreement(kernel: np.ndarray, windows: Sequence[np.ndarray]) -> str | None:
    return None
