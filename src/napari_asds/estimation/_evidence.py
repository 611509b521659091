"""What a sample shows before any model is chosen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ._scene import Scene, middle_level, scenes_of, sharpness
from ._spectrum import Fit, Spectrum

_LEAST_SIDE = 32
_LEAST_SIGNAL = 0.1
"""The share of the rings of frequencies in which the scene must stand above the noise."""
_DARK = 0.11
_FLATTEST = -0.7
"""The slope of a scene's spectrum. Points have 0, and only a pattern has less."""
_STEEPEST = 3.2
_NEARLY_AS_WELL = 0.02
_PEAKS = 0.75
PATTERN = "the image is a regular pattern"


class NothingToGoOn(Exception):
    """Its text says why."""


@dataclass(frozen=True, eq=False)
class Evidence:
    scenes: list[Scene]
    spectrum: Spectrum
    round: Fit
    elliptical: Fit
    """Gaussians alone."""
    sharpness: float
    level: float
    """The median, from 0 for the darkest value to 1 for the brightest."""

    @classmethod
    def of(cls, planes: Sequence[np.ndarray], least_side: int = _LEAST_SIDE) -> "Evidence":
        if planes and min(planes[0].shape) < least_side:
            raise NothingToGoOn(f"the image is under {least_side} pixels across")
        if not (scenes := scenes_of(planes)):
            raise NothingToGoOn("the image has no shading, only flat areas or single pixels")
        spectrum = Spectrum(scenes)
        fit = spectrum.fit()
        if spectrum.weights @ fit.signal < _LEAST_SIGNAL:
            raise NothingToGoOn("the image has too little irregular detail above its noise")
        if fit.slope < _FLATTEST:
            raise NothingToGoOn(PATTERN)
        elliptical = spectrum.fit(elliptical=True, start=fit)
        return cls(scenes, spectrum, fit, elliptical, sharpness(scenes), middle_level(scenes))

    @property
    def signal(self) -> float:
        """The share of the rings of frequencies in which the scene stands above the noise."""
        return float(self.spectrum.weights @ self.round.signal)

    @property
    def dark_field(self) -> bool:
        return self.level < _DARK

    def for_width(self, *, elliptical: bool) -> Fit:
        """The fit to take a Gaussian from.

        A lens's transfer falls more evenly than a Gaussian, and so passes for a steep scene. What
        is steeper than edges make a scene goes to the blur, if that fits nearly as well.
        """
        free = self.elliptical if elliptical else self.round
        if free.slope <= _STEEPEST:
            return free
        held = self.spectrum.fit(elliptical=elliptical, slope=_STEEPEST, start=free)
        return held if held.misfit < free.misfit + _NEARLY_AS_WELL else free

    def is_pattern(self, fit: Fit) -> bool:
        """Whether what a fit leaves is the peaks of a regular pattern."""
        return self.unexplained(fit) > _PEAKS

    def unexplained(self, fit: Fit) -> float:
        """The misfit at the frequencies that hold signal."""
        weights = self.spectrum.weights * fit.signal
        return float(weights @ np.abs(fit.residual) / weights.sum())
