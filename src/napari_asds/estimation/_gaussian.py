"""From the Gaussian that a spectrum shows to the one that is safe to undo.

A spectrum shows the softness of scene and lens together, and a kernel too wide does several times
the harm of one too narrow. So an allowance for the scene and for the fit's error is taken off.
"""

import math

import numpy as np

from ..psf import gaussian
from ..support import Monitor
from ._blur_fit import Fit
from ._estimate import Estimate, no_blur
from ._evidence import EVIDENT, Candidate, Evidence
from ._trial import misses

_OWN_VARIANCE = 0.25
"""In pixels²: what a photograph that anyone would call sharp shows."""
_DOUBTS = 0.6
LEAST_SIGMA, THINNEST = 0.4, 0.2
"""Of a blur, and along one axis of it."""
_SPECIMEN_SHARE = ((0.25, 0.4), (0.88, 1))
"""By the median level, from a specimen's to a photograph's. Specimens have softer outlines."""
_UPRIGHT = 8
"""Degrees within which an ellipse counts as lying along an axis."""
_STEEPEST = 3.2
"""The slope of the spectrum of a scene that has edges."""
_SLIGHT_VARIANCE, _GRAPHIC = 1.1, 0.5
"""A photograph's Gaussian is the lens's only if its edges are soft as well: evidently so up to this
variance, and beyond it, less sharp than a drawing's."""


def gaussian_of(evidence: Evidence, monitor: Monitor) -> Candidate:
    """Round, elliptical or no blur at all. Stripes mimic a slight ellipse, so that is tried."""
    saved = evidence.round.misfit - evidence.elliptical.misfit
    found = _gaussian(evidence, oval=saved > 4 * EVIDENT)
    if 4 * EVIDENT < saved < 10 * EVIDENT and found.estimate.model != "none":
        plain = _gaussian(evidence, oval=False)
        blurs = [(one.estimate.kernel, 1.0) for one in (plain, found)]
        return found if misses(evidence.sample.scenes, blurs, monitor)[1] < 1 else plain
    return found


def _gaussian(evidence: Evidence, *, oval: bool) -> Candidate:
    fit = for_width(evidence, elliptical=oval)
    estimate = (_elliptical if oval else _round)(fit, evidence.level)
    # The mean over directions: a scene of upright or level lines looks soft along them.
    is_soft = evidence.is_soft if fit.variance < _SLIGHT_VARIANCE else evidence.sharpness < _GRAPHIC
    # Every microscope blurs, but a photograph may well be sharp, and has more to prove.
    doubt = max(fit.doubt, evidence.round.doubt)
    if not (fit.variance > doubt if evidence.dark_field else is_soft and fit.variance > 2 * doubt):
        estimate = no_blur()
    return Candidate(estimate, evidence.elliptical if oval else evidence.round)


def for_width(evidence: Evidence, *, elliptical: bool) -> Fit:
    """The fit to take a Gaussian from.

    A lens's transfer falls more evenly than a Gaussian, and so passes for a steep scene. What is
    steeper than edges make a scene goes to the blur, if that fits nearly as well.
    """
    free = evidence.elliptical if elliptical else evidence.round
    if free.slope <= _STEEPEST:
        return free
    held = evidence.spectrum.fit(elliptical=elliptical, slope=_STEEPEST, start=free)
    return held if held.misfit < free.misfit + 2.5 * EVIDENT else free


def narrowed(variance: float, fit: Fit, level: float) -> float:
    """The standard deviation to use, where `fit` shows `variance`."""
    doubt = fit.doubt * min(1.0, max(variance, 0) / max(fit.variance, 1e-9))
    sigma = max(variance - _OWN_VARIANCE - _DOUBTS * doubt, 0) ** 0.5
    return sigma * float(np.interp(level, *_SPECIMEN_SHARE))


def _round(fit: Fit, level: float) -> Estimate:
    sigma = round(narrowed(fit.variance, fit, level), 2)
    if sigma < LEAST_SIGMA:
        return no_blur()
    words = f"Gaussian, σ {sigma:.1f} pixels"
    return Estimate(gaussian(sigma), "gaussian", {"sigma": sigma}, words)


def _elliptical(fit: Fit, level: float) -> Estimate:
    variances, axes = np.linalg.eigh(fit.covariance)
    short, long = (round(max(narrowed(v, fit, level), THINNEST), 2) for v in variances.tolist())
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
