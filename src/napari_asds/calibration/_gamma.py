"""Whether a picture holds light, or light to the power of 1 / gamma as most photographs do."""

import numpy as np
from scipy import fft, ndimage

from ._transfer import transfer_power
from .screening import fill_in, widened

USUAL_GAMMA = 2.2
_STIFFNESS = 1e-4
_SIDE = 256
_EVIDENCE = 0.12


def find_gamma(planes: list[np.ndarray], kernel: np.ndarray) -> float:
    """Blur empties some frequencies of light, and they stay empty only if gamma is undone.

    Without such evidence the answer is 1, which keeps sums of intensities true.
    """
    if transfer_power(kernel, 1, 64).min() > 10 * _STIFFNESS:
        return 1.0
    votes = []
    for plane in planes[:4]:
        side = min(*plane.shape, _SIDE)
        if side < max(64, 2 * max(kernel.shape)):
            continue
        window = plane[tuple(slice((n - side) // 2, (n + side) // 2) for n in plane.shape)]
        holes = np.isnan(window)
        if holes.all():
            continue
        window = fill_in(window, holes)
        linear, encoded = (_misfit(window, kernel, gamma) + 1e-7 for gamma in (1.0, USUAL_GAMMA))
        clear = ~widened(holes, 33)[16:-16:8, 16:-16:8]
        # Each place has a bounded vote, so that no defect decides.
        votes += list(np.log(linear / encoded).clip(-1, 1)[clear])
    return USUAL_GAMMA if len(votes) > 16 and np.mean(votes) > _EVIDENCE else 1.0


def _misfit(window: np.ndarray, kernel: np.ndarray, gamma: float) -> np.ndarray:
    """What is left at the emptied frequencies, as local mean squares in the picture's units."""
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
    return ndimage.uniform_filter(left**2 / gathered.clip(1e-9), 16)[inner][::8, ::8]
