"""The colour of noise: how its power is spread over the frequencies of a plane."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

_LEAST_POWER = 0.02
"""No frequency is trusted as more exact than this, which keeps the whitener short and mild."""
_WHITENER_RADIUS = 4
_SIDE = 48


@dataclass(frozen=True)
class Colour:
    """A sum of `falls` in the logarithm, over a floor. With no weights the noise is white."""

    weights: tuple[float, ...] = ()
    floor: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.weights)

    def power(self, frequency: np.ndarray) -> np.ndarray:
        """Relative to that at 0. `frequency` has x as its real part and y as its imaginary."""
        if not self:
            return np.ones(frequency.shape)
        return (np.exp(-falls(frequency)[0] @ self.weights) + self.floor) / (1 + self.floor)

    def trusted_power(self, frequency: np.ndarray) -> np.ndarray:
        return self.power(frequency) * (1 - _LEAST_POWER) + _LEAST_POWER

    @cached_property
    def coarse(self) -> float:
        """The noise at the lowest frequencies, as a multiple of a pixel's."""
        return float(self.power(_grid()).mean()) ** -0.5

    def whitener(self, step: int = 1) -> np.ndarray | None:
        """The short filter with sum 1 that comes nearest, on pixels that are `step` across."""
        if not self:
            return None
        frequency = _grid().ravel()
        amplitude = np.sqrt(self.trusted_power(frequency / step))
        rows, columns = np.mgrid[(slice(-_WHITENER_RADIUS, _WHITENER_RADIUS + 1),) * 2]
        phases = np.outer(frequency.imag, rows) + np.outer(frequency.real, columns)
        # The lowest frequencies are few, and hold most of the scene.
        say = (np.abs(frequency) + 0.05) ** -0.5
        design = np.cos(2 * np.pi * phases) * (amplitude * say)[:, None]
        normal = design.T @ design
        taps = np.linalg.solve(normal + 1e-6 * np.eye(len(normal)), design.T @ say)
        return (taps / taps.sum()).reshape(rows.shape)


def falls(frequency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ways in which filters lower the logarithm of the power, and how far each reaches.

    All are level at 0, as the power of a short filter is and that of a scene is not. The reach is
    in pixels: the further, the more a fall looks like a scene.
    """
    radius = np.abs(frequency)
    terms = [(np.log1p((radius / knee) ** 4), 0.2 / knee) for knee in (0.06, 0.1, 0.16, 0.24, 0.36)]
    terms += [(np.log1p((radius / knee) ** 2), 0.3 / knee) for knee in (0.05, 0.12, 0.3)]
    for along in frequency.real, frequency.imag:
        rise = np.sin(np.pi * along) ** 2
        terms += [
            (rise, 0.5),  # A slight blur,
            (-rise, 1.0),  # or sharpening.
            (np.log1p(8 * rise), 1.0),  # A slow detector.
            (rise / (rise + 0.02), 1.0),  # Flicker that lasts for a part of a line.
            (-np.log1p(-0.97 * rise), 0.5),  # Linear interpolation.
            *((np.log1p((along / knee) ** 8), 0.3 / knee) for knee in (0.15, 0.23)),  # Enlarging.
        ]
    slant = np.sin(2 * np.pi * frequency.real) * np.sin(2 * np.pi * frequency.imag)
    terms += [(slant, 1.0), (-slant, 1.0)]
    return np.stack([term for term, _ in terms], -1), np.array([reach for _, reach in terms])


def _grid() -> np.ndarray:
    return fft.fftfreq(_SIDE) + 1j * fft.fftfreq(_SIDE)[:, None]
