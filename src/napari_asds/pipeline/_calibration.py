"""A channel's intensity scale, noise and dictionary, settled from a sample."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core._dictionary import Dictionary
from . import _colour
from ._background import darkest_level, haze, is_dark_field
from ._bundled import resolve_dictionary
from ._model_error import error_ratio
from ._noise import BLOCK, block_statistics, fit_noise, line_variance
from ._noise_model import NoiseModel
from ._options import Options
from ._pixels import flat_areas
from ._saturation import saturation_level

_BLURRED_RANGE = 220
"""What the blurred image's range becomes, so that the sharp one spans about 255."""
_MIN_BLOCKS = 12
_MIN_BINNED = 16
_LEAST_NOISE = 1e-3
"""As a share of the range: below this, rounding errors would be amplified."""
_CAUTION = 1.02
_DISBELIEF = 1.4**2
"""A stated noise is overruled once the image shows this many times its variance."""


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
    planes = _planes(parts)
    scene = [_without_flat_areas(plane) for plane in planes]
    if not any(np.isfinite(plane).any() for plane in scene):
        scene = planes
    low, mean, high = _levels(scene)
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
    noise = _allow_for_error(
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
        dictionary=resolve_dictionary(
            options.dictionary or ("fluorescence" if dark_field else "natural")
        ),
        saturation=saturation if noisy or step else np.inf,
        blank_below=np.inf if noisy_in_the_dark else low - 3 * least - step,
        dark_field=dark_field,
        background=background,
    )


def _planes(parts: Sequence[np.ndarray]) -> list[np.ndarray]:
    return [plane for part in parts for plane in part.reshape(-1, *part.shape[-2:])]


def _without_flat_areas(plane: np.ndarray) -> np.ndarray:
    flat = flat_areas(plane)
    return plane if flat is None else np.where(flat, np.nan, plane)


def _levels(planes: list[np.ndarray]) -> tuple[float, float, float]:
    """The low end, mean and high end of the values, with noise and hot pixels averaged down."""
    binned = []
    for plane in planes:
        rows, columns = (n // 2 * 2 for n in plane.shape)
        corners = [plane[i:rows:2, j:columns:2] for i in (0, 1) for j in (0, 1)]
        binned.append(np.mean(corners, 0).ravel())
    for candidates in binned, [plane.ravel() for plane in planes]:
        values = np.concatenate(candidates)
        values = values[np.isfinite(values)]
        if values.size >= (_MIN_BINNED if candidates is binned else 1):
            low, high = np.percentile(values, [0.1, 99.9])
            return float(low), float(values.mean()), float(high if high > low else values.max())
    return 0.0, 0.0, 0.0


def _allow_for_error(
    noise: NoiseModel,
    stated: bool,
    least: float,
    planes: list[np.ndarray],
    kernel: np.ndarray,
    options: Options,
) -> NoiseModel:
    """Raise the noise by what the PSF cannot explain. Too little is ruinous, too much is mild."""
    if not noise.gain:
        noise = NoiseModel(0, max(noise.constant, least**2))
    if not least:
        return noise
    ratio = error_ratio(
        planes, kernel, options.scale, lambda level: noise.sigma(level).clip(least) ** 2
    )
    if not stated:
        ratio *= _CAUTION**2
    elif ratio < _DISBELIEF:
        return noise
    else:
        warnings.warn(
            f"The image holds {ratio**0.5:.1f} times the stated noise, or its PSF does not fit. "
            "Using that level, since less would amplify noise. Leave noise out to estimate it.",
            stacklevel=2,
        )
    return NoiseModel(ratio * noise.gain, ratio * noise.constant)


def rough_levels(parts: list[np.ndarray]) -> tuple[float, float]:
    """A quick reading of the noise and the range, to tell unlike planes apart."""
    planes = _planes(parts)
    low, _, high = _levels(planes)
    return line_variance(planes) ** 0.5, high - low
