"""One plane or volume of one component: screened, posed, solved and judged."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..calibration import Screened, beyond_noise, beyond_rounding, covering, fill_in
from ..core import Band, Problem
from ..support import Monitor, Region
from ._channel import Channel
from ._options import Options
from ._posing import pose_problem, seen_through
from ._verdict import Verdict, judge
from .blurs import support_radii

_LIGHT_SIDE = 21
"""Sums over squares of about this side agree with the observation."""
_FAINT = 0.1
_JPEG_LIMIT = 0.12
"""The error of compression at the lowest frequencies, as a share of the noise that is assumed."""


class Window(NamedTuple):
    """Where a block of input pixels lies, and which of them belong to the tile and not its halo."""

    origin: tuple[int, ...]
    """In pixels of the result."""
    own: Region
    periodic: bool


class Component:
    """Float64 values in which NaN marks a hole, made ready for the solver."""

    def __init__(
        self,
        values: np.ndarray,
        channel: Channel,
        index: int,
        options: Options,
        window: Window,
        luminance: "Component | None" = None,
    ) -> None:
        self._values, self._kernel, self._window = values, channel.kernel, window
        self._options, self._chroma = options, luminance is not None
        self._enlarged_jpeg = channel.known[index].enlarged_jpeg
        calibration = covering(channel.calibrations[index], values, channel.known[index])
        self.calibration = calibration
        self.method = "fast" if self._chroma and calibration.band.step == 1 else options.method
        self._overruled, self._grain = channel.overruled, channel.grain
        if luminance is None:
            self.screened = calibration.screen(values, self._kernel, options.scale)
        else:
            _, set_aside, foreign, _ = luminance.screened
            filled = values if set_aside.all() else fill_in(values, set_aside)
            self.screened = Screened(filled, set_aside, foreign)
        filled, set_aside, *_ = self.screened
        self.problem: Problem | None = None
        """None if there is nothing to solve."""
        if set_aside.all() or filled.min() == filled.max():
            return
        if self._chroma and options.method.startswith("paper"):
            return
        self._pose()

    def _pose(self) -> None:
        (filled, set_aside, *_), (origin, _, periodic) = self.screened, self._window
        self.problem = pose_problem(
            filled, set_aside, self._kernel, self.calibration, self._options, periodic, origin
        )

    def restore(
        self, threads: int, monitor: Monitor, pooled: Problem | None = None
    ) -> tuple[np.ndarray, Verdict]:
        """A `pooled` problem is solved in place of its own, by which it is still judged."""
        from ..core import solve

        if self.problem is None:
            monitor(1.0)
            return self.finish(None)
        dictionary = self.calibration.dictionary
        solver = partial(solve, dictionary=dictionary, method=self.method, threads=threads)
        for iterate in self._band().solved(pooled or self.problem, solver):
            monitor(iterate.done)
        return self.finish(iterate.image)

    def _band(self) -> Band:
        if self.method.startswith("paper"):
            return Band()
        if self._window.periodic:
            return Band(whitener=self.calibration.colour.whitener())
        return self.calibration.band

    def finish(self, solved: np.ndarray | None) -> tuple[np.ndarray, Verdict]:
        """The solver's image in the user's units, and the verdict on the tile's own pixels."""
        filled, set_aside, foreign, lines = self.screened
        scale, own = self._options.scale, self._window.own
        if solved is None:
            result, verdict = interpolated(filled, self._options), Verdict()
        else:
            solved, verdict = self._check(solved)
            result = solved.astype(np.float64) * self.calibration.unit + self.calibration.offset
        if self.calibration.drawing:
            result = _within_range(result, filled, scale)
        if foreign.any():
            result = np.where(_repeated(foreign, scale), _repeated(self._values, scale), result)
        if self._chroma:
            return result, Verdict()
        kept = int(foreign[own].sum())
        pixels, sigma = foreign[own].size, self.calibration.sigma / self.calibration.allowance
        return result, verdict + Verdict(
            pixels,
            int(set_aside[own].sum()) - kept,
            kept,
            lines=lines and pixels * lines / sigma**2,
            overruled=self._overruled,
        )

    def _check(self, solved: np.ndarray) -> tuple[np.ndarray, Verdict]:
        """Settle the light that the solver has lost or added, and judge what is left."""
        problem, calibration, own = self.problem, self.calibration, self._window.own
        assert problem is not None and problem.sigma is not None
        judged = self._judged()
        predicted = seen_through(solved, problem)
        residual = np.where(self.screened.set_aside, 0, problem.observed - predicted)
        if (lost := self._lost(residual)) is not None:
            solved = solved + (lost if problem.scale == 1 else _cubic(lost, self._options))
            predicted = seen_through(solved, problem)
        if problem.floor is not None and problem.dark_field:
            owed = np.where(judged, problem.observed - predicted, 0)
            solved = _with_light_settled(solved, owed, problem)
            predicted = seen_through(solved, problem)
        sigma = calibration.sigma / calibration.allowance / calibration.unit
        noise = np.broadcast_to(np.where(judged, problem.noise / problem.sigma, 1), judged.shape)
        background = (
            calibration.offset if calibration.background is None else calibration.background
        )
        corner = tuple(
            o // problem.scale + s.start for o, s in zip(self._window.origin, own, strict=True)
        )
        return solved, judge(
            problem.observed[own] / sigma,
            predicted[own] / sigma,
            noise[own],
            judged[own],
            (background - calibration.offset) / calibration.unit / sigma,
            corner,
            calibration.allowance,
            self._options.strength,
        )

    def _lost(self, residual: np.ndarray) -> np.ndarray | None:
        """What the solver took for noise, and the result should hold all the same."""
        problem, calibration, band = self.problem, self.calibration, self._band()
        assert problem is not None and problem.sigma is not None
        if self._enlarged_jpeg:
            # Enough assumed noise to hide the blocks also takes away texture that the file holds.
            return beyond_rounding(residual, problem.observed, _JPEG_LIMIT * problem.sigma)
        lost = self._grain * residual if self._grain else None
        if band.softness and band.only_denoises(problem.psf):
            detail = beyond_noise(residual, problem.noise, problem.photon, calibration.colour, band)
            lost = detail + self._grain * (residual - detail)
        return lost

    def _judged(self) -> np.ndarray:
        """Measurements that the result alone accounts for, without light from beyond the frame."""
        problem = self.problem
        assert problem is not None
        shape: tuple[int, ...] = problem.observed.shape
        inside = np.zeros(shape, bool)
        radii = [
            0 if problem.periodic else -(-r // problem.scale) for r in support_radii(problem.psf)
        ]
        inside[tuple(slice(r, n - r) for r, n in zip(radii, shape, strict=True))] = True
        if problem.saturated is not None:
            inside &= ~problem.saturated
        return inside & ~self.screened.set_aside


def _with_light_settled(image: np.ndarray, owed: np.ndarray, problem: Problem) -> np.ndarray:
    """Share out the light that is `owed` to each observed pixel, mostly to the bright ones near."""
    assert problem.floor is not None and problem.sigma is not None
    scale = problem.scale
    side = scale * _LIGHT_SIDE | 1
    claims = (image - _repeated(problem.floor, scale)).clip(0) + np.float32(_FAINT * problem.sigma)
    shares = _repeated(owed, scale) / ndimage.uniform_filter(claims, side)
    return image + claims * ndimage.uniform_filter(shares, side)


def interpolated(values: np.ndarray, options: Options) -> np.ndarray:
    """Cubic interpolation within the range of the values, for what is enlarged but not restored."""
    scale = options.scale
    if scale == 1 or values.min() == values.max():
        return _repeated(values, scale)
    return _within_range(_cubic(values, options), values, scale)


def _within_range(result: np.ndarray, values: np.ndarray, scale: int) -> np.ndarray:
    """No pixel beyond those of the input around it, so that a hard edge gets no halo."""
    extremes = ndimage.minimum_filter, ndimage.maximum_filter
    return result.clip(*(_repeated(extreme(values, 3), scale) for extreme in extremes))


def _cubic(values: np.ndarray, options: Options) -> np.ndarray:
    scale = options.scale
    shift = (1 / scale - 1) / 2 if options.align == "center" else 0
    shape = tuple(scale * n for n in values.shape)
    return ndimage.affine_transform(
        np.asarray(values, float), [1 / scale] * values.ndim, shift, shape, mode="nearest"
    )


def _repeated(image: np.ndarray, scale: int) -> np.ndarray:
    """Each pixel as a block on the finer grid."""
    for axis in range(image.ndim * (scale > 1)):
        image = image.repeat(scale, axis)
    return image
