"""Whether two images differ by more than their noise."""

import math
from functools import cached_property

import numpy as np
from scipy import ndimage

from ._motion import bin_sides, binned, unbinned

_SPOT_SIGMAS = (0.5, 2.0)
"""The least and greatest size, in bins, of the smallest thing that can change."""
_EVENT = 3.5
"""A spot this many times the noise is an event. Chance makes one in some thousands."""
_NEAR, _WIDE = 8, 24
"""The sides, in spot sigmas, of two squares in which a fainter difference can show."""
_STRICTNESS = 4.0
_SMOOTHED_NOISE = 0.85
"""The share of a difference's noise that interpolating one of the two images leaves."""


class Difference:
    """A difference of two images, seen through a filter that matches the PSF's spot."""

    def __init__(self, scores: np.ndarray, spreads: list[float]) -> None:
        """`scores` are in units of the noise. `spreads` are the PSF's sigmas in pixels."""
        self._scores, sides = scores, bin_sides(scores.shape)
        self._sigmas = np.clip(np.divide(spreads, sides), *_SPOT_SIGMAS)
        point = np.eye(17)[8]
        passed = math.prod((ndimage.gaussian_filter(point, s) ** 2).sum() for s in self._sigmas)
        spots = ndimage.gaussian_filter(binned(scores), self._sigmas, mode="constant")
        self._squares = spots**2 * np.float32(math.prod(sides) / passed)

    def _mean(self, values: np.ndarray, side: int) -> np.ndarray:
        return ndimage.uniform_filter(values, [int(side * s) | 1 for s in self._sigmas])

    @cached_property
    def _significance(self) -> np.ndarray:
        """Squared, and 1 on average for noise, even where less is found than was stated."""
        found = self._mean(binned(self._scores**2), _WIDE) / _SMOOTHED_NOISE
        return self._squares / found.clip(0.02, 1)

    def _events(self) -> np.ndarray:
        peaks = ndimage.maximum_filter(self._significance, [int(5 * s) | 1 for s in self._sigmas])
        return (peaks / _EVENT**2 - 1).clip(0)

    def calm(self) -> np.ndarray:
        """Per pixel, from 1 where nothing stands out to 0 around an event."""
        return unbinned((1 - 2 * self._events()).clip(0), self._scores.shape)

    def agreement(self) -> np.ndarray:
        """Per pixel, from 1 where there is only noise to 0 where the images differ clearly."""
        excess = self._events()
        for side, deviations in (_NEAR, 2), (_WIDE, 1):
            samples = (side / math.sqrt(2 * math.pi)) ** self._scores.ndim
            chance = 1 + deviations * math.sqrt(2 / samples)
            excess += (self._mean(self._significance, side) - chance).clip(0)
        excess *= _STRICTNESS
        return unbinned(1 / (1 + excess + excess**2), self._scores.shape)
