"""How well a widefield PSF's cone of light explains a stack.

Aberration makes the cone above a point unlike that below it. No object of positive light can make
up for the wrong cone, so the right one leaves the least misfit after deconvolving.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import fft, ndimage

from ..support import Monitor
from ._defects import filled_in, without_hot_pixels

_LEAST_PLANES = 8
_SIDE = 48
_ITERATIONS = 50


class ConeTrial:
    """The richest part of a stack, binned to the coarsest grid that still shows the cone."""

    def __init__(self, light: np.ndarray, known: np.ndarray, voxel: list[float]) -> None:
        self._light, self._known, self.voxel = light, known, voxel
        self.kernel_shape = (2 * len(light) - 1, *light.shape[1:])

    @classmethod
    def of(cls, window: np.ndarray, optics: Mapping[str, Any]) -> "ConeTrial | None":
        known = np.isfinite(window)
        if window.ndim != 3 or min(window.shape) < _LEAST_PLANES or not known.any():
            return None
        values = np.array([without_hot_pixels(plane) for plane in filled_in(window.astype(float))])
        for extreme in values.min(), values.max():  # Padding, and clipped light.
            known &= ~ndimage.binary_opening(values == extreme, np.ones((1, 3, 3)))
        aperture, index = optics["numerical_aperture"], optics["refractive_index"]
        across = 0.55 * optics["wavelength"] / aperture
        along = 0.45 * optics["wavelength"] / (index - math.sqrt(index**2 - aperture**2))
        wanted = np.divide((along, across, across), optics["voxel_size"]).astype(int)
        bins = wanted.clip(1, np.array(values.shape) // _LEAST_PLANES)
        values, known = _binned(values, bins), _binned(known, bins) == 1
        if not known.any():
            return None
        smooth = ndimage.uniform_filter(np.where(known, values, np.median(values[known])), 3)
        noise = 1.5 * np.median(np.abs(values - smooth)[known])
        if np.ptp(smooth) <= 4 * noise:
            return None
        detail = ((smooth - ndimage.uniform_filter(smooth, 7)) ** 2).sum(0)
        inside = ndimage.uniform_filter(detail, _SIDE * 2 // 3, mode="constant")
        centre = np.unravel_index(inside.argmax(), inside.shape)
        firsts = [
            max(min(c - _SIDE // 2, n - _SIDE), 0)
            for c, n in zip(centre, inside.shape, strict=True)
        ]
        part = (slice(None), *(slice(first, first + _SIDE) for first in firsts))
        light = (values[part] - smooth.min() + 3 * noise) / np.ptp(smooth)
        voxel = (bins * optics["voxel_size"]).tolist()
        return cls(light.clip(1e-4).astype(np.float32), known[part].astype(np.float32), voxel)

    def misfit(self, kernel: np.ndarray, monitor: Monitor) -> float:
        """The I-divergence that Richardson-Lucy with momentum and unknown edges leaves."""
        light, frame = self._light, tuple(map(slice, self._light.shape))
        shape = [
            fft.next_fast_len(n + m // 2, True)
            for n, m in zip(light.shape, kernel.shape, strict=True)
        ]
        wrapped = np.zeros(shape, np.float32)
        wrapped[np.ix_(*(np.arange(n) - n // 2 for n in kernel.shape))] = kernel
        forward = fft.rfftn(wrapped)
        backward = forward.conj()

        def convolved(values: np.ndarray, transfer: np.ndarray) -> np.ndarray:
            return fft.irfftn(fft.rfftn(values, shape) * transfer, shape, overwrite_x=True)

        seen = convolved(self._known, backward)
        weights = (seen > 0.01) / seen.clip(0.01)
        estimate = previous = np.full(shape, light.mean(), np.float32)
        for step in range(_ITERATIONS):
            monitor(step / _ITERATIONS)
            ahead = (estimate + max(step - 1, 0) / (step + 2) * (estimate - previous)).clip(1e-6)
            predicted = convolved(ahead, forward)[frame].clip(1e-6)
            correction = convolved(self._known * light / predicted, backward)
            estimate, previous = ahead * weights * correction, estimate
        divergence = light * np.log(light / predicted) - light + predicted
        return float((self._known * divergence).sum(dtype=float))


def _binned(values: np.ndarray, bins: np.ndarray) -> np.ndarray:
    counts = values.shape // bins
    whole = values[tuple(map(slice, counts * bins))]
    return whole.reshape(np.column_stack([counts, bins]).ravel()).mean((1, 3, 5))
