"""The band of frequencies in which a problem is solved, and the way there and back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from ._problem import Iterate, Problem
from ._resampling import LOBES, coarser, continued, finer
from ._second_opinion import with_second_opinion

_PLANE = (-2, -1)
_TAILS = 3.5
"""A Gaussian ends this many sigmas out."""
_NO_BLUR = 0.5
"""A PSF with this share of its light in one pixel leaves little to do but remove noise."""
_SOFTER = 3.0
"""Softness is the greater part once a Gaussian of it is this many times as high as the PSF."""


@dataclass(frozen=True, eq=False)
class Band:
    """How a problem becomes one with white noise, whose signal fills the solver's grid.

    All of it acts within planes. The problem's noise is that of the lowest frequencies.
    """

    step: int = 1
    """The solver's pixels are this many of the observed ones across."""
    softness: float = 0.0
    """The scene is solved for as a sharper one under a Gaussian of this sigma, which stays."""
    whitener: np.ndarray | None = None
    """A filter with sum 1 that makes the noise white, once its pixels are the solver's."""

    @property
    def reach(self) -> int:
        """How much further than the PSF a pixel's influence goes, in observed pixels."""
        taps = 0 if self.whitener is None else len(self.whitener) // 2
        return (taps + LOBES * (self.step > 1)) * self.step + round(2 * self.softness)

    def only_denoises(self, psf: np.ndarray) -> bool:
        return bool(psf.max() > _NO_BLUR or 2 * np.pi * self.softness**2 * psf.max() > 1 / _SOFTER)

    def narrowed(self, problem: Problem) -> Problem:
        """The problem as the solver takes it."""
        return self._whitened(self._on_its_grid(problem))

    def solved(
        self, problem: Problem, solver: Callable[[Problem], Iterator[Iterate]]
    ) -> Iterator[Iterate]:
        """The solver's course on the narrowed problem, and last the problem's own result."""
        coarse = self._on_its_grid(problem)
        for iterate in solver(self._whitened(coarse)):
            yield iterate
        image = iterate.image
        # On a coarser grid its steps cost next to nothing.
        if self.step > 1 and coarse.dark_field and not coarse.denoising:
            image = with_second_opinion(image, coarse)
        yield Iterate(self._widened(image, problem), 1.0)

    def _on_its_grid(self, problem: Problem) -> Problem:
        if problem.scale == 1 and self.only_denoises(problem.psf):
            problem = replace(problem, denoising=True)
        if self.softness:
            wider = np.pad(problem.psf, _margins(problem.psf, int(_TAILS * self.softness + 1)))
            problem = replace(problem, psf=self.softened(wider))
        return self._binned(problem) if self.step > 1 else problem

    def _whitened(self, problem: Problem) -> Problem:
        return problem if self.whitener is None else _whitened(problem, self.whitener)

    def _widened(self, image: np.ndarray, problem: Problem) -> np.ndarray:
        if self.step > 1:
            for axis, first in zip(_PLANE, self._firsts(problem), strict=True):
                whole = finer(image, axis, self.step)
                image = whole.take(np.arange(problem.observed.shape[axis]) - first, axis)
        return self.softened(image)

    def softened(self, image: np.ndarray) -> np.ndarray:
        if not self.softness:
            return image
        return ndimage.gaussian_filter(image, self.softness, truncate=_TAILS, axes=_PLANE)

    def _firsts(self, problem: Problem) -> list[int]:
        """Coarse pixels lie on the same pixels of the whole image in every tile."""
        return [-(start % self.step) for start in (problem.origin or (0, 0))[-2:]]

    def _binned(self, problem: Problem) -> Problem:
        step, observed, psf = self.step, problem.observed, problem.psf
        places = [
            np.arange(first, n + step - 1, step)
            for first, n in zip(self._firsts(problem), observed.shape[-2:], strict=True)
        ]
        for axis, at in zip(_PLANE, places, strict=True):
            observed = coarser(observed, axis, step, at)
            radius = -(-(psf.shape[axis] // 2) // step) + LOBES // 2
            centre = psf.shape[axis] // 2
            psf = coarser(psf, axis, step, centre + step * np.arange(-radius, radius + 1), True)

        def picked(image: np.ndarray) -> np.ndarray:
            return image.take(places[0], -2, mode="clip").take(places[1], -1, mode="clip")

        noise = problem.noise / step
        if isinstance(noise, np.ndarray):
            # A coarse pixel is missing if most of its own are.
            known = np.isfinite(noise)
            share, variance = (
                ndimage.uniform_filter(values, step | 1, axes=_PLANE)
                for values in (known.astype(np.float32), np.where(known, noise**2, 0))
            )
            noise = picked(np.where(share > 0.4, variance.clip(0) ** 0.5 / share.clip(0.4), np.inf))
        origin = problem.origin
        return replace(
            problem,
            observed=observed,
            psf=psf / psf.sum(),
            noise=noise if np.isfinite(noise).any() else np.nanmin(problem.noise),
            photon=problem.photon / step**2,
            sigma=problem.sigma and problem.sigma / step,
            contrast=None if problem.contrast is None else picked(problem.contrast),
            saturated=None if problem.saturated is None else picked(problem.saturated),
            floor=None if problem.floor is None else picked(problem.floor),
            origin=origin and (*origin[:-2], *(start // step for start in origin[-2:])),
        )


def _whitened(problem: Problem, whitener: np.ndarray) -> Problem:
    noise, scale, periodic = problem.noise, problem.scale, problem.periodic
    if (missing := np.isinf(noise)).any():
        # The stand-in for a missing pixel is off by about its noise, and the filter spreads that.
        leak = _filtered(missing.astype(np.float32), whitener**2, periodic).clip(0)
        noise = noise * np.sqrt(1 + leak / np.vdot(whitener, whitener) ** 0.5, dtype=np.float32)
    spaced = np.zeros([scale * (n - 1) + 1 for n in whitener.shape])
    spaced[::scale, ::scale] = whitener
    psf = _convolved(np.pad(problem.psf, _margins(problem.psf, len(spaced) - 1)), spaced)
    observed = _filtered(problem.observed, whitener, periodic)
    return replace(problem, observed=observed, psf=psf, noise=noise)


def _margins(image: np.ndarray, width: int) -> list[tuple[int, int]]:
    return [(0, 0)] * (image.ndim - 2) + [(width, width)] * 2


def _filtered(image: np.ndarray, taps: np.ndarray, periodic: bool) -> np.ndarray:
    radius = len(taps) // 2
    if periodic:
        return _convolved(np.pad(image, _margins(image, radius), "wrap"), taps)
    for axis in _PLANE:
        image = continued(image, axis, radius, radius + 1)
    return _convolved(image, taps)


def _convolved(image: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Each plane under a filter, where that lies wholly inside."""
    shape = [fft.next_fast_len(n, True) for n in image.shape[-2:]]
    spectrum = fft.rfft2(image, shape) * fft.rfft2(taps.astype(image.dtype), shape)
    inner = [slice(m - 1, n) for m, n in zip(taps.shape, image.shape[-2:], strict=True)]
    return fft.irfft2(spectrum, shape)[..., inner[0], inner[1]]
