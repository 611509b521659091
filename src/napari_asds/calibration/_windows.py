"""The Fourier transforms of a sample's windows, from which every spectrum is taken."""

from functools import cached_property

import numpy as np
from scipy import fft

from ._transfer import transfer_power


class Windows:
    """Squares that overlap by half and have no missing pixel, each without its level and tilt.

    White noise of variance 1 has the power 1.
    """

    def __init__(self, planes: list[np.ndarray], side: int, most: int) -> None:
        self.side = side
        self.pixels = _squares(planes, side, most)
        line = np.hanning(side + 2)[1:-1]
        self._taper = np.outer(line, line) / (line @ line)
        self.levels = np.tensordot(self.pixels, self._taper**2, 2)
        self.frequency = fft.rfftfreq(side) + 1j * fft.fftfreq(side)[:, None]
        """In cycles per pixel, with x as the real part and y as the imaginary."""

    def __len__(self) -> int:
        return len(self.pixels)

    @property
    def level_power(self) -> float:
        """How much the windows' levels vary, as the power of noise that would do as much."""
        return float(self.levels.var() / (self._taper**4).sum())

    @cached_property
    def unit(self) -> float:
        """What the values are divided by, so that single precision holds their squares."""
        return float(np.ptp(self.pixels)) or 1.0

    @cached_property
    def transforms(self) -> np.ndarray:
        """About each window's middle, so the real and imaginary parts are its even and odd half."""
        centred = ((self.pixels - self.levels[:, None, None]) / self.unit).astype(np.float32)
        ramp = np.arange(self.side) - (self.side - 1) / 2
        for tilt in np.broadcast_arrays(ramp, ramp[:, None]):
            weights = (tilt * self._taper / (tilt**2 * self._taper).sum()).astype(np.float32)
            centred -= np.tensordot(centred, weights, 2)[:, None, None] * tilt.astype(np.float32)
        turn = np.exp(1j * np.pi * (self.side - 1) * (self.frequency.real + self.frequency.imag))
        return fft.rfft2(centred * self._taper.astype(np.float32)) * turn.astype(np.complex64)

    def transfer(self, kernel: np.ndarray, scale: int) -> np.ndarray:
        """The share of the power that a kernel keeps at each frequency, as the windows see it."""
        overlap = fft.irfft2(np.abs(fft.rfft2(self._taper)) ** 2)
        power = transfer_power(kernel, scale, self.side, overlap)
        return power[:, : self.side // 2 + 1] / power[0, 0]


def _squares(planes: list[np.ndarray], side: int, most: int) -> np.ndarray:
    def starts(length: int) -> np.ndarray:
        count = max(0, -(-2 * (length - side) // side) + 1) if length >= side else 0
        return np.linspace(0, length - side, count).astype(int)

    squares = []
    for plane in planes:
        whole = np.isfinite(plane).all()
        squares += [
            square
            for row in starts(plane.shape[0])
            for column in starts(plane.shape[1])
            for square in [plane[row : row + side, column : column + side]]
            if whole or np.isfinite(square).all()
        ]
    return np.array(squares[:: -(-len(squares) // most) or 1], float).reshape(-1, side, side)
