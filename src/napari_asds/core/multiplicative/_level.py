"""The iteration on one grid: Richardson-Lucy steps with momentum, for photon and read noise."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy import fft, ndimage

from ...psf import widths
from ...support import Region, relative_to, shape_of
from ..kernels import ForEach
from ._blur import Blur
from ._grids import View, doubled
from ._loops import DARKEST, MISSING, multiply, weighted_misfit

_BEYOND = np.array([1, 3, 8, 20])
"""Distances from either end of the stack of the planes that stand for the specimen beyond it."""
_BEYOND_THIN = np.array([1, 2, 3, 5, 8, 12, 20])
THIN = 14
"""With fewer planes than this, most of the haze comes from beyond the stack."""
_NEAR = 3
_WIDEST_RIM = 128
_RIM = 14
"""Unknown pixels on each side of the data, on a grid that inherits the light from further out."""
_BARELY_SEEN = 0.01
_SETTLING = 3.0
"""The sigma, in pixels, of the smoothing in the last step."""
_UNDAMPED = 0.1
"""Read noise shortens the steps in dim places. The last, smooth one has no noise to fear."""
_DETAIL_WIDTH = 0.85
"""Detail is what a Gaussian removes whose sigma is this share of the PSF's width."""
_OVERSHOOT = 0.3


class Emphasis(NamedTuple):
    """How many times a misfit's `detail` counts, which is what smoothing by `taps` removes."""

    taps: np.ndarray
    detail: float


PLAIN = Emphasis(np.ones(1, np.float32), 1.0)


class Level:
    """Sources on a periodic box around the data, and `stray` light that comes from outside it."""

    def __init__(
        self, view: View, box: Region, heights: np.ndarray, dark_variance: float, for_each: ForEach
    ) -> None:
        self.view, self.box, self._for_each = view, box, for_each
        self.dark_variance = dark_variance
        self.blur = Blur(view.psf, len(view.light), heights, shape_of(box), for_each)
        self._frame = (slice(None), *relative_to(view.box, box))
        self.estimate = self._ahead = self.stray = np.empty(0, np.float32)
        self._steps = self._step_sizes()

    @classmethod
    def coarsest(cls, view: View, dark_variance: float, for_each: ForEach) -> Self:
        """Start from even light, with room for all that can shine into the data."""
        beyond = _BEYOND_THIN if len(view.light) < THIN else _BEYOND
        beyond = beyond[len(view.psf) // 2 >= beyond]
        heights = np.r_[-beyond[::-1], : len(view.light), len(view.light) - 1 + beyond]
        rims = [min(max(n // 4 + 1, _RIM // 2), _WIDEST_RIM) for n in view.psf.shape[1:]]
        level = cls(view, _around(view.box, rims), heights, dark_variance, for_each)
        seen = view.light[view.states != MISSING]
        mean = max(float(seen.mean()) if seen.size else 0, 0.1 * dark_variance**0.5)
        thicknesses = np.gradient(heights) if len(heights) > 1 else np.ones(1)
        level.stray = np.zeros_like(view.light)
        level._start(np.multiply.outer(mean * thicknesses, np.ones(level.blur.sides)))
        return level

    def refined(self, view: View, last: bool) -> "Level":
        """The next finer level, for data that lie within this one's.

        It takes over the sources near its data. What the others cast on the data, less what its
        own cast around its torus, becomes stray light, which is smooth and stays as it is.
        """
        heights, depth = self.blur.heights, self.blur.depth
        kept = (heights >= -_NEAR) & (heights < depth + _NEAR) | (not last)
        data = _halved(view.box)
        box = _around(data, [_RIM // 2] * 2)
        places = (
            (np.arange(part.start, part.stop) - own.start) % (own.stop - own.start)
            for part, own in zip(box, self.box, strict=True)
        )
        sources = self.estimate[np.ix_(kept, *places)]
        inner = Blur(self.view.psf, depth, heights[kept], shape_of(box), self._for_each)
        stray = self.predicted()[:, *relative_to(data, self.view.box)]
        stray -= inner.forward(sources)[:, *relative_to(data, box)]
        del inner
        box = tuple(slice(2 * part.start, 2 * part.stop) for part in box)
        finer = Level(view, box, heights[kept], self.dark_variance, self._for_each)
        finer.stray = doubled(stray, "edge")
        finer._start(doubled(sources, "wrap"))
        return finer

    def _start(self, sources: np.ndarray) -> None:
        self.estimate = np.maximum(sources, DARKEST, dtype=np.float32, order="C")
        self._ahead = self.estimate.copy()

    def _step_sizes(self) -> np.ndarray:
        """The inverse of the share of each source's light that is measured."""
        blur = self.blur

        def measured(group: slice) -> np.ndarray:
            planes = np.zeros((group.stop - group.start, *blur.sides), np.float32)
            planes[self._frame] = self.view.states[group] != MISSING
            return planes

        blur.load(blur.depth, measured)
        blur.gather()
        shares = blur.read(len(blur.heights))
        # Nothing would stop a source that is not seen from growing, so it stays as it is.
        least = _BARELY_SEEN * shares.max()
        for plane in shares:
            plane[...] = (plane > least) / np.maximum(plane, 3 * least or 1)
        return shares

    def emphasis(self, most: float) -> Emphasis:
        """Steps of their own length for the detail that the PSF weakens, and which would lag."""
        psf = self.view.psf
        if most == 1:
            return PLAIN
        taps = _gaussian(_DETAIL_WIDTH * min(widths(psf)[1:]))
        smooth = ndimage.correlate1d(ndimage.correlate1d(psf, taps, 1), taps, 2)
        # The light of a point that counts as detail must not make its own step overshoot.
        sharp = (psf - smooth).clip(0).sum() / psf.sum()
        return Emphasis(taps, min(float(most), 1 + _OVERSHOOT / max(float(sharp), 1e-3)))

    def step(self, age: int, emphasis: Emphasis = PLAIN, brake: float = 0) -> None:
        """One iteration, with Nesterov's momentum for its `age`."""
        blur, view = self.blur, self.view
        corner = [part.start for part in self._frame[1:]]

        def misfit(group: slice) -> np.ndarray:
            planes = blur.planes(group)
            data = view.light[group], self.stray[group], view.states[group]
            weighted_misfit(planes, *data, self.dark_variance, *emphasis, *corner)
            return planes

        def update(group: slice) -> None:
            arrays = self.estimate[group], self._ahead[group], blur.planes(group)
            flat = (values.reshape(-1) for values in (*arrays, self._steps[group]))
            multiply(*flat, age / (age + 3), float(brake))

        blur.load(len(blur.heights), self._ahead.__getitem__)
        blur.spread()
        blur.load(blur.depth, misfit)
        blur.gather()
        blur.each_group(len(blur.heights), update)

    def settle_light(self) -> None:
        """The last step, in the lowest frequencies only, which makes local sums match the data."""
        self._ahead[...] = self.estimate
        self.dark_variance *= _UNDAMPED
        self.step(0, Emphasis(_gaussian(_SETTLING), 0.0))

    def image(self) -> np.ndarray:
        """A view of the sources that lie where the data do."""
        return self._in_frame(self.estimate)

    def _in_frame(self, sources: np.ndarray) -> np.ndarray:
        below = np.count_nonzero(self.blur.heights < 0)
        return sources[below : below + self.blur.depth][self._frame]

    def revise(self, change: Callable[[np.ndarray], np.ndarray]) -> None:
        """Replace the image by `change` of it. Sources that this dims lose momentum alike."""
        image = self.image()
        for new, old, ahead in zip(change(image), image, self._in_frame(self._ahead), strict=True):
            np.maximum(new, DARKEST, out=new)
            ahead[...] = new + (ahead - old) * np.minimum(new / old, 1)
            old[...] = new

    def dim(self, share: float) -> None:
        """Leave every source a share of its light, and of its momentum."""
        self.estimate *= share
        self._ahead *= share

    def predicted(self) -> np.ndarray:
        """What the camera would see of all sources, also of those outside the data."""
        return self.blur.forward(self.estimate)[self._frame] + self.stray


def _halved(box: Region) -> Region:
    return tuple(slice(part.start // 2, part.stop // 2) for part in box)


def _around(box: Region, rims: list[int]) -> Region:
    """At least `rims` more on each side, to a size that is quick to transform."""
    parts = []
    for part, rim in zip(box, rims, strict=True):
        length = part.stop - part.start
        size = fft.next_fast_len(length + 2 * rim, real=True)
        start = part.start - (size - length) // 2
        parts.append(slice(start, start + size))
    return tuple(parts)


def _gaussian(sigma: float) -> np.ndarray:
    reach = max(round(2 * sigma), 1)
    taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return (taps / taps.sum()).astype(np.float32)
