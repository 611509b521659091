"""From the Gaussian that a spectrum shows to the one that is safe to undo.

A spectrum shows the softness of scene and lens together, and a kernel too wide does several times
the harm of one too narrow. So an allowance for the scene and for the fit's error is taken off.
"""

import math

import numpy as np

from ..psf import gaussian
from ._estimate import Estimate, no_blur
from ._spectrum import Fit

OWN_VARIANCE = 0.25
"""In pixels²: what a photograph that anyone would call sharp shows."""
LEAST_SIGMA = 0.4
_DOUBTS = 0.6
_SPECIMEN_SHARE = 0.88
"""Specimens have softer outlines than the things in photographs."""
_LEVELS = (0.25, 0.4)
"""The median level of a scene that is taken for a specimen, and of a photograph."""
_THINNEST = 0.2
_UPRIGHT = 8
"""Degrees within which an ellipse counts as lying along an axis."""


def narrowed(variance: float, fit: Fit, level: float) -> float:
    """The standard deviation to use, where `fit` shows `variance`."""
    doubt = fit.doubt * min(1.0, max(variance, 0) / max(fit.variance, 1e-9))
    sigma = max(variance - OWN_VARIANCE - _DOUBTS * doubt, 0) ** 0.5
    return sigma * float(np.interp(level, _LEVELS, (_SPECIMEN_SHARE, 1)))


def round_gaussian(fit: Fit, level: float) -> Estimate:
    sigma = round(narrowed(fit.variance, fit, level), 2)
    if sigma < LEAST_SIGMA:
        return no_blur()
    words = f"Gaussian, σ {sigma:.1f} pixels"
    return Estimate(gaussian(sigma), "gaussian", {"sigma": sigma}, words)


def elliptical_gaussian(fit: Fit, level: float) -> Estimate:
    variances, axes = np.linalg.eigh(fit.covariance)
    short, long = (round(max(narrowed(v, fit, level), _THINNEST), 2) for v in variances.tolist())
    if long < LEAST_SIGMA:
        return no_blur()
    angle = round(math.degrees(math.atan2(-axes[0, 1], axes[1, 1]))) % 180
    if abs((angle + 45) % 90 - 45) <= _UPRIGHT:
        return upright_gaussian((long, short) if 45 < angle < 135 else (short, long))
    reach = math.ceil(4 * long)
    offsets = np.moveaxis(np.mgrid[-reach : reach + 1, -reach : reach + 1], 0, -1)
    kernel = np.exp(-0.5 * ((offsets @ axes / (short, long)) ** 2).sum(-1))
    words = f"Gaussian, σ {long:.1f} pixels at {angle}° and {short:.1f} across"
    parameters = {"sigma": [short, long], "angle": angle}
    return Estimate(kernel / kernel.sum(), "gaussian", parameters, words)


def upright_gaussian(sigmas: tuple[float, ...]) -> Estimate:
    sizes, axes = " × ".join(f"{s:.1f}" for s in sigmas), ", ".join("zyx"[-len(sigmas) :])
    words = f"Gaussian, σ {sizes} pixels ({axes})"
    return Estimate(gaussian(sigmas), "gaussian", {"sigma": list(sigmas)}, words)
