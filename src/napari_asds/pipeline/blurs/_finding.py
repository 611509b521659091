"""The PSF of a channel that came without one."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from ... import psf as models
from ...estimation import Estimate, disagreement, estimate_blur, estimate_depth
from ...support import Monitor
from ._automatic import Automatic
from ._kernel import prepare_psf

_LEAST_LEAN = {True: -0.3, False: 0.2}
"""How far the levels of fluorescence lean to the dark: with a wavelength in the file, and without,
as is usual for transmitted light."""


class Found(NamedTuple):
    psf: np.ndarray | None
    """None for the default of super-resolution."""
    origin: str
    words: str
    estimate: Estimate | None = None


def find_psf(
    known: Automatic, channel: int, windows: list[np.ndarray], scale: int, monitor: Monitor
) -> Found:
    """From the optics if the sample in `windows` bears them out, or else from the sample."""
    ndim, obstacle = windows[0].ndim, known.obstacle(channel)
    candidates = known.models(channel, ndim)
    if candidates and _lean(windows) < _LEAST_LEAN[bool(known.optics[channel].wavelength)]:
        candidates, obstacle = [], "the image is not that of fluorescence"
    for name, arguments in candidates:
        try:
            # An undersampled file is nothing that its owner can mend now.
            with warnings.catch_warnings(action="ignore"):
                obstacle = disagreement(getattr(models, name)(**arguments), windows)
                if obstacle is None:
                    estimate = estimate_depth(windows, name, arguments, monitor=monitor)
                    kernel = _rendered(estimate, known, scale)
                    return Found(kernel, "optics", _words(estimate), estimate)
        except ValueError as error:
            obstacle = f"they make no PSF ({str(error).rstrip('.')})"
    aside = f"; the file's optics are not used, since {obstacle}" if obstacle else ""
    if scale > 1:
        return Found(None, "default", f"pixel area and a little optics{aside}")
    estimate = estimate_blur(windows, monitor=monitor)
    if estimate.message:
        warnings.warn(estimate.message, stacklevel=2)
    words = f"estimated from the image: {estimate.words}{aside}"
    return Found(estimate.kernel, "estimate", words, estimate)


def _rendered(estimate: Estimate, known: Automatic, scale: int) -> np.ndarray:
    """The microscope's kernel on the result's grid, reaching across the stack."""
    kernel, arguments = estimate.kernel, dict(estimate.parameters)
    model, upside_down = getattr(models, estimate.model), arguments.pop("reversed", False)
    if scale > 1:
        kernel = model(**{**arguments, "voxel_size": np.divide(arguments["voxel_size"], scale)})
        return signal.convolve(kernel, prepare_psf(None, scale), method="direct")
    reach = 2 * known.planes - 1
    if kernel.ndim == 3 and len(kernel) < reach and models.has_cone(kernel):
        return model(**arguments, shape=(reach, *kernel.shape[1:]))[:: -1 if upside_down else 1]
    return kernel


def _words(estimate: Estimate) -> str:
    given: Any = estimate.parameters
    wavelength = given.get("wavelength") or given["excitation"]
    lens = f"NA {given['numerical_aperture']:g}, {1000 * wavelength:.0f} nm"
    return f"from the file's optics: {estimate.kernel.ndim}D {estimate.words}, {lens}"


def _lean(windows: list[np.ndarray]) -> float:
    """1 if nearly all pixels are at the darkest level, and -1 if at the brightest."""
    values = np.concatenate([window[np.isfinite(window)][::3] for window in windows])
    if not values.size:
        return 1.0
    low, middle, high = np.percentile(values, [0.5, 50, 99.5])
    return float((high + low - 2 * middle) / (high - low)) if high > low else 1.0
