"""How well a blur explains the spectrum of a sample.

The model is ``transfer power x scene x Gaussian + white noise``. The scene is close to a power law
whose strength depends on the direction. The logarithms of scene and Gaussian are linear in their
coefficients, so a few Gauss-Newton steps fit them for any transfer.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..calibration import Windows
from ._scene import Sample

_SIDES = (48, 128)
_LEAST_WINDOWS, _MAX_WINDOWS = 8, 160
LOWEST_CYCLES = 2.5
"""Per window. Below this the taper mixes frequencies of very unlike power."""
_SCATTER = 0.35
"""How far the logarithm of a real scene's spectrum strays from a smooth one."""
_INDEPENDENT = 150
"""How many independent strays of that size a spectrum holds."""
_LEAST_NOISE = 1e-3
_BLOCK_COVER = 4
_SETTLED = 1e-4
_USUAL_SLOPE = 2.4
_SLOPE_PRICE = 0.002
_BEND_PRICE = 0.05
_HARMONIC_PRICE = 0.002
_TILT_PRICE = 0.05
_GAUSSIAN = slice(-4, -1)
"""Among the coefficients: the mean variance, half of x's excess over y, and the covariance."""


@dataclass(frozen=True, eq=False)
class Fit:
    misfit: float
    coefficients: np.ndarray
    residual: np.ndarray
    """Per frequency, the logarithm of measured over modelled power."""
    signal: np.ndarray
    """Per frequency, the share of the modelled power that is not noise."""
    doubt: float = np.inf
    """The standard error of `variance`."""

    @property
    def covariance(self) -> np.ndarray:
        """Of the Gaussian, in pixels² along (y, x)."""
        mean, excess, mixed = self.coefficients[_GAUSSIAN]
        return np.array([[mean - excess, mixed], [mixed, mean + excess]])

    @property
    def variance(self) -> float:
        return float(self.coefficients[_GAUSSIAN][0])

    def with_variance(self, variance: float) -> "Fit":
        """As a start for another fit."""
        coefficients = self.coefficients.copy()
        coefficients[_GAUSSIAN.start] = variance
        return replace(self, coefficients=coefficients)

    @property
    def slope(self) -> float:
        return float(self.coefficients[1] + _USUAL_SLOPE)

    @property
    def noise(self) -> float:
        return float(np.exp(self.coefficients[-1] / 2))


class BlurFitter:
    """Fits to the mean power of a sample's windows, none of which may outweigh the rest."""

    def __init__(self, sample: Sample) -> None:
        self._windows = windows = _windows_of(sample)
        self.shape = (windows.side, windows.side)
        self._used = np.abs(windows.frequency) * windows.side >= LOWEST_CYCLES
        frequency = windows.frequency[self._used]
        self.radius = np.abs(frequency)
        powers = np.abs(windows.transforms[:, self._used]) ** 2
        energies = powers @ self.radius**2
        say = 1 / (energies + energies.mean() + 1e-30)
        power = say @ powers / say.sum() * windows.unit**2
        # Noise that falls with frequency would pass for a blurred scene, so it is made up to white.
        cover = sample.noise**2 * (1 - sample.colour.power(frequency))
        cover += _LEAST_NOISE**2 + _BLOCK_COVER * sample.compression**2
        self.log_power = np.log(np.maximum(power + cover, power / 4)).astype(np.float32)
        # Each ring of frequencies counts alike, however many it holds.
        self.weights = (1 / self.radius / (1 / self.radius).sum()).astype(np.float32)
        self._basis, self._prices = _basis(frequency.imag, frequency.real)

    def transfer(self, kernel: np.ndarray) -> np.ndarray:
        """A kernel's power at each frequency, as the windows see it."""
        return self._windows.transfer(kernel, 1)[self._used].clip(1e-7).astype(np.float32)

    def lags(self, values: np.ndarray) -> np.ndarray:
        """The inverse transform of one value per frequency, with lag 0 at index 0."""
        grid = np.zeros(self._used.shape)
        grid[self._used] = values
        return fft.irfft2(grid, self.shape)

    def fit(
        self,
        kernel: np.ndarray | None = None,
        *,
        elliptical: bool = False,
        slope: float | None = None,
        start: Fit | None = None,
        steps: int = 20,
    ) -> Fit:
        """The scene, noise and Gaussian that best explain what `kernel` leaves unexplained.

        A `slope` is imposed on the scene, and the result's own slope then means nothing.
        """
        known = (slope or _USUAL_SLOPE) * self._basis[:, 1]
        if kernel is not None:
            known = known + np.log(self.transfer(kernel))
        prices = self._prices.copy()
        prices[_GAUSSIAN][1:] = 1e-6 if elliptical else 1e3
        p = self._first_guess(known) if start is None else start.coefficients.copy()
        if slope:
            p[1], prices[1] = 0, 1e3
        if not elliptical:
            p[_GAUSSIAN][1:] = 0
        fit = self._evaluate(known, prices, p)
        for _ in range(steps):
            move, doubt = self._newton_step(fit, prices)
            trials = (
                self._evaluate(known, prices, fit.coefficients + move / n) for n in (1, 4, 16)
            )
            before = fit.misfit
            fit = replace(next((t for t in trials if t.misfit < before), fit), doubt=doubt)
            if before - fit.misfit < _SETTLED:
                break
        return fit

    def _evaluate(self, known: np.ndarray, prices: np.ndarray, p: np.ndarray) -> Fit:
        signal = np.exp((known + self._basis @ p[:-1].astype(np.float32)).clip(-60, 30))
        total = signal + np.float32(np.exp(p[-1]))
        residual = self.log_power - np.log(total)
        misfit = float(self.weights @ (_softened(residual) - 1) + prices @ p**2)
        return Fit(misfit, p, residual, signal / total)

    def _newton_step(self, fit: Fit, prices: np.ndarray) -> tuple[np.ndarray, float]:
        """The change of the coefficients, and the standard error of the Gaussian's variance."""
        p, mean = fit.coefficients, _GAUSSIAN.start
        slopes = np.column_stack([self._basis * fit.signal[:, None], 1 - fit.signal])
        weighted = slopes.T * (self.weights / _softened(fit.residual) / _SCATTER**2)
        curvature = (weighted @ slopes).astype(float)
        curvature += np.diag(2 * prices + 1e-6 * curvature.diagonal() + 1e-9)
        inverse = np.linalg.inv(curvature)
        move = inverse @ (weighted @ fit.residual - 2 * prices * p)
        if p[mean] + move[mean] < 0:  # No blur sharpens.
            move -= inverse[mean] * (p[mean] + move[mean]) / inverse[mean, mean]
        reach = max(1, np.abs(slopes @ move.astype(np.float32)).max() / 4, abs(move[-1]))
        return move / reach, float(abs(inverse[mean, mean]) / _INDEPENDENT) ** 0.5

    def _first_guess(self, known: np.ndarray) -> np.ndarray:
        p = np.zeros(len(self._prices))
        p[0] = np.median((self.log_power - known)[self.radius <= 2 * self.radius.min()])
        p[_GAUSSIAN.start] = 1.0
        p[-1] = np.median(self.log_power[self.radius > 0.65 * self.radius.max()])
        return p


def _softened(residual: np.ndarray) -> np.ndarray:
    """A cost that grows only linearly: periodic texture makes peaks that must not pull hard."""
    return np.sqrt(1 + (residual / _SCATTER) ** 2)


def _windows_of(sample: Sample) -> Windows:
    """Those that are clear of gaps, or else all, with the gaps filled in."""
    shortest = min(sample.scenes[0].values.shape)
    side = min(shortest // 2 * 2, int(np.clip(shortest // 36 * 16, *_SIDES)))
    clear = [np.where(scene.trust > 0, scene.values, np.nan) for scene in sample.scenes]
    if len(windows := Windows(clear, side, _MAX_WINDOWS)) >= _LEAST_WINDOWS:
        return windows
    return Windows([scene.values for scene in sample.scenes], side, _MAX_WINDOWS)


def _basis(y: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The terms of the signal's logarithm, and the price of each coefficient and the noise's."""
    octave = np.log(np.hypot(y, x) / 0.1)
    direction = (x + 1j * y) ** 2 / (x**2 + y**2)
    harmonics = [part(direction**n) for n in (1, 2, 3, 4, 6) for part in (np.real, np.imag)]
    terms = [
        (np.ones_like(x), 0.0),
        (-octave, _SLOPE_PRICE),
        (octave**2, _BEND_PRICE),
        *((harmonic, _HARMONIC_PRICE) for harmonic in harmonics),
        *((harmonic * octave, _TILT_PRICE) for harmonic in harmonics[:4]),
        *((-4 * np.pi**2 * square, 0.0) for square in (x**2 + y**2, x**2 - y**2, 2 * x * y)),
    ]
    return np.stack([term for term, _ in terms], 1, dtype=np.float32), np.array(
        [*(c for _, c in terms), 0.0]
    )
