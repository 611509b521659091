"""Blur as a Fourier transform of each plane and a sum along z.

Nothing is padded along z, so the cost follows the stack and not the PSF's reach, and the planes
that emit light need not be evenly spaced.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import fft

from ..kernels import ForEach
from ._loops import BLOCK, TERMS_AT_ONCE, mix_planes

_GROUP_PIXELS = 2**16
"""Small planes are transformed in groups of this size, which spares calls and fits the cache."""
_MIX_SHARES = 16
_ROUNDING = 1e-6

Planes = Callable[[slice], np.ndarray]


class Blur:
    """The light that sources in the planes `heights` cast on planes 0 to `depth` - 1.

    Each plane is periodic with the shape `sides`. The operator holds one set of spectra: `load`
    fills it, `spread` or `gather` blurs it, and `planes` reads it.
    """

    def __init__(
        self,
        psf: np.ndarray,
        depth: int,
        heights: np.ndarray,
        sides: tuple[int, ...],
        for_each: ForEach,
    ) -> None:
        self.depth, self.heights, self.sides, self._for_each = depth, heights, sides, for_each
        rows = np.arange(depth)[:, None] - heights + len(psf) // 2
        first = max(rows.min(), 0)
        psf = psf[first : rows.max() + 1]
        rows = np.where((rows >= first) & (rows < first + len(psf)), rows - first, -1)
        self._complex = np.abs(psf - psf[:, ::-1, ::-1]).max() > _ROUNDING * psf.max()
        self._transfer = self._transfer_of(psf)
        self._terms = [self._listed(r, len(psf)) for r in (rows, rows.T)]
        self._spectra = np.empty((len(heights), sides[0], sides[1] // 2 + 1), np.complex64)

    def _transfer_of(self, psf: np.ndarray) -> np.ndarray:
        """Each plane's spectrum: the real parts, and then the imaginary ones if there are any."""
        frequencies = self.sides[0] * (self.sides[1] // 2 + 1)
        transfer = np.empty((1 + self._complex, len(psf), frequencies), np.float32)

        def transform(group: slice) -> None:
            spectra = _plane_spectra(psf[group], self.sides).reshape(-1, frequencies)
            for part, values in zip(transfer, (spectra.real, spectra.imag), strict=False):
                part[group] = values

        self.each_group(len(psf), transform)
        return transfer.reshape(-1, frequencies)

    def _listed(self, rows: np.ndarray, count: int) -> np.ndarray:
        if self._complex:
            rows = np.hstack([rows, np.where(rows < 0, -1, rows + count)])
        filler = [(0, 0), (0, -rows.shape[1] % TERMS_AT_ONCE)]
        return np.ascontiguousarray(np.pad(rows, filler, constant_values=-1))

    def each_group(self, count: int, task: Callable[[slice], None]) -> None:
        size = max(1, _GROUP_PIXELS // (self.sides[0] * self.sides[1]))
        self._for_each(task, [slice(z, min(z + size, count)) for z in range(0, count, size)])

    def load(self, count: int, planes: Planes) -> None:
        def transform(group: slice) -> None:
            self._spectra[group] = fft.rfft2(planes(group))

        self.each_group(count, transform)

    def planes(self, group: slice) -> np.ndarray:
        """Some of the planes that are held. Each can be read only once."""
        lines = fft.ifft(self._spectra[group], axis=1, overwrite_x=True)
        return fft.irfft(lines, self.sides[1])

    def spread(self) -> None:
        """From the sources to the planes of the stack."""
        self._mix(len(self.heights), self._terms[0], 1)

    def gather(self) -> None:
        """The transpose of `spread`."""
        self._mix(self.depth, self._terms[1], -1)

    def _mix(self, count: int, terms: np.ndarray, sign: int) -> None:
        pairs = self._spectra.view(np.float32).reshape(len(self._spectra), -1)
        turn = np.float32(sign * self._complex)
        size = self._transfer.shape[1]
        step = BLOCK * max(2, size // (BLOCK * _MIX_SHARES))
        self._for_each(
            lambda part: mix_planes(pairs, count, self._transfer, terms, turn, *part),
            pairwise([*range(0, size, step), size]),
        )

    def forward(self, sources: np.ndarray) -> np.ndarray:
        self.load(len(sources), sources.__getitem__)
        self.spread()
        return self.read(self.depth)

    def read(self, count: int) -> np.ndarray:
        result = np.empty((count, *self.sides), np.float32)
        self.each_group(count, lambda group: result.__setitem__(group, self.planes(group)))
        return result


def _plane_spectra(planes: np.ndarray, sides: tuple[int, ...]) -> np.ndarray:
    """The spectra of a kernel's planes, each wound around a torus with its centre at 0."""
    wound = np.zeros((len(planes), *sides), np.float32)
    _, height, width = planes.shape
    for top in range(0, height, sides[0]):
        for left in range(0, width, sides[1]):
            piece = planes[:, top : top + sides[0], left : left + sides[1]]
            wound[:, : piece.shape[1], : piece.shape[2]] += piece
    return fft.rfft2(np.roll(wound, (-(height // 2), -(width // 2)), (1, 2)))
