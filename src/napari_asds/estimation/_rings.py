"""How the planes of a stack vary together, for details of each size."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import fft, ndimage

from ..calibration import Colour
from ._blur_fit import LOWEST_CYCLES
from ._evidence import NothingToGoOn
from ._scene import mended_stack

LEAST_DEPTH = 8
_RINGS = 12
_LEAST_SIDE = 24
_MOST_PLANES = 36
_CLEAR = 3.0
"""How many times the noise's power a ring must hold, in some plane, to count as signal."""
_BRIGHT_DETAILS = 0.2
_ALIKE = 0.8
"""Planes whose details correlate by this much may stand for those between them."""


class Focus(NamedTuple):
    """The least that is left before and after the plane with the most fine detail, as shares."""

    detail: np.ndarray
    sharpness: np.ndarray
    """Fine detail over coarse. Light that only dims or moves leaves this at 1."""


@dataclass(frozen=True, eq=False)
class Rings:
    """Per ring of frequencies across the planes, in units of the noise's mean power."""

    covariance: np.ndarray
    """Between the planes."""
    radius: np.ndarray
    spread: np.ndarray
    """The mean and the standard deviation of the frequencies, in cycles per pixel."""
    count: np.ndarray
    noise: np.ndarray
    """Per plane."""
    heights: np.ndarray
    """Which planes of the stack these are."""
    glows: bool
    """Whether details are bright on a darker ground. Transmitted light has a focus too."""

    @classmethod
    def of(cls, window: np.ndarray) -> Self:
        if min(window.shape[1:]) < _LEAST_SIDE:
            raise NothingToGoOn(f"the image is under {_LEAST_SIDE} pixels across")
        values, known, colour = mended_stack(window)
        heights = np.flatnonzero((known.mean((1, 2)) > 0.3) & (np.ptp(values, axis=(1, 2)) > 0))
        if len(heights) < 3:
            raise NothingToGoOn("the stack has too few planes with anything in them")
        near, far = (ndimage.uniform_filter(values, (1, side, side)) for side in (3, 31))
        details = (near - far)[known]
        glows = bool(np.mean(details * details * details) > _BRIGHT_DETAILS * details.std() ** 3)
        spectra, radius = _spectra(values[heights], known[heights], colour)
        power = (np.abs(spectra) ** 2).sum(1)
        noise = power[:, radius > 0.45].mean(1, dtype=float)
        noise = np.maximum(noise, 1e-9 * power.mean())
        lowest = LOWEST_CYCLES / min(window.shape[1:])
        end = _end_of_signal(power / noise[:, None, None], radius)
        edges = np.linspace(lowest**0.5, np.clip(1.5 * end, 4 * lowest, 0.5) ** 0.5, _RINGS + 1)
        numbers, rows = np.digitize(radius, edges**2), []
        for number in np.intersect1d(numbers, np.arange(1, _RINGS + 1)):
            ring = numbers == number
            part = spectra[:, :, ring].reshape(len(spectra), -1).astype(complex)
            # The taper mixes in the frequencies within about half a cycle per window.
            spread = np.hypot(radius[ring].std(), 0.45 / min(window.shape[1:]))
            covariance = (part @ part.conj().T).real / ring.sum() / noise.mean()
            rows.append((covariance, radius[ring].mean(), spread, ring.sum()))
        covariances, radii, spreads, counts = map(np.array, zip(*rows, strict=True))
        return cls(covariances, radii, spreads, counts, noise / noise.mean(), heights, glows)

    @property
    def signal(self) -> np.ndarray:
        """The power above the noise in each plane, for the rings that have any."""
        power = self.covariance.diagonal(axis1=1, axis2=2) - self.noise
        clear = (power > _CLEAR * self.noise).any(1)
        if clear.sum() < 3:
            raise NothingToGoOn("the image has too little irregular detail above its noise")
        return power[clear]

    def focus(self) -> Focus:
        signal = self.signal
        shares, third = (signal / signal.max(1, keepdims=True)).clip(0), len(signal) // 3
        coarse, fine = shares[:third].mean(0), shares[-third:].mean(0)
        best = int(fine.argmax())
        detail = fine / fine[best]
        sharpness = (detail + 0.02) / (coarse / (coarse[best] + 1e-9) + 0.02)
        return Focus(*(np.r_[v[: best + 1].min(), v[best:].min()] for v in (detail, sharpness)))

    def thinned(self) -> "Rings":
        """Few enough planes to fit: those around the focus, with gaps if neighbours are alike."""
        count, ring = len(self.heights), len(self.signal) * 2 // 3
        if count <= _MOST_PLANES:
            return self
        signal = self.covariance[ring] - np.diag(self.noise)
        stride = 2 if np.trace(signal, 1) > _ALIKE * np.trace(signal) else 1
        span = min(stride * _MOST_PLANES, count)
        first = int(np.clip(signal.diagonal().argmax() - span // 2, 0, count - span))
        kept = slice(first, first + span, stride)
        noise, heights = self.noise[kept], self.heights[kept]
        return replace(
            self, covariance=self.covariance[:, kept, kept], noise=noise, heights=heights
        )


def _spectra(
    values: np.ndarray, known: np.ndarray, colour: Colour
) -> tuple[np.ndarray, np.ndarray]:
    """By way of the two gradients, which are nearly white, so that little leaks between rings."""
    values = ((values - values.mean()) / np.ptp(values)).astype(np.float32)
    steps = np.stack([values[:, 1:, :-1], values[:, :-1, 1:]], 1) - values[:, None, :-1, :-1]
    steps *= (known[:, 1:, :-1] & known[:, :-1, 1:] & known[:, :-1, :-1])[:, None]
    ramps = (np.sin(np.pi * np.minimum(2 * (np.arange(n) + 0.5) / n, 0.5)) for n in steps.shape[2:])
    steps *= np.outer(*((ramp * ramp[::-1]) ** 2 for ramp in ramps))
    y, x = fft.fftfreq(steps.shape[2])[:, None], fft.rfftfreq(steps.shape[3])
    whitening = 2 * np.hypot(np.sin(np.pi * y), np.sin(np.pi * x)).clip(1e-3).astype(np.float32)
    whitening *= np.sqrt(colour.trusted_power(x + 1j * y))
    return fft.rfft2(steps) / whitening, np.hypot(y, x)


def _end_of_signal(power: np.ndarray, radius: np.ndarray) -> float:
    """The frequency from which no plane holds much more than noise."""
    bands = (40 * radius).astype(int).ravel()
    means = np.array([np.bincount(bands, plane.ravel()) for plane in power])
    loud = (means > _CLEAR * np.bincount(bands).clip(1)).any(0)
    return (int(np.argmin(loud[1:])) + 1) / 40
