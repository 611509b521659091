"""Pixels that no blurred scene can explain, whatever their shape or sign.

Light that has passed the PSF cannot change abruptly, however bright it is. So a pixel is suspect
when its departure from what its neighbours predict is beyond the noise, and beyond what a real
point of that brightness would show.
"""

import numpy as np
from scipy import fft, ndimage

from ._filling import fill_in, widened
from ._noise_model import NoiseModel
from ._transfer import transfer_power

_BEND = np.array([1, -4, 6, -4, 1]) / 6
"""A pixel less its cubic prediction: 1 for a lone pixel or a line, 1/2 beside a step."""
_SHARPEST_POINT = 0.41
"""The bend of a Gaussian of 0.8 pixels. Anything softer counts as real, whatever PSF is stated."""
_SIGMAS, _PHOTONS = 5.5, 8.0
"""The bar for noise. A single photon on an empty ground looks just like a hot pixel."""
_STIFFNESS = 2e-3
_PROBE = 15
_MARGINS = (1.45, 2.5)
"""How many times the PSF's own bend, or its own residual, a defect has to show."""
_BLAME = 0.15
_ROUNDS = 3


def find_defects(
    plane: np.ndarray, point: np.ndarray, noise: NoiseModel, least_sigma: float
) -> np.ndarray:
    """The pixels of a plane to set aside. `point` is the sharpest image that a point can have."""
    found = np.zeros(plane.shape, bool)
    if min(plane.shape) < len(_BEND):
        return found
    repaired = plane
    # A strong defect hides a weak one beside it, so look again once it is repaired.
    for _ in range(_ROUNDS):
        suspects = _suspects(repaired, point, noise, least_sigma) & ~found
        if not suspects.any():
            break
        # Both sides of a step are suspect. Blame the pixels that depart from the surroundings.
        region = widened(suspects, 3) | found
        if region.all():
            break
        expected = fill_in(repaired, region)
        departure = np.abs(repaired - expected)
        bar = 4 * noise.sigma(expected).clip(least_sigma)
        found |= departure > np.maximum(bar, _BLAME * ndimage.maximum_filter(departure, 5))
        repaired = fill_in(plane, found)
    return found


def _suspects(
    plane: np.ndarray, point: np.ndarray, noise: NoiseModel, least_sigma: float
) -> np.ndarray:
    suspects = np.zeros(plane.shape, bool)
    least_bar = _SIGMAS * np.linalg.norm(_BEND) * least_sigma + _PHOTONS * noise.gain
    bends = [np.abs(ndimage.correlate1d(plane, _BEND, axis, mode="mirror")) for axis in (0, 1)]
    rows, columns = np.nonzero(np.maximum(*bends) > least_bar)
    if not rows.size:
        return suspects
    padded = np.pad(plane, _PROBE // 2, "reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, (_PROBE, _PROBE))
    middle = _PROBE // 2
    near = slice(middle - 2, middle + 3)
    lines = windows[rows, columns, near, middle], windows[rows, columns, middle, near]
    sigma = noise.sigma(np.mean(lines, (0, 2))).clip(least_sigma)

    def beyond_noise(response: np.ndarray, taps: np.ndarray) -> np.ndarray:
        return (
            response - _SIGMAS * np.linalg.norm(taps) * sigma - _PHOTONS * noise.gain * taps.max()
        )

    sharp, unexplained = np.zeros((2, len(rows)), bool)
    for axis, (bend, line) in enumerate(zip(bends, lines, strict=True)):
        response, height = bend[rows, columns], np.ptp(line, axis=1)
        abrupt = (beyond_noise(response, _BEND) > 0) & (response > _SHARPEST_POINT * height)
        own = np.abs(ndimage.correlate1d(np.pad(point, 2), _BEND, axis)).max() / point.max()
        reach = np.ptp(windows[rows, columns, near, near], axis=(1, 2))
        sharp |= abrupt & (response > 0.3 * reach)
        unexplained |= abrupt & (beyond_noise(response, _BEND) > _MARGINS[0] * own * reach)
    # A disk or a streak has abrupt edges of its own. The frequencies that it lacks still tell.
    if (unsure := sharp & ~unexplained).any():
        probe, own = _residual_filter(point)
        around = windows[rows[unsure], columns[unsure]]
        residual = np.zeros(len(rows))
        residual[unsure] = np.abs(np.tensordot(around, probe, 2))
        beyond = beyond_noise(residual, probe)[unsure]
        unexplained[unsure] = beyond > _MARGINS[1] * own * np.ptp(around, axis=(1, 2))
    suspects[rows, columns] = sharp & unexplained
    return suspects


def _residual_filter(point: np.ndarray) -> tuple[np.ndarray, float]:
    """What a stiff data step leaves of an image, and the most it leaves of a point of height 1."""
    power = transfer_power(point, 1, 4 * _PROBE)
    taps = fft.fftshift(fft.ifft2(_STIFFNESS / (power + _STIFFNESS)).real)
    middle = slice(2 * _PROBE - _PROBE // 2, 2 * _PROBE + _PROBE // 2 + 1)
    line = np.hanning(_PROBE + 4)[2:-2]
    window = np.outer(line, line)
    probe = taps[middle, middle] * window
    probe -= window * probe.sum() / window.sum()
    left = ndimage.correlate(np.pad(point, _PROBE // 2), probe, mode="constant")
    return probe, float(np.abs(left).max() / point.max())
