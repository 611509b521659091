"""The PSF of a channel that came without one."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ... import psf as models
from ...estimation import (
    Estimate,
    Planes,
    disagreement,
    estimate_depth,
    reaching_across,
    read_planes,
)
from ...support import Cure, Message, Monitor
from ._automatic import Automatic
from ._enlarging import on_finer_grid, with_pixel_area

if TYPE_CHECKING:
    from .._estimating import BlurSampler

_LEAST_LEAN = {True: -0.3, False: 0.2}
"""How far the levels of fluorescence lean to the dark: with a wavelength in the file, and without,
as is usual for transmitted light."""
_STACK_OR_MOVIE = Message(
    "stack_or_movie",
    "The image does not tell whether its planes are a z-stack or a movie, so each is restored "
    "alone and any haze stays. For a stack, {stack}. For a movie, {movie}.",
    stack=Cure("axes", "ZYX"),
    movie=Cure("axes", "TYX"),
)


class Found(NamedTuple):
    psf: np.ndarray | None
    """None for the default of super-resolution."""
    origin: str
    words: str
    estimate: Estimate | None = None


def look_at_planes(
    known: Automatic, channel: int, sample: "BlurSampler", monitor: Monitor
) -> Planes | None:
    """None if what is known leaves nothing to ask the image."""
    if not known.allows_volumes or not known.has_model(channel) or known.models(channel, 3):
        return None
    clues = known.clues(channel) | ({"modality": "confocal"} if known.model == "gaussian" else {})
    return read_planes(
        sample.windows(channel, 3), clues, stacked=bool(known.stacked), monitor=monitor
    )


def find_psf(
    known: Automatic,
    channel: int,
    sample: "BlurSampler",
    ndim: int,
    scale: int,
    planes: Planes | None,
    monitor: Monitor,
) -> Found:
    """From the optics if the sample bears them out, or else from the sample.

    `planes` is what the image has been seen to be, if that was in question.
    """
    if ndim == 3 and (planes is None or not planes.volume):
        windows = sample.windows(channel, 3)
        found, obstacle = _from_optics(known, channel, windows, scale, monitor)
        if found:
            return found
        if known.has_model(channel):
            planes = read_planes(windows, {}, stacked=True, monitor=monitor)
    else:
        obstacle = known.obstacle(channel)
    if planes and planes.volume:
        psf, estimate = reaching_across(planes.volume, known.planes), planes.volume
    else:
        if ndim == 2:
            windows = sample.windows(channel, 2)
            found, obstacle = _from_optics(known, channel, windows, scale, monitor)
            if found:
                return found._replace(words=found.words + _assumption(known, planes, ndim))
        clues = {} if known.models(channel, 2) else known.clues(channel)
        estimate = sample.estimate(channel, known.model, clues, monitor=monitor)
        psf = estimate.kernel
    aside = f"; the optics give no model, since {obstacle}" if obstacle else ""
    if scale > 1:
        if (finer := on_finer_grid(estimate, scale)) is None:
            return Found(None, "default", f"pixel area and a little optics{aside}")
        psf = finer
    if estimate.message:
        warnings.warn(estimate.message, stacklevel=2)
    words = f"estimated from the image: {estimate.words}{aside}{_assumption(known, planes, ndim)}"
    return Found(psf, "estimate", words, estimate)


def _assumption(known: Automatic, planes: Planes | None, ndim: int) -> str:
    """Words on what an axis without a name was taken for, and a warning if that is in doubt."""
    if planes is None or known.stacked:
        return ""
    if ndim == 3:
        return "; the planes are taken for a z-stack"
    if planes.in_doubt:
        warnings.warn(_STACK_OR_MOVIE, stacklevel=2)
    return "; the planes are taken for frames or channels, not for a z-stack"


def _from_optics(
    known: Automatic, channel: int, windows: list[np.ndarray], scale: int, monitor: Monitor
) -> tuple[Found | None, str | None]:
    """The model that the optics give, or why they give none."""
    optics, obstacle = known.optics_of(channel), known.obstacle(channel)
    candidates = known.models(channel, windows[0].ndim)
    if candidates and _lean(windows) < _LEAST_LEAN[bool(optics.wavelength)]:
        return None, "the image is not that of fluorescence"
    for name, arguments in candidates:
        try:
            # An undersampled file is nothing that its owner can mend now.
            with warnings.catch_warnings(action="ignore"):
                obstacle = disagreement(getattr(models, name)(**arguments), windows)
                if obstacle is None:
                    estimate = estimate_depth(windows, name, arguments, monitor=monitor)
                    if optics.reversed and "depth" in arguments and estimate.kernel.ndim == 3:
                        turned = {**estimate.parameters, "reversed": True}
                        estimate = replace(
                            estimate, kernel=estimate.kernel[::-1], parameters=turned
                        )
                    kernel = _rendered(estimate, known, scale)
                    return Found(kernel, "optics", _words(estimate), estimate), None
        except ValueError as error:
            obstacle = f"they make no PSF ({str(error).rstrip('.')})"
    return None, obstacle


def _rendered(estimate: Estimate, known: Automatic, scale: int) -> np.ndarray:
    """The microscope's kernel on the result's grid, reaching across the stack."""
    if scale == 1:
        return reaching_across(estimate, known.planes)
    arguments = {**estimate.parameters}
    arguments["voxel_size"] = np.divide(arguments["voxel_size"], scale)
    return with_pixel_area(getattr(models, estimate.model)(**arguments), scale)


def _words(estimate: Estimate) -> str:
    given: Any = estimate.parameters
    wavelength = given.get("wavelength") or given["excitation"]
    lens = f"NA {given['numerical_aperture']:g}, {1000 * wavelength:.0f} nm"
    return f"from the optics: {estimate.kernel.ndim}D {estimate.words}, {lens}"


def _lean(windows: list[np.ndarray]) -> float:
    """1 if nearly all pixels are at the darkest level, and -1 if at the brightest."""
    values = np.concatenate([window[np.isfinite(window)][::3] for window in windows])
    if not values.size:
        return 1.0
    low, middle, high = np.percentile(values, [0.5, 50, 99.5])
    return float((high + low - 2 * middle) / (high - low)) if high > low else 1.0
