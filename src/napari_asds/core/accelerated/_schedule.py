"""What each iteration of the accelerated solver can expect, from the PSF and the noise alone."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..dictionary import PatchModel
from ..model import Degradation

_FIRST_LEVEL = 110.0
_LAST_LEVEL = 3.0
_PROBE_SIDE = {2: 64, 3: 32}
_NOISE_RANGE = (0.2, 60.0)
"""What the rules were fitted on."""


@dataclass(frozen=True, eq=False)
class Stage:
    level: float
    """The size of the errors that this iteration's shrinkage removes."""
    rho: float
    """The data step's usual ρ, for pixels of typical noise."""
    _noise: np.ndarray
    _resolved: np.ndarray
    """Autocorrelations: of the noise that the data step passes, and of the share it restores."""
    _overall: tuple[float, ...]

    def atom_features(self, model: PatchModel, axes: tuple[int, int, int]) -> np.ndarray:
        """What the shrinkage rule knows of each atom of each class before it sees a patch."""
        noise, resolved = (
            model.energy_in_atoms(c.transpose(axes)[0]) for c in (self._noise, self._resolved)
        )
        features = np.empty((*noise.shape, 4 + len(self._overall)), np.float32)
        features[..., 0] = np.log2((model.variances + 0.5) / self.level**2).clip(-14, 12) / 4
        features[..., 1] = np.log2(noise / self.level**2 + 0.004) / 3
        features[..., 2] = 2 * resolved
        features[..., 3] = np.arange(noise.shape[1]) == 0
        features[:, 0, 0] = 0
        features[..., 4:] = self._overall
        return features


class Schedule:
    """A level that falls geometrically, so that coarse structure settles before fine."""

    def __init__(
        self, psf: np.ndarray, scale: int, sigma: float, dark_field: bool, iterations: int
    ) -> None:
        side = -(-_PROBE_SIDE[psf.ndim] // scale)
        probe = Degradation(psf, (side,) * psf.ndim, scale, periodic=True)
        self._shape = probe.domain
        self._kept, self._seen = probe.fine_power()
        self._sigma, self._iterations = sigma, iterations
        self._levels = np.geomspace(
            _FIRST_LEVEL * max(sigma / 1.5, 1) ** 0.3, _LAST_LEVEL * sigma**0.35, iterations
        )
        bandwidth = float(np.mean(self._kept / (self._seen + (sigma / 20) ** 2)))
        noisiness = np.log2(np.clip(sigma, *_NOISE_RANGE)) / 3 - 0.5
        self.features = (
            1.0,
            noisiness,
            np.log2(max(bandwidth, 2e-3)) / 3 + 1,
            float(dark_field),
            float(scale > 1),
        )

    def stage(self, iteration: int) -> Stage:
        level = float(self._levels[iteration])
        rho = 0.25 * (self._sigma / level) ** 2
        spectra = (
            self._sigma**2 * self._kept / (0.5 * self._seen + rho) ** 2,
            self._kept / (self._seen + rho),
        )
        noise, resolved = (
            fft.irfftn(s, self._shape).reshape(-1, *self._shape[-2:]) for s in spectra
        )
        progress = 2 * iteration / (self._iterations - 1) - 1
        last = float(iteration == self._iterations - 1)
        return Stage(level, rho, noise, resolved, (*self.features, progress, last))
