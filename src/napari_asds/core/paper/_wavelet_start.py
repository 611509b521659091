"""The first estimate of Algorithm 1: iterated shrinkage in a wavelet basis."""

from collections.abc import Callable, Iterator

import numpy as np
import pywt

ITERATIONS = 30
_WAVELET, _LEVELS = "sym4", 3


def wavelet_start(
    x: np.ndarray, fit_data: Callable[[np.ndarray], np.ndarray], threshold: float
) -> Iterator[np.ndarray]:
    """Alternate `fit_data` with soft thresholding, moving the wavelet grid to hide its blocks."""
    for iteration in range(ITERATIONS):
        shift = (iteration % 8, 3 * iteration % 8)
        x = np.roll(fit_data(x), shift, (-2, -1))
        x = np.roll(_shrink(x, threshold, _LEVELS), np.negative(shift), (-2, -1))
        yield x


def _shrink(image: np.ndarray, threshold: float, levels: int) -> np.ndarray:
    if not levels:
        return image
    coarse, details = pywt.dwt2(image, _WAVELET, "periodization")
    kept = tuple(detail - detail.clip(-threshold, threshold) for detail in details)
    rebuilt = pywt.idwt2((_shrink(coarse, threshold, levels - 1), kept), _WAVELET, "periodization")
    return rebuilt[..., : image.shape[-2], : image.shape[-1]]
