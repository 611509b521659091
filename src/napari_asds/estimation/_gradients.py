"""The kernel that turns a sharp image's gradients into the gradients seen."""

import numpy as np
from scipy import fft, ndimage

from ._scene import Scene

_STEPS = 50
_LEAST_PIECE = 0.02
"""The share of the light below which a detached piece of a kernel counts as noise."""


class Gradients:
    """A scene's gradients on a torus with room for the light from beyond its edges."""

    def __init__(self, scene: Scene, side: int, margin: int = 0) -> None:
        """`side` is the kernel's. Pixels within `margin` of the edge are left out."""
        height, width = scene.values.shape
        self.shape = tuple(fft.next_fast_len(n + side, True) for n in (height, width))
        self._seen = self.laid_out(scene.gradients())
        self.trust = np.zeros(self.shape, np.float32)
        inner = np.s_[margin : height - margin - 1, margin : width - margin - 1]
        self.trust[inner] = scene.trust[inner]
        self._near = np.ix_(*[np.arange(side) - side // 2] * 2)
        self._lags = np.ix_(*[np.arange(1 - side, side)] * 2)

    def laid_out(self, gradients: np.ndarray) -> np.ndarray:
        gaps = np.subtract(self.shape, gradients.shape[1:])
        return np.pad(gradients, [(0, 0), (0, gaps[0]), (0, gaps[1])])

    def transfer(self, kernel: np.ndarray) -> np.ndarray:
        wrapped = np.zeros(self.shape, np.float32)
        wrapped[self._near] = kernel
        return fft.rfft2(wrapped)

    def best_kernel(
        self, kernel: np.ndarray, sharp: np.ndarray, ridge: float, passes: int = 1
    ) -> np.ndarray:
        """Non-negative least squares from `kernel`, whose prediction fills in what is not seen."""
        spectrum = fft.rfft2(sharp)
        lags = fft.irfft2((np.abs(spectrum) ** 2).sum(0), self.shape)
        lags[0, 0] += ridge
        if lags[0, 0] <= 0:
            return kernel
        for _ in range(passes):
            guess = fft.irfft2(spectrum * self.transfer(kernel), self.shape)
            seen = fft.rfft2(guess + self.trust * (self._seen - guess))
            target = fft.irfft2((seen * spectrum.conj()).sum(0), self.shape)[self._near]
            kernel = _non_negative(lags[self._lags], target, kernel)
        return kernel


def _non_negative(lags: np.ndarray, target: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Solve ``lags * kernel = target`` by projected gradients with momentum."""
    side = len(start)
    shape = (fft.next_fast_len(len(lags), True),) * 2
    spectrum = fft.rfft2(lags, shape)
    rate, inner = 1 / np.abs(spectrum).max(), (slice(side - 1, 2 * side - 1),) * 2
    kernel = ahead = start.astype(np.float32)
    for step in range(_STEPS):
        slope = fft.irfft2(fft.rfft2(ahead, shape) * spectrum, shape)[inner] - target
        kernel, previous = np.maximum(ahead - rate * slope, 0), kernel
        ahead = kernel + step / (step + 3) * (kernel - previous)
    return kernel / kernel.sum() if kernel.any() else start


def pruned(kernel: np.ndarray, cut: float, rim: int = 0) -> np.ndarray:
    """The large pieces above `cut` times the peak, and `rim` pixels around them."""
    labels, _ = ndimage.label(kernel > cut * kernel.max(), np.ones((3, 3)))
    light = np.bincount(labels.ravel(), kernel.ravel())
    light[0] = 0
    large = light >= min(_LEAST_PIECE * light.sum(), light.max())
    kept = kernel * ndimage.maximum_filter(large[labels], 2 * rim + 1)
    return kept / kept.sum()
