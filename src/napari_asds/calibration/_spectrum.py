"""The spectrum of a sample, and its fit as ``transfer power x scene + error``.

The scene's spectrum is smooth and does not rise with frequency. The error is the known noise,
unless the data demand more.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from ._colour import Colour
from ._windows import Windows

_SIDES = ((128, 20), (64, 3), (32, 1))
"""A window's side, and how many such windows it takes to outvote one with a speck in it."""
_MAX_WINDOWS = 24
_BANDS = 16
_LOUDEST = 3.0
"""No window counts for more than this many times a busy one."""
_KNOTS = np.log([0.02, 0.04, 0.07, 0.11, 0.16, 0.22, 0.3, 0.4, 0.53, 0.71])
"""Cycles per pixel at which the scene's and the error's slopes may change."""
_SCENE_SCATTER = 0.3
"""How far the logarithm of a real scene's spectrum strays from a smooth one."""
_ERROR_PRICE = 3.0
"""The misfit that each e-fold of error has to save."""

VarianceAt = Callable[[np.ndarray], np.ndarray]


class Fit(NamedTuple):
    """Per cell of the spectrum, in units of the noise's power."""

    transfer: np.ndarray
    scene: np.ndarray
    error: np.ndarray
    sizes: np.ndarray
    cost: float

    def equivalent_variance(self) -> float:
        """The white noise for which a Wiener filter does best against the fitted error."""
        candidates = np.geomspace(1, max(self.error.max(), 1.001), 200)[:, None]
        signal = self.transfer * self.scene
        loss = self.scene * (candidates**2 + signal * self.error) / (signal + candidates) ** 2
        return float(candidates[(loss @ self.sizes).argmin(), 0])


class Spectrum:
    """The mean power of a sample's windows in units of the noise's, gathered in cells.

    A cell holds frequencies of like radius, direction and transfer under the given kernel.
    """

    def __init__(
        self,
        windows: Windows,
        variance_at: VarianceAt,
        colour: Colour,
        kernel: np.ndarray,
        scale: int,
    ) -> None:
        self._windows, self._scale, self.frequency = windows, scale, windows.frequency
        self._colour = colour.trusted_power(self.frequency)
        variances = variance_at(windows.levels)
        powers = np.abs(windows.transforms) ** 2 / self._colour.astype(np.float32)
        powers *= np.float32(windows.unit**2 / variances.mean())
        # Each window's say is limited band by band: a speck is loud in some, a defect in others.
        bands = (np.abs(self.frequency) * _BANDS).astype(int).clip(max=_BANDS // 2)
        members = (bands.ravel()[:, None] == np.arange(_BANDS // 2 + 1)).astype(np.float32)
        loudness = powers.reshape(len(powers), -1) @ members + 1e-9
        # Among empty windows, the few that hold anything are the scene and no specks.
        filled = loudness[:, 0] > _LOUDEST * members[:, 0].sum() * variances / variances.mean()
        usual = np.percentile(loudness[filled] if filled.any() else loudness, 65, axis=0)
        weights = np.minimum(_LOUDEST * usual / loudness, 1)
        noise = variances @ weights / variances.mean()
        self.power = (weights[:, bands] * powers).sum(0, dtype=float) / noise[bands]
        typical = weights.min(1)
        self.windows = windows.pixels[typical >= np.median(typical)]
        """Those that hold no speck."""
        self._gather(self.transfer(kernel), len(windows))

    @classmethod
    def of(
        cls,
        planes: list[np.ndarray],
        variance_at: VarianceAt,
        colour: Colour,
        kernel: np.ndarray,
        scale: int,
    ) -> Self | None:
        """None if the planes hold no window without a missing pixel."""
        for side, enough in _SIDES:
            if len(windows := Windows(planes, side, _MAX_WINDOWS * 128 // side)) >= enough:
                return cls(windows, variance_at, colour, kernel, scale)
        return None

    def transfer(self, kernel: np.ndarray) -> np.ndarray:
        """The power that a kernel keeps at each of `frequency`, over the noise's there."""
        return self._windows.transfer(kernel, self._scale) / self._colour

    def in_cells(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._cell, values[self._used]) / self.count

    def _gather(self, transfer: np.ndarray, n_windows: int) -> None:
        radius = np.abs(self.frequency).clip(1e-9)
        self._used = radius >= max(3 / self._windows.side, np.exp(_KNOTS[0]))
        direction = (self.frequency / radius) ** 2
        ring = (np.sqrt(radius) * 28).astype(int)
        sector = np.round(np.angle(direction) * 4 / np.pi).astype(int) % 8
        band = -np.log(transfer / transfer.max()).astype(int)
        _, self._cell, self.count = np.unique(
            ((ring * 8 + sector) * 100 + band)[self._used], return_inverse=True, return_counts=True
        )
        # Compression can leave less than the noise that it causes.
        self.log_power = np.log(self.in_cells(self.power).clip(0.7))
        self.log_radius = self.in_cells(np.log(radius))
        harmonics = [part(direction**n) for n in (1, 2) for part in (np.real, np.imag)]
        self.harmonics = np.stack([self.in_cells(harmonic) for harmonic in harmonics], 1)
        self.spread = (_SCENE_SCATTER**2 + 3 / (self.count * n_windows)) ** 0.5


def fit(
    cells: Spectrum, kernel: np.ndarray, flattest: float, price: float, with_error: bool = True
) -> Fit:
    """The best fit, when a scene pays `price` for each slope below `flattest`."""
    from scipy import optimize

    transfer = cells.in_cells(cells.transfer(kernel))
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
        signal = transfer * scene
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

    # Started from the scene that the data ask for, a field of points is not mistaken for error.
    start = np.zeros(split + n + 1)
    clear = cells.log_power.clip(0.01, 3) / 3
    asked = (cells.log_power - np.log(transfer.clip(1e-3))) * clear
    slope, start[n] = np.linalg.lstsq(np.stack([-passed @ widths * clear, clear], 1), asked)[0]
    start[:n] = max(slope, 0) * widths
    bounds = [(0, None)] * n + [(None, None)] * (split - n)
    found = optimize.minimize(
        cost,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds + [(0, None if with_error else 0)] * (n + 1),
        options={"maxiter": 150, "ftol": 1e-5},
    )
    return Fit(transfer, *spectra(found.x), cells.count, float(found.fun))
