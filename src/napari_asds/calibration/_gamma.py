"""Whether a picture holds light, or light to the power of 1 / gamma as most photographs do."""

import numpy as np
from scipy import fft, ndimage

from ._transfer import transfer_power

USUAL_GAMMA = 2.2
_STIFFNESS = 1e-4
_SIDE = 256
_BETTER = 0.95
"""The share of the misfit that may be left for the gamma to count as shown."""


def find_gamma(planes: list[np.ndarray], kernel: np.ndarray) -> float:
    """Blur empties some frequencies of light, and they stay empty only if gamma is undone.

    Without such evidence the answer is 1, which keeps sums of intensities true.
    """
    misfits = np.zeros(2)
    for plane in planes[:4]:
        side = min(*plane.shape, _SIDE)
        if side < max(64, 2 * max(kernel.shape)):
            continue
        window = plane[tuple(slice((n - side) // 2, (n + side) // 2) for n in plane.shape)]
        misfits += [_misfit(window, kernel, gamma) for gamma in (1.0, USUAL_GAMMA)]
    return USUAL_GAMMA if misfits[1] < _BETTER * misfits[0] else 1.0


def _misfit(window: np.ndarray, kernel: np.ndarray, gamma: float) -> float:
    """What is left at the emptied frequencies, as a mean square in the picture's own units."""
    side = len(window)
    empty = _STIFFNESS / (transfer_power(kernel, 1, side)[:, : side // 2 + 1] + _STIFFNESS)
    ramp = np.sin(np.pi / 2 * np.minimum((np.arange(side) + 0.5) / 16, 1)) ** 2
    taper = np.outer(ramp * ramp[::-1], ramp * ramp[::-1])
    values = (window.clip(0) / 255).astype(np.float32)
    light, slope = values**gamma, gamma * values.clip(0.02) ** (gamma - 1)
    left = fft.irfft2(fft.rfft2((light - light.mean()) * taper) * empty, light.shape)
    # The filter gathers noise from the surroundings, and the curve has scaled each pixel's.
    spread = fft.rfft2(fft.irfft2(empty, light.shape) ** 2)
    gathered = fft.irfft2(fft.rfft2((slope * taper) ** 2) * spread, light.shape)
    inner = (slice(16, -16),) * 2
    ratio = ndimage.uniform_filter(left**2 / gathered.clip(1e-9), 8)[inner]
    return float(np.minimum(ratio, 10 * np.median(ratio)).mean())
