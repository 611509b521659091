"""Whether what passes for coloured noise lies under every block, and how it follows the light.

A texture can have the spectrum of noise, but it leaves some blocks much quieter than others.
"""

import numpy as np
from scipy import fft

from ._colour import Colour
from ._noise import BLOCK, MIN_RISE
from ._noise_model import NoiseModel
from ._windows import Windows

_STRATA = 10
_IN_A_STRATUM = 400
_QUIETEST, _QUIET = 0.1, 0.4
_MOST_WINDOWS = 500


class Strata:
    """The blocks of a sample by level, with their cosines' energies in units of the colour's."""

    def __init__(self, windows: Windows, colour: Colour) -> None:
        count, side = windows.side // BLOCK, windows.side
        blocks = windows.pixels[:: len(windows) // _MOST_WINDOWS + 1] / windows.unit
        blocks = blocks.reshape(-1, count, BLOCK, count, BLOCK).swapaxes(2, 3).reshape(-1, BLOCK**2)
        blocks = blocks[np.ptp(blocks, axis=1) > 0]
        cosines = fft.dct(np.eye(BLOCK), axis=0, norm="ortho")
        self._responses = np.abs(fft.fft(cosines, side)) ** 2 / side
        self._power = colour.power(windows.frequency)
        self._noise = self._in_cosines(self._power)
        self._energies = (blocks @ np.kron(cosines, cosines).T) ** 2 / self._noise
        self._levels = np.tile(blocks.mean(1), 2) * windows.unit
        strata = np.clip(len(self._levels) // _IN_A_STRATUM, 1, _STRATA)
        self._strata = np.array_split(np.argsort(self._levels, kind="stable"), strata)
        self._coarse = colour.coarse

    def __bool__(self) -> bool:
        """Whether there are blocks enough that are not flat."""
        return len(self._energies) >= _STRATA

    def evenness(self, share: np.ndarray) -> float:
        """The quietest blocks' energy over that of the next: about 1 for noise, less for a scene.

        `share` is that of each frequency's power which is put down to noise.
        """
        shares = self._noise / self._in_cosines(self._power / share.clip(0.01, 1))
        # The colour is about the cosines that hold more noise than a pixel does.
        _, quietest, quiet = self._quiet(
            np.minimum(self._noise * self._coarse**2, 1) ** 2 * shares**3
        )
        return float(np.median(quietest / quiet))

    def course(self, level: float, variance: float) -> NoiseModel:
        """The noise that has this variance at this level, and rises as the blocks' does."""
        busy = np.percentile(self._energies, 85, axis=0) + 1e-30
        clean = np.minimum(self._noise / 0.05, 1) / busy
        levels, quietest, quiet = self._quiet((clean / clean.max()) ** 4)
        sizes, along = (quietest + quiet) / 2, (levels - level) / (np.ptp(levels) or 1)
        # A scene only ever adds, so the lines that lie above a stratum pay most.
        slopes = np.linspace(0, 0.9 / max(-along.min(), 0.1), 60)
        misfits = np.log(sizes / (1 + slopes[:, None] * along))
        misfits -= np.percentile(misfits, 35, axis=1, keepdims=True)
        slope = slopes[
            np.where(misfits > 0, np.log1p(misfits.clip(0)), -2 * misfits).sum(1).argmin()
        ]
        if 1 + slope * along.max() < MIN_RISE * (1 + slope * along.min()):
            return NoiseModel(0, variance)
        gain = variance * slope / np.ptp(levels)
        return NoiseModel(gain, variance - gain * level)

    def _quiet(self, weights: np.ndarray) -> np.ndarray:
        """Per stratum: its level, and the energy of its quietest blocks and of the next.

        Even cosines are read in the blocks whose odd ones are quiet, and the other way round.
        """
        order = np.add(*np.divmod(np.arange(BLOCK**2), BLOCK))
        sides = [weights * (order > 1) * (order % 2 == side) for side in (0, 1)]
        sizes = np.concatenate([self._energies @ side / side.sum() for side in sides])
        twins = np.roll(sizes, len(self._energies))
        rows = []
        for stratum in self._strata:
            ranked = stratum[np.argsort(twins[stratum], kind="stable")]
            first, second = (max(round(s * len(ranked)), 1) for s in (_QUIETEST, _QUIET))
            parts = sizes[ranked[:first]], sizes[ranked[first : second + 1]]
            means = [np.minimum(part, 5 * np.median(part)).mean() + 1e-30 for part in parts]
            rows.append([self._levels[ranked[:second]].mean(), *means])
        return np.transpose(rows)

    def _in_cosines(self, spectrum: np.ndarray) -> np.ndarray:
        twice = np.r_[1, [2] * (spectrum.shape[1] - 2), 1]
        return (self._responses @ spectrum @ (self._responses[:, : len(twice)] * twice).T).ravel()
