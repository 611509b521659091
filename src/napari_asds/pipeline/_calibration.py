"""A channel's intensity scale, noise and dictionary, settled from a sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core._dictionary import Dictionary
from . import _colour
from ._allowance import allow_for_error
from ._background import darkest_level, haze, is_dark_field
from ._bundled import resolve_dictionary
from ._hot_pixels import without_hot_pixels
from ._levels import extremes_of, levels, planes_of, without_flat_areas
from ._noise import BLOCK, block_statistics, fit_noise, line_variance
from ._noise_model import NoiseModel
from ._options import Options
from ._saturation import saturation_level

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


def calibrate(
    windows: list[np.ndarray], rgb: bool, kernel: np.ndarray, options: Options
) -> list[Calibration]:
    """One calibration for grey windows; for colour, one each for luminance and two chromas."""
    colours = [window[..., :3] if rgb else window for window in windows]
    saturation = saturation_level(colours)
    step = float(windows[0].dtype.kind != "f")
    calibrations: list[Calibration] = []
    for index, parts in enumerate(zip(*(_colour.split(w, rgb) for w in windows), strict=True)):
        share = float(np.linalg.norm(_colour.TO_COMPONENTS[index])) if rgb else 1.0
        stated = _stated_noise(options.noise, share, calibrations[0] if index else None)
        found = _measure(
            parts, kernel, options, stated, step * share, np.inf if index else saturation
        )
        if index:
            # Chroma is weak. Stretched to the full range, its noise would pass for structure.
            unit = max(found.unit, calibrations[0].unit / 4)
            found = replace(
                found, unit=unit, dictionary=calibrations[0].dictionary, dark_field=False
            )
        calibrations.append(found)
    return calibrations


def covering(
    calibration: Calibration, values: np.ndarray, kernel: np.ndarray, options: Options
) -> Calibration:
    """The calibration, unless these values show that its sample missed the specimen.

    A sample of empty background knows neither the range nor the photon noise of what it missed.
    A tile far outside it is calibrated alone: a seam is better than amplified noise.
    """
    darkest, brightest = calibration.extremes
    slack = _BEYOND_SAMPLE * (brightest - darkest)
    if darkest - slack <= np.nanmin(values) and np.nanmax(values) <= brightest + slack:
        return calibration
    own = _measure(
        [values], kernel, options, _stated_noise(options.noise, 1, None), 0, calibration.saturation
    )
    top = own.offset + own.unit * _BLURRED_RANGE
    noisier = own.noise.sigma(top) > 1.5 * calibration.noise.sigma(top)
    return own if noisier or brightest - darkest <= 20 * calibration.sigma else calibration


def _stated_noise(
    noise: float | NoiseModel | None, share: float, luminance: Calibration | None
) -> NoiseModel | None:
    """The user's noise, which describes each of R, G and B, for one component."""
    if not isinstance(noise, NoiseModel):
        return None if noise is None else NoiseModel(0, (share * noise) ** 2)
    if luminance is None:
        return NoiseModel(share**2 * noise.gain, share**2 * noise.constant)
    return NoiseModel(0, (luminance.sigma * share / np.linalg.norm(_colour.TO_COMPONENTS[0])) ** 2)


def _measure(
    parts: Sequence[np.ndarray],
    kernel: np.ndarray,
    options: Options,
    stated: NoiseModel | None,
    step: float,
    saturation: float,
) -> Calibration:
    """`step` is the distance between grey levels, or 0."""
    hot_rise = np.inf
    if options.scale == 1:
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
    means, variances = block_statistics(unclipped, kernel, options.scale)
    if len(means) >= _MIN_BLOCKS:
        measured = fit_noise(means, variances)
    else:
        # So few pixels say little about their noise, and too low a guess is ruinous.
        doubt = 2 * (high - low) / sum(plane.size for plane in planes) ** 0.75
        measured = NoiseModel(0, 1.4 * line_variance(unclipped) + doubt**2)
    noisy, noisy_in_the_dark = measured.sigma([mean, low]) > 2 * least
    noise = allow_for_error(
        stated or measured, stated is not None, least, unclipped, kernel, options
    )
    sigma = max(float(noise.sigma(mean)), least)
    least = max(least, float(noise.sigma(low)), sigma / 4)
    dark_field = len(means) >= _MIN_BLOCKS and is_dark_field(scene, means, least / BLOCK)
    background = darkest_level(means, least / BLOCK) if dark_field else None
    if background is not None:
        background -= haze(list(parts), kernel, options.scale, least / BLOCK)
    elif dark_field and noise.gain:
        background = min(-noise.constant / noise.gain, low)  # The level of no light at all.
    return Calibration(
        offset=low,
        unit=max(high - low, 4 * sigma) / _BLURRED_RANGE or 1.0,
        noise=noise,
        sigma=sigma,
        least_sigma=least,
        extremes=extremes_of(planes),
        dictionary=resolve_dictionary(
            options.dictionary or ("fluorescence" if dark_field else "natural")
        ),
        hot_rise=hot_rise or np.inf,
        saturation=saturation if noisy or step else np.inf,
        blank_below=np.inf if noisy_in_the_dark else low - 3 * least - step,
        dark_field=dark_field,
        background=background,
    )
