"""One plane or volume of one component, from the user's units to the solver's and back."""

import numpy as np
from scipy import ndimage

from ..calibration import (
    Calibration,
    allow_for_saturation,
    covering,
    fill_in,
    flat_areas,
    floor_under,
    wide_holes,
    without_hot_pixels,
)
from ..core import Problem
from ..support import Monitor
from ._channels import stated_noise
from ._options import Options

_GENTLE = 0.35
"""Below 1, strength acts by this power, since assuming too little noise soon ruins a result."""
_LEVEL_SIGMA = 1.5
"""Smoothing before a pixel's photon noise is read off its level, lest noise weight itself."""


def restore_component(
    values: np.ndarray,
    kernel: np.ndarray,
    calibration: Calibration,
    options: Options,
    *,
    chroma: bool,
    periodic: bool,
    origin: tuple[int, ...],
    threads: int,
    monitor: Monitor,
) -> np.ndarray:
    """Restore float64 values, in which NaN marks a missing pixel."""
    from ..core import solve

    values = without_hot_pixels(values, kernel, calibration.hot_rise)
    holes, blank = np.isnan(values), _blank(values, calibration)
    missing = holes | blank
    known = values[~missing] if missing.any() else values
    if not known.size or known.min() == known.max():
        monitor(1.0)
        return repeated(values, options.scale)
    if chroma and options.method.startswith("paper"):
        monitor(1.0)
        return _interpolated(fill_in(values, holes), options)
    calibration = covering(
        calibration,
        values,
        kernel,
        options.scale,
        options.dictionary,
        stated_noise(options.noise, 1, None),
    )
    problem = pose_problem(values, missing, kernel, calibration, options, periodic, origin)
    method = "fast" if chroma else options.method
    for iterate in solve(problem, calibration.dictionary, method, threads=threads):
        monitor(iterate.done)
    result = iterate.image.astype(np.float64) * calibration.unit + calibration.offset
    if missing.any():
        untouched = repeated(blank | wide_holes(holes), options.scale)
        result = np.where(untouched, repeated(values, options.scale), result)
    return result


def pose_problem(
    values: np.ndarray,
    missing: np.ndarray,
    kernel: np.ndarray,
    calibration: Calibration,
    options: Options,
    periodic: bool,
    origin: tuple[int, ...],
) -> Problem:
    """The solver's view of the values: on its scale, with each pixel's noise and limits."""
    offset, unit, model = calibration.offset, calibration.unit, calibration.noise
    observed = fill_in(((values - offset) / unit).astype(np.float32), missing)
    sigma, least = calibration.sigma / unit, calibration.least_sigma / unit
    noise: float | np.ndarray = sigma
    contrast = floor = None
    if model.gain:
        level = ndimage.gaussian_filter(observed, _LEVEL_SIGMA)
        variance = level * (model.gain / unit) + (model.gain * offset + model.constant) / unit**2
        noise = np.sqrt(np.maximum(variance, least**2))
        # Where more photons arrive, structure is stronger too.
        contrast = np.sqrt(noise / sigma)
    if calibration.dark_field:
        background = (
            None if calibration.background is None else (calibration.background - offset) / unit
        )
        floor = floor_under(observed, kernel, options.scale, background, noise)
    if missing.any():
        noise = np.where(missing, np.float32(np.inf), noise)
    strength = options.strength ** (1 if options.strength > 1 else _GENTLE)
    problem = Problem(
        observed,
        kernel,
        noise * strength,
        options.scale,
        periodic,
        sigma=sigma * strength,
        contrast=contrast,
        floor=floor,
        dark_field=calibration.dark_field,
        origin=origin,
    )
    return allow_for_saturation(problem, (values >= calibration.saturation) & ~missing)


def _blank(values: np.ndarray, calibration: Calibration) -> np.ndarray:
    flat = flat_areas(values)
    if flat is None:
        return np.zeros(values.shape, bool)
    return flat & (values < min(calibration.blank_below, calibration.saturation))


def _interpolated(values: np.ndarray, options: Options) -> np.ndarray:
    """Cubic interpolation, which is all that the paper does to chroma."""
    scale = options.scale
    shift = (1 / scale - 1) / 2 if options.align == "center" else 0
    shape = tuple(scale * n for n in values.shape)
    return ndimage.affine_transform(values, [1 / scale] * values.ndim, shift, shape, mode="nearest")


def repeated(image: np.ndarray, scale: int) -> np.ndarray:
    """Each pixel as a block on the finer grid, for values that pass through unrestored."""
    for axis in range(image.ndim):
        image = image.repeat(scale, axis)
    return image
