"""The part of a sample that the lens has made, as the calibration's survey screens it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..calibration import (
    Colour,
    Known,
    Survey,
    fill_in,
    is_drawing,
    jpeg_step,
    opened,
    saturation_level,
)
from ..psf import gaussian

_SHARPEST_LENS = 0.75
"""The sigma of the PSF against which defects are found, while the true one is not known."""
JPEG_ERROR = 0.3
"""Per unit of JPEG's step."""
_EDGE_SIDE = 13
_FADE = 4.0
"""Pixels over which trust returns."""


class Picture(NamedTuple):
    """What is known of an image that may be a camera's photograph."""

    in_colour: bool
    """Whether its colours leave no doubt of that."""
    wide: Callable[[], np.ndarray]
    """Reads a window that is large enough for the longest shake."""


@dataclass(frozen=True, eq=False)
class Scene:
    """One window, on a scale where the whole sample spans about 0 to 1."""

    values: np.ndarray
    """Finite everywhere."""
    trust: np.ndarray
    """From 0, where a pixel says nothing of the blur, to 1."""
    noise: float
    """At the lowest frequencies, with the error of compression."""
    black: float
    """Where a stored value of 0 lies."""

    def gradients(self) -> np.ndarray:
        """Steps to the next pixel down and to the right, stacked in front."""
        values = self.values
        return np.stack([np.diff(values, axis=a, append=values.take([-1], a)) for a in (0, 1)])

    def __getitem__(self, key: tuple[slice, slice]) -> "Scene":
        return replace(self, values=self.values[key], trust=self.trust[key])

    def to_light(self, values: np.ndarray, gamma: float) -> np.ndarray:
        """With a gamma undone, and again from 0 to 1."""
        if gamma == 1:
            return values
        dark, bright = (max(end - self.black, 0) ** gamma for end in (0, 1))
        return ((values - self.black).clip(0) ** gamma - dark) / (bright - dark)

    def from_light(self, light: np.ndarray, gamma: float) -> np.ndarray:
        if gamma == 1:
            return light
        dark, bright = (max(end - self.black, 0) ** gamma for end in (0, 1))
        return (dark + light * (bright - dark)).clip(0) ** (1 / gamma) + self.black

    def in_light(self, gamma: float) -> "Scene":
        return replace(self, values=self.to_light(self.values, gamma))

    def shrunk(self, zoom: float) -> "Scene":
        if zoom == 1:
            return self
        shape = [int(n * zoom) for n in self.values.shape]
        smooth = ndimage.gaussian_filter(self.values, 0.4 * (zoom**-2 - 1) ** 0.5)
        values, trust = (
            ndimage.affine_transform(v, [1 / zoom] * 2, 0, shape, order=1)
            for v in (smooth, self.trust)
        )
        return Scene(values, trust, zoom * self.noise, self.black)


class Sample(NamedTuple):
    """Screened windows, and their noise on the same scale."""

    scenes: list[Scene]
    colour: Colour
    noise: float
    """At the lowest frequencies."""
    compression: float
    """The error that JPEG has left, or 0."""
    glows: bool
    """Whether it shows photons counted on a dark ground."""


def surveyed(planes: Sequence[np.ndarray]) -> Sample | None:
    """None if no plane has any shading. NaN marks missing pixels."""
    planes = [plane for plane in planes if np.isfinite(plane).any()]
    if not planes:
        return None
    white = max(np.nanmax(plane) for plane in planes)
    error = JPEG_ERROR * jpeg_step(planes[0], 255 if white > 1 else 1) if 0 < white <= 255 else 0.0
    survey = _survey(planes, error)
    span, (colour, noise) = survey.high - survey.low, _noise_of(survey)
    if not span > 0 or is_drawing(planes, survey.known.rounding) or _is_mask(planes):
        return None
    scenes = []
    for values, plane in zip(survey.parts, survey.planes, strict=True):
        spoilt = opened(values >= survey.known.saturation, 2) | np.isnan(plane)
        if not spoilt.all():
            scenes.append(_scene(values, spoilt, survey.low, span, math.hypot(noise, error)))
    if not (scenes := [scene for scene in scenes if scene.trust.max() > 0.5]):
        return None
    glows = survey.dark_field and bool(survey.noise.gain)
    return Sample(scenes, colour, noise / span, error / span, glows)


def unscreened(window: np.ndarray, like: Scene) -> Scene:
    """A window of a photograph, too large to survey. Its camera has mended any defects."""
    spoilt = ~np.isfinite(window) | opened(window >= saturation_level([window]), 2)
    if spoilt.all():
        return like
    low, high = np.percentile(window[~spoilt][::7], [0.1, 99.9]).tolist()
    span = (high - low) or 1.0
    return _scene(window, spoilt, low, span, like.noise * span)


def richest_part(scenes: Sequence[Scene], side: int) -> Scene:
    """The square with the most edges in the direction that has the fewest."""

    def richness(part: Scene) -> float:
        smooth = replace(part, values=ndimage.gaussian_filter(part.values[::2, ::2], 1))
        steps = (smooth.gradients() * part.trust[::2, ::2]).reshape(2, -1)
        return float(np.linalg.eigvalsh(steps @ steps.T)[0])

    def starts(length: int) -> list[slice]:
        if length <= 1.15 * side:
            return [slice(None)]
        firsts = np.linspace(0, length - side, 1 - 2 * (side - length) // side).astype(int)
        return [slice(first, first + side) for first in firsts]

    parts = [
        scene[rows, columns]
        for scene in scenes
        for rows in starts(scene.values.shape[0])
        for columns in starts(scene.values.shape[1])
    ]
    return max(parts, key=richness) if parts[1:] else parts[0]


def mended_stack(window: np.ndarray) -> tuple[np.ndarray, np.ndarray, Colour]:
    """Without defects; where it is neither missing, padded nor clipped; and its noise's colour."""
    known = np.isfinite(window)
    if not known.any():
        return np.zeros(window.shape), known, Colour()
    survey = _survey([window], 0)
    for extreme in np.nanmin(window), np.nanmax(window):
        known &= ~opened(window == extreme, 3)
    return survey.parts[0], known, _noise_of(survey)[0]


def sharpness(scenes: Sequence[Scene]) -> float:
    """The share of a strong edge's height that one pixel climbs, along the softer axis."""
    sums = np.zeros((2, 2))
    for scene in scenes:
        height = _local_range(scene.values, _EDGE_SIDE) + 1e-9
        for axis, steps in enumerate(scene.gradients() * scene.trust):
            steps = np.abs(ndimage.uniform_filter1d(steps, 3, 1 - axis))
            weights = np.square(steps * steps, dtype=float)
            sums[axis] += (weights * steps / height).sum(), weights.sum()
    return float((sums[:, 0] / (sums[:, 1] + 1e-300)).min())


def middle_level(scenes: Sequence[Scene]) -> float:
    """The median, which is near 0 for bright objects on a dark ground."""
    return float(np.median(np.concatenate([scene.values[scene.trust > 0.5] for scene in scenes])))


def _scene(values: np.ndarray, spoilt: np.ndarray, low: float, span: float, noise: float) -> Scene:
    scaled = ((fill_in(values, spoilt) - low) / span).astype(np.float32)
    trust = np.ones(spoilt.shape, np.float32)
    if spoilt.any():  # An abrupt mask would add sharp edges of its own.
        distance = (ndimage.distance_transform_edt(~spoilt) - 1.5).clip(0)
        trust[...] = -np.expm1(-0.5 * (distance / _FADE) ** 2)
    return Scene(scaled, trust, noise / span, -low / span)


def _survey(parts: Sequence[np.ndarray], rounding: float) -> Survey:
    parts = [np.asarray(part, float) for part in parts]
    if all(np.array_equal(part, part.round(), equal_nan=True) for part in parts):
        rounding = max(rounding, 12**-0.5)
    point = gaussian(_SHARPEST_LENS)
    return Survey(parts, Known(point, 1, rounding=rounding, saturation=saturation_level(parts)))


def _is_mask(planes: Sequence[np.ndarray]) -> bool:
    return all(len(np.unique(plane[np.isfinite(plane)])) <= 2 for plane in planes)


def _noise_of(survey: Survey) -> tuple[Colour, float]:
    """Its colour, and its size at the lowest frequencies."""
    colour, noise = survey.colour, float(survey.noise.sigma(survey.mean))
    if colour.coarse > 2:
        # A crowd of blurred points has the spectrum of smoothed noise, but leans to the bright.
        values = np.concatenate([part.ravel()[::3] for part in survey.parts]) - survey.mean
        if noise > 0.4 * values.std() and np.mean(values**3) > 2 * values.std() ** 3:
            return Colour(), survey.least
    return colour, noise * colour.coarse


def _local_range(plane: np.ndarray, side: int) -> np.ndarray:
    return ndimage.maximum_filter(plane, side) - ndimage.minimum_filter(plane, side)
