"""How much of an image neither its PSF nor white noise can explain.

An imperfect PSF, compression and correlated noise all put power where the blur should have left
none, and a solver would amplify it. So the image's spectrum is fitted as

    transfer power x scene + error,

where the scene's spectrum is smooth and does not rise with frequency, and the error is the known
noise unless the data demand more. What counts is the error at the frequencies where the solver has
to decide between signal and noise.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import fft, optimize

from ._noise import transfer_power
from ._noise_model import NoiseModel

_SIDES = (128, 64, 32)
_MAX_WINDOWS = 24
_KNOTS = np.log([0.02, 0.04, 0.07, 0.11, 0.16, 0.22, 0.3, 0.4, 0.53, 0.71])
"""Cycles per pixel at which the scene's and the error's slopes may change."""
_SCENE_SCATTER = 0.3
"""How far the logarithm of a real scene's spectrum strays from a smooth one."""
_FLATTEST_SCENE = 1.5
"""The slope below which a scene's spectrum becomes unlikely, unless aliasing flattens it."""
_ERROR_PRICE = 3.0
"""The misfit that each e-fold of error has to save."""
_FLAT_PRICE = 1.0
_EVIDENT = 2.0
_SUSPICIOUS = (2.7, 100.0)
"""The flattest scene and its price, once the error is that many times the noise."""


def error_ratio(
    planes: list[np.ndarray],
    kernel: np.ndarray,
    scale: int,
    variance_at: Callable[[np.ndarray], np.ndarray],
) -> float:
    """The variance that the solver should allow for, as a multiple (at least 1) of the noise's."""
    for side in _SIDES:
        if len(windows := _windows(planes, side)):
            break
    else:
        return 1.0
    line = np.hanning(side + 2)[1:-1]
    taper = np.outer(line, line) / (line @ line)
    levels = np.tensordot(windows, taper**2, 2)
    variance = float(np.mean(variance_at(levels)))
    centred = (windows - levels[:, None, None]) * (taper / variance**0.5)
    measured = (np.abs(fft.rfft2(centred.astype(np.float32))) ** 2).mean(0, dtype=float)
    overlap = fft.irfft2(np.abs(fft.rfft2(taper)) ** 2)
    transfer = transfer_power(kernel, scale, side, overlap)[:, : side // 2 + 1]
    cells = _Cells(measured, transfer / transfer[0, 0], len(windows))
    flattest = _FLATTEST_SCENE if scale == 1 else 0
    ratio = _equivalent_variance(cells, *_fit(cells, flattest, _FLAT_PRICE))
    if ratio > _EVIDENT and scale == 1:
        # The model has failed, so a flat spectrum is more likely error than a scene of points.
        ratio = max(ratio, _equivalent_variance(cells, *_fit(cells, *_SUSPICIOUS)))
    return ratio


def _windows(planes: list[np.ndarray], side: int) -> np.ndarray:
    def starts(length: int) -> np.ndarray:
        count = max(0, -(-2 * (length - side) // side) + 1) if length >= side else 0
        return np.linspace(0, length - side, count).astype(int)

    windows = [
        plane[row : row + side, column : column + side]
        for plane in planes
        for row in starts(plane.shape[0])
        for column in starts(plane.shape[1])
    ]
    windows = [window for window in windows if np.isfinite(window).all()]
    return np.array(windows[:: -(-len(windows) // _MAX_WINDOWS) or 1])


class _Cells:
    """A spectrum averaged over frequencies of like radius, direction and transfer."""

    def __init__(self, measured: np.ndarray, transfer: np.ndarray, n_windows: int) -> None:
        side = len(measured)
        frequency = fft.rfftfreq(side) + 1j * fft.fftfreq(side)[:, None]
        used = np.abs(frequency) >= max(3 / side, np.exp(_KNOTS[0]))
        frequency, measured, transfer = frequency[used], measured[used], transfer[used]
        direction = (frequency / np.abs(frequency)) ** 2
        ring = (np.sqrt(np.abs(frequency)) * 28).astype(int)
        sector = np.round(np.angle(direction) * 4 / np.pi).astype(int) % 8
        band = -np.log(transfer / transfer.max()).astype(int)
        _, cell, self.count = np.unique(
            (ring * 8 + sector) * 100 + band, return_inverse=True, return_counts=True
        )

        def mean(values: np.ndarray) -> np.ndarray:
            return np.bincount(cell, values) / self.count

        self.log_power = np.log(mean(measured) + 1e-9)
        self.transfer = mean(transfer)
        self.log_radius = mean(np.log(np.abs(frequency)))
        harmonics = [part(direction**n) for n in (1, 2) for part in (np.real, np.imag)]
        self.harmonics = np.stack([mean(harmonic) for harmonic in harmonics], 1)
        self.spread = (_SCENE_SCATTER**2 + 3 / (self.count * n_windows)) ** 0.5


def _fit(cells: _Cells, flattest: float, price: float) -> tuple[np.ndarray, np.ndarray]:
    """The spectra of the scene and of the error in each cell, in units of the noise's."""
    widths = np.diff(_KNOTS)
    passed = ((cells.log_radius[:, None] - _KNOTS[:-1]) / widths).clip(0, 1)
    ones, n = np.ones((len(passed), 1)), len(widths)
    tilt = cells.log_radius[:, None] - _KNOTS.mean()
    scene_basis = np.hstack([-passed, ones, cells.harmonics, cells.harmonics * tilt])
    error_basis = np.hstack([1 - passed, ones])
    split = scene_basis.shape[1]

    def spectra(p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.exp((scene_basis @ p[:split]).clip(-60, 60)), np.exp(
            (error_basis @ p[split:]).clip(0, 60)
        )

    def cost(p: np.ndarray) -> tuple[float, np.ndarray]:
        scene, error = spectra(p)
        signal = cells.transfer * scene
        misfit = (np.log(signal + error) - cells.log_power) / cells.spread
        softened = np.sqrt(1 + misfit**2)  # Periodic texture makes peaks that must not pull hard.
        pull = misfit / softened / cells.spread / (signal + error)
        flatness = np.maximum(flattest - p[:n] / widths, 0)
        gradient = np.concatenate(
            [(pull * signal) @ scene_basis, (pull * error) @ error_basis + _ERROR_PRICE]
        )
        gradient[:n] -= 2 * price * flatness / widths
        gradient[n + 1 : split] += 2 * p[n + 1 : split]
        penalty = price * flatness @ flatness + _ERROR_PRICE * p[split:].sum()
        return softened.sum() + penalty + p[n + 1 : split] @ p[n + 1 : split], gradient

    start = np.zeros(split + n + 1)
    start[:n] = 2.5 * widths
    start[n] = np.median(
        (cells.log_power - np.log(cells.transfer) - scene_basis @ start[:split])[:8]
    )
    bounds = [(0, None)] * n + [(None, None)] * (split - n) + [(0, None)] * (n + 1)
    found = optimize.minimize(
        cost,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxiter": 150, "ftol": 1e-6},
    )
    return spectra(found.x)


def _equivalent_variance(cells: _Cells, scene: np.ndarray, error: np.ndarray) -> float:
    """The white noise for which a Wiener filter does best against the fitted error."""
    candidates = np.geomspace(1, max(error.max(), 1.001), 200)[:, None]
    signal = cells.transfer * scene
    loss = scene * (candidates**2 + signal * error) / (signal + candidates) ** 2
    return float(candidates[(loss @ cells.count).argmin(), 0])


_CAUTION = 1.02
_DISBELIEF = 1.4**2
"""A stated noise is overruled once the image shows this many times its variance. Aliased detail
looks like noise, so super-resolution asks for the square."""


def allow_for_error(
    noise: NoiseModel,
    stated: bool,
    least: float,
    planes: list[np.ndarray],
    kernel: np.ndarray,
    scale: int,
) -> NoiseModel:
    """Raise the noise by what the PSF cannot explain. Too little is ruinous, too much is mild."""
    if not noise.gain:
        noise = NoiseModel(0, max(noise.constant, least**2))
    if not least:
        return noise
    ratio = error_ratio(planes, kernel, scale, lambda level: noise.sigma(level).clip(least) ** 2)
    if not stated:
        ratio *= _CAUTION**2
    elif ratio < (_DISBELIEF if scale == 1 else _DISBELIEF**2):
        return noise
    else:
        warnings.warn(
            f"The image holds {ratio**0.5:.1f} times the stated noise, or its PSF does not fit. "
            "Using that level, since less would amplify noise. Leave noise out to estimate it.",
            stacklevel=2,
        )
    return NoiseModel(ratio * noise.gain, ratio * noise.constant)
