"""A component's intensity scale, noise and dictionary, settled from a sample."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import NamedTuple

import numpy as np

from ..core import Band, Dictionary, resolve_dictionary
from ._colour import Colour
from ._dark_field import block_means, darkest_level, haze, is_dark_field
from ._drawing import is_drawing
from ._levels import levels, planes_of
from ._model_error import NO_BLUR, error_variance, fitting_width, raised
from ._noise import BLOCK, block_statistics, fit_noise, line_variance
from ._noise_model import NoiseModel
from ._quiet import measure_colour
from ._signal_band import choose_band
from ._spectrum import Spectrum
from ._transfer import in_focus
from ._windows import Windows
from .screening import Lines, Screened, find_lines, screen, without_holes

_BLURRED_RANGE = 220
"""What the blurred image's range becomes, so that the sharp one spans about 255."""
_MIN_BLOCKS = 12
_BEYOND_SAMPLE = 2.0
_LEAST_NOISE = 1e-3
"""As a share of the range: below this, rounding errors would be amplified."""
_ONE_COUNT = (0.8, 1.3)
"""The gains at which a step between values is one photon."""
_CAUTION = 1.02
_DISBELIEF = 1.4**2
"""A stated noise is overruled once the image shows this many times its variance. Aliased detail
looks like noise, so super-resolution asks for the square."""
_MOST_MISREAD = 1.5
"""Up to this factor, the error is noise too, and ends the signal."""
_BEYOND_ROUNDING, _BEYOND_ALIASING = 2.0, 2.2
_AS_STATED = 0.15
_COLOUR_WINDOWS = {False: (32, 900), True: (48, 400)}
"""Their side and greatest number: for light, and for chroma, whose noise is coarser."""


class Known(NamedTuple):
    """What is known of a component before it is measured."""

    kernel: np.ndarray
    scale: int
    noise: NoiseModel | None = None
    dictionary: Dictionary | str | PathLike[str] | None = None
    rounding: float = 0.0
    """The error that whole numbers or compression have left, as a standard deviation."""
    saturation: float = np.inf
    photograph: bool = False
    """With its gamma undone, any picture looks like bright objects on a dark ground."""
    enlarged_jpeg: bool = False
    """To hide its blocks, `rounding` is then set above the error that the picture shows."""
    chroma_ceiling: float | None = None
    """For the chroma of a camera's picture, the most that its noise is at low frequencies."""
    compression: NoiseModel | None = None
    """The error of compression where it grows with the level, since a gamma was undone."""


@dataclass(frozen=True)
class Calibration:
    """Levels are in the image's units. The solver sees ``(value - offset) / unit``."""

    offset: float
    unit: float
    noise: NoiseModel
    """That of a pixel, with the allowance for what the PSF cannot explain."""
    sigma: float
    """The typical noise."""
    least_sigma: float
    """The noise of the darkest parts, which a straight line may miss."""
    dictionary: Dictionary
    allowance: float = 1.0
    """How many times the detector's own noise `noise` is."""
    saturation: float = np.inf
    dark_field: bool = False
    background: float | None = None
    colour: Colour = field(default_factory=Colour)
    lines: tuple[Lines, ...] = ()
    band: Band = field(default_factory=Band)
    drawing: bool = False

    def screen(self, values: np.ndarray, kernel: np.ndarray, scale: int) -> Screened:
        if self.drawing:
            return without_holes(values)
        noise, least = self.noise, self.least_sigma
        return screen(values, kernel, scale, noise, least, self.saturation, self.lines)


class Survey:
    """A sample with its defects set aside, and its levels and noise."""

    noise: NoiseModel
    colour: Colour
    least: float
    """The noise that rounding leaves, however clean the image."""
    _measured: NoiseModel

    def __init__(self, parts: Sequence[np.ndarray], known: Known) -> None:
        self.known, self._point = known, in_focus(known.kernel)
        self.parts = list(parts)
        self._drawing = is_drawing(planes_of(parts), known.rounding)
        self._measure(planes_of(parts))
        # A first reading is good enough to find the defects, and they no longer sway the second.
        noise = max(self.noise, self._measured, key=self._typical)
        least = max(self.least, float(noise.sigma(self.low)))
        unclipped = self._unclipped(planes_of(parts))
        self._lines: tuple[Lines, ...] = ()
        if self._drawing:
            screened = [without_holes(part) for part in parts]
        else:
            self._lines = find_lines(unclipped, noise, least, self.low, self.high)
            how = known.kernel, known.scale, noise, least, known.saturation, self._lines
            screened = [screen(part, *how) for part in parts]
        self.parts = [one.values for one in screened]
        self.planes = planes_of([one.without(one.foreign) for one in screened])
        if self._lines or any(one.set_aside.any() for one in screened):
            self._measure(planes_of([one.without(one.set_aside) for one in screened]))
        unclipped = self._unclipped(self.planes)
        self._measure_colour(unclipped)
        self._spectrum = Spectrum.of(
            unclipped, self._variance_at, self.colour, self._point, known.scale
        )
        self.error = 1.0
        # More assumed noise than the spectrum shows would upset the fit.
        if self._spectrum is not None and self.least and not known.enlarged_jpeg:
            self.error = error_variance(self._spectrum, self._point, known.scale)
        self._means = np.concatenate([block_means(plane) for plane in self.planes])
        may_be_dark = len(self._means) >= _MIN_BLOCKS and not known.photograph
        self.dark_field = may_be_dark and is_dark_field(
            self.planes, self._means, self._darkest_noise(self.noise) * self.colour.coarse / BLOCK
        )

    def fitting_width(self) -> float:
        """The share of the PSF's width that the sample supports."""
        if self._spectrum is None or self.error < _CAUTION**2:
            return 1.0
        if self.known.noise is not None:  # Too low a stated noise must not count against the PSF.
            return Survey(self.parts, self.known._replace(noise=None)).fitting_width()
        return fitting_width(
            self._spectrum, self._point, self.error, self._variance_at, self.dark_field
        )

    @cached_property
    def calibration(self) -> Calibration:
        known, allowance = self.known, self._allowance()
        noise = raised(self.noise, allowance)
        if not noise.gain:
            noise = NoiseModel(0, max(noise.constant, allowance * self.least**2))
        sigma, least = max(float(noise.sigma(self.mean)), self.least), self._darkest_noise(noise)
        mean_noise = least * self.colour.coarse / BLOCK
        background = darkest_level(self._means, mean_noise) if self.dark_field else None
        if background is not None:
            background -= haze(self.parts, known.kernel, known.scale, mean_noise)
        elif self.dark_field and noise.gain:
            background = min(-noise.constant / noise.gain, self.low)  # No light at all.
        kind = "fluorescence" if self.dark_field else "natural"
        # Only a blur carries light from a clipped area to the pixels around it.
        spills = known.kernel.max() < NO_BLUR
        return Calibration(
            offset=self.low,
            unit=max(self.high - self.low, 4 * sigma) / _BLURRED_RANGE or 1.0,
            noise=noise,
            sigma=sigma,
            least_sigma=least,
            dictionary=resolve_dictionary(known.dictionary or kind),
            allowance=allowance**0.5,
            saturation=known.saturation if spills and not self._mostly_flat else np.inf,
            dark_field=self.dark_field,
            background=background,
            colour=self.colour,
            lines=self._lines,
            band=self._band(),
            drawing=self._drawing,
        )

    def _band(self) -> Band:
        if self.known.scale > 1:
            return Band(whitener=self.colour.whitener())

        def variance_at(level: np.ndarray) -> np.ndarray:
            return self._variance_at(level) * min(self.error, _MOST_MISREAD)

        return choose_band(self.planes, variance_at, self.colour, self._point)

    def _measure_colour(self, planes: list[np.ndarray]) -> None:
        known, self.colour = self.known, Colour()
        # If the finest detail holds all of a stated noise, none is left to be coarser.
        stated = np.inf if known.noise is None else known.noise.sigma(self.mean)
        if self._drawing or abs(self._measured.sigma(self.mean) - stated) < _AS_STATED * stated:
            return
        windows = Windows(planes, *_COLOUR_WINDOWS[known.chroma_ceiling is not None])
        colour, measured = measure_colour(
            windows,
            windows.transfer(self._point, known.scale),
            self._measured,
            self.least,
            known.chroma_ceiling,
        )
        # Aliased texture passes for mildly coloured noise, and too little is mild when enlarging.
        if known.scale > 1 and colour.coarse < _BEYOND_ALIASING:
            return
        # Compression empties the high frequencies of the scene too, so they are no more exact.
        rounding = max(self.least, self._typical(known.compression or NoiseModel(0, 0)))
        if self._typical(measured) * colour.coarse > _BEYOND_ROUNDING * rounding:
            self.colour, self.noise = colour, known.noise or measured

    def _measure(self, planes: list[np.ndarray]) -> None:
        unclipped = self._unclipped(planes)
        blocks = block_statistics(unclipped, self._point, self.known.scale)
        enough = len(blocks.means) >= _MIN_BLOCKS
        measured = fit_noise(blocks) if enough else NoiseModel(0, line_variance(unclipped))
        typical = float(measured.sigma(np.median(blocks.means) if enough else 0))
        self.low, self.mean, self.high = levels(planes, typical)
        if self._drawing:
            measured = NoiseModel(0, 0)
        elif sum(plane.size for plane in planes) < _MIN_BLOCKS * BLOCK**2 or not enough:
            # So few pixels say little about their noise, and too low a guess is ruinous.
            doubt = 2 * (self.high - self.low) / sum(plane.size for plane in planes) ** 0.75
            measured = NoiseModel(0, 1.4 * line_variance(unclipped) + doubt**2)
        if self.known.compression is not None:
            measured = max(measured, self.known.compression, key=self._typical)
        self.noise, self._measured = self.known.noise or measured, measured
        # Even a blurred drawing is mostly flat, so its brightest colour is no sign of overexposure.
        self._mostly_flat = blocks.flat_share > 0.5 and not measured.gain
        # Whole numbers are exact if they count photons.
        are_counts = self.low <= 0.5 and _ONE_COUNT[0] < measured.gain < _ONE_COUNT[1]
        rounding = 0.0 if are_counts and self.known.rounding < 0.5 else self.known.rounding
        self.least = max(_LEAST_NOISE * (self.high - self.low), rounding)

    def _typical(self, noise: NoiseModel) -> float:
        return float(noise.sigma(self.mean))

    def _unclipped(self, planes: list[np.ndarray]) -> list[np.ndarray]:
        return [np.where(plane < self.known.saturation, plane, np.nan) for plane in planes]

    def _variance_at(self, level: np.ndarray) -> np.ndarray:
        """That at the lowest frequencies."""
        sigma = self.noise.sigma(level).clip(self._darkest_noise(self.noise) or 1)
        return (sigma * self.colour.coarse) ** 2

    def _darkest_noise(self, noise: NoiseModel) -> float:
        return max(self.least, float(noise.sigma(self.low)), float(noise.sigma(self.mean)) / 4)

    def _allowance(self) -> float:
        """The factor on the noise's variance. Too little is ruinous, too much is mild."""
        if self.known.noise is None:
            return self.error * _CAUTION**2
        believed = self.error < (_DISBELIEF if self.known.scale == 1 else _DISBELIEF**2)
        return 1.0 if believed else self.error


def covering(calibration: Calibration, values: np.ndarray, known: Known) -> Calibration:
    """The calibration, unless these values show that its sample missed the specimen.

    A sample of empty background knows neither the range nor the photon noise of what it missed.
    A tile far outside it is calibrated alone: a seam is better than amplified noise.
    """
    span = _BLURRED_RANGE * calibration.unit
    outside = np.abs(values - (calibration.offset + span / 2)) > (0.5 + _BEYOND_SAMPLE) * span
    if np.count_nonzero(outside) < _MIN_BLOCKS * BLOCK**2:
        return calibration
    own = Survey([values], known).calibration
    top = own.offset + own.unit * _BLURRED_RANGE
    noisier = own.noise.sigma(top) > 1.5 * calibration.noise.sigma(top)
    if noisier or span <= 10 * calibration.sigma:
        return replace(own, background=calibration.background)
    return calibration
