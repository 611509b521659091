"""What a sample shows before any model is chosen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..calibration import USUAL_GAMMA
from ._blur_fit import BlurFitter, Fit
from ._estimate import Estimate
from ._scene import Picture, Sample, Scene, middle_level, sharpness, surveyed

_LEAST_SIGNAL = 0.03
"""The share of the rings of frequencies in which the scene must stand above the noise."""
_DARK = 0.11
_FLATTEST = -0.7
"""A spectrum's slope. Points have about 0, and on a bright ground only a pattern has less."""
_SOFT = 0.2
"""The sharpness of a photograph that is evidently blurred."""
_EXPLAINED, _PEAKS = 0.32, 0.75
"""The misfit that chance leaves, and that which the peaks of a regular pattern do."""
EVIDENT = 0.008
"""The misfit that a model has to save to be worth a thought."""
PATTERN = "the image is a regular pattern"


class Candidate(NamedTuple):
    estimate: Estimate
    fit: Fit
    handicap: float = 1.0
    """A kernel with zeros draws stripes where it is wrong, so its misses count this many times."""
    scene: Scene | None = None
    """Where it was found, if that was not in the sample."""


class NothingToGoOn(Exception):
    """Its text says why."""


@dataclass(frozen=True, eq=False)
class Evidence:
    sample: Sample
    spectrum: BlurFitter
    round: Fit
    elliptical: Fit
    """Gaussians alone."""
    sharpness: float
    level: float
    """The median, from 0 for the darkest value to 1 for the brightest."""
    picture: Picture | None = None

    @classmethod
    def of(
        cls, planes: Sequence[np.ndarray], least_side: int = 32, picture: Picture | None = None
    ) -> "Evidence":
        if planes and min(planes[0].shape) < least_side:
            raise NothingToGoOn(f"the image is under {least_side} pixels across")
        if not (sample := surveyed(planes)):
            raise NothingToGoOn("the image has no shading, only flat areas or single pixels")
        spectrum = BlurFitter(sample)
        fit = spectrum.fit()
        if spectrum.weights @ fit.signal < _LEAST_SIGNAL:
            raise NothingToGoOn("the image has too little irregular detail above its noise")
        scenes, level = sample.scenes, middle_level(sample.scenes)
        if fit.slope < _FLATTEST and level > _DARK and not sample.glows:
            raise NothingToGoOn(PATTERN)
        elliptical = spectrum.fit(elliptical=True, start=fit)
        return cls(sample, spectrum, fit, elliptical, sharpness(scenes), level, picture)

    @property
    def is_photograph(self) -> bool:
        return bool(self.sample.compression or (self.picture and self.picture.in_colour))

    @property
    def dark_field(self) -> bool:
        """Whether it may be fluorescence."""
        return not self.is_photograph and (self.level < _DARK or self.sample.glows)

    @property
    def is_soft(self) -> bool:
        return self.sharpness < _SOFT

    @property
    def gammas(self) -> tuple[float, ...]:
        """The curves under which the light may be stored."""
        return (1.0, USUAL_GAMMA) if self.picture else (1.0,)

    def likelier_gamma(self, errors: np.ndarray) -> float:
        """By a trial under each. Nearly every camera has a gamma, so there 1 needs the proof."""
        return self.gammas[bool(errors[-1] / errors[0] < (1.3 if self.is_photograph else 0.95))]

    def is_explained(self, fit: Fit) -> bool:
        return self._unexplained(fit) < _EXPLAINED

    def is_pattern(self, fit: Fit) -> bool:
        """Whether what a fit leaves is the peaks of a regular pattern."""
        return self._unexplained(fit) > _PEAKS

    def _unexplained(self, fit: Fit) -> float:
        """The misfit at the frequencies that hold signal."""
        weights = self.spectrum.weights * fit.signal
        return float(weights @ np.abs(fit.residual) / weights.sum())
