"""A channel's intensity scale, noise and dictionary, settled from a sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike

import numpy as np

from ..core import Dictionary, resolve_dictionary
from ._dark_field import darkest_level, haze, is_dark_field
from ._hot_pixels import without_hot_pixels
from ._levels import extremes_of, levels, planes_of, without_flat_areas
from ._model_error import allow_for_error
from ._noise import BLOCK, block_statistics, fit_noise, line_variance
from ._noise_model import NoiseModel

_BLURRED_RANGE = 220
"""What the blurred image's range becomes, so that the sharp one spans about 255."""
_MIN_BLOCKS = 12
_HOT_SIGMAS = 12
_BEYOND_SAMPLE = 2.0
_LEAST_NOISE = 1e-3
"""As a share of the range: below this, rounding errors would be amplified."""


@dataclass(frozen=True)
class Calibration:
    """Levels are in the image's units. The solver sees ``(value - offset) / unit``."""

    offset: float
    unit: float
    noise: NoiseModel
    sigma: float
    """The typical noise."""
    least_sigma: float
    """The noise of the darkest parts, which a straight line may miss."""
    dictionary: Dictionary
    extremes: tuple[float, float]
    """The lowest and highest value in the sample."""
    hot_rise: float
    """How far a pixel has to stand above all its neighbours to be suspected hot."""
    saturation: float = np.inf
    blank_below: float = -np.inf
    """Areas of one value below this are padding, not part of the scene."""
    dark_field: bool = False
    background: float | None = None


def covering(
    calibration: Calibration,
    values: np.ndarray,
    kernel: np.ndarray,
    scale: int,
    dictionary: Dictionary | str | PathLike[str] | None,
    stated: NoiseModel | None,
) -> Calibration:
    """The calibration, unless these values show that its sample missed the specimen.

    A sample of empty background knows neither the range nor the photon noise of what it missed.
    A tile far outside it is calibrated alone: a seam is better than amplified noise.
    """
    darkest, brightest = calibration.extremes
    slack = _BEYOND_SAMPLE * (brightest - darkest)
    if darkest - slack <= np.nanmin(values) and np.nanmax(values) <= brightest + slack:
        return calibration
    own = measure([values], kernel, scale, dictionary, stated, 0, calibration.saturation)
    top = own.offset + own.unit * _BLURRED_RANGE
    noisier = own.noise.sigma(top) > 1.5 * calibration.noise.sigma(top)
    return own if noisier or brightest - darkest <= 20 * calibration.sigma else calibration


def measure(
    parts: Sequence[np.ndarray],
    kernel: np.ndarray,
    scale: int,
    dictionary: Dictionary | str | PathLike[str] | None,
    stated: NoiseModel | None,
    step: float,
    saturation: float,
) -> Calibration:
    """`step` is the distance between grey levels, or 0."""
    hot_rise = np.inf
    if scale == 1:
        hot_rise = (
            _HOT_SIGMAS * line_variance([plane[:128, :128] for plane in planes_of(parts)]) ** 0.5
        )
        parts = [without_hot_pixels(part, kernel, hot_rise or np.inf) for part in parts]
    planes = planes_of(parts)
    scene = [without_flat_areas(plane) for plane in planes]
    if not any(np.isfinite(plane).any() for plane in scene):
        scene = planes
    low, mean, high = levels(scene)
    least = max(_LEAST_NOISE * (high - low), step / 12**0.5)
    unclipped = [np.where(plane < saturation, plane, np.nan) for plane in scene]
    means, variances = block_statistics(unclipped, kernel, scale)
    if len(means) >= _MIN_BLOCKS:
        measured = fit_noise(means, variances)
    else:
        # So few pixels say little about their noise, and too low a guess is ruinous.
        doubt = 2 * (high - low) / sum(plane.size for plane in planes) ** 0.75
        measured = NoiseModel(0, 1.4 * line_variance(unclipped) + doubt**2)
    noisy, noisy_in_the_dark = measured.sigma([mean, low]) > 2 * least
    noise = allow_for_error(stated or measured, stated is not None, least, unclipped, kernel, scale)
    sigma = max(float(noise.sigma(mean)), least)
    least = max(least, float(noise.sigma(low)), sigma / 4)
    dark_field = len(means) >= _MIN_BLOCKS and is_dark_field(scene, means, least / BLOCK)
    background = darkest_level(means, least / BLOCK) if dark_field else None
    if background is not None:
        background -= haze(list(parts), kernel, scale, least / BLOCK)
    elif dark_field and noise.gain:
        background = min(-noise.constant / noise.gain, low)  # The level of no light at all.
    return Calibration(
        offset=low,
        unit=max(high - low, 4 * sigma) / _BLURRED_RANGE or 1.0,
        noise=noise,
        sigma=sigma,
        least_sigma=least,
        extremes=extremes_of(planes),
        dictionary=resolve_dictionary(dictionary or ("fluorescence" if dark_field else "natural")),
        hot_rise=hot_rise or np.inf,
        saturation=saturation if noisy or step else np.inf,
        blank_below=np.inf if noisy_in_the_dark else low - 3 * least - step,
        dark_field=dark_field,
        background=background,
    )
