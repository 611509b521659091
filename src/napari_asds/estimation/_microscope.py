"""A fluorescence microscope in a plane: a transfer that ends at a cutoff, and a skirt of haze."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import ndimage

from ._blur_fit import Fit
from ._estimate import Estimate
from ._evidence import EVIDENT, Candidate, Evidence
from ._objective import USUAL_WAVELENGTH

_SKIRT, _SKIRT_WIDTH = 0.3, 2.2
"""The most light that is taken to be out of focus, and its sigma in periods of the cutoff."""
_WIDEST_APERTURE = 1.49


def airy(cutoff: float, skirt: float = 0.0) -> np.ndarray:
    """The Airy pattern for a cutoff in cycles per pixel, with a share of its light out of focus."""
    from scipy.special import j1

    rings = max(4, 2.7 * _SKIRT_WIDTH * bool(skirt))
    side, fine = 2 * math.ceil(rings / cutoff) + 1, 1 + 2 * (cutoff > 0.15)
    offsets = (np.arange(side * fine) - side * fine // 2) * cutoff / fine
    radius = np.hypot(offsets[:, None], offsets).clip(1e-9)
    core = (j1(np.pi * radius) / radius * (1 - (radius / 4) ** 4).clip(0)) ** 2
    haze = np.exp(-0.5 * (radius / _SKIRT_WIDTH) ** 2)
    pattern = (1 - skirt) * core / core.sum() + skirt * haze / haze.sum()
    return pattern.reshape(side, fine, side, fine).sum((1, 3))


def microscope_of(
    evidence: Evidence, gaussian: Candidate, optics: Mapping[str, Any], *, asked: bool
) -> Candidate | None:
    """None if there is no blur, or neither the spectrum nor anything known speaks for a microscope.

    Noise often hides the cutoff. It is then the one that is as wide as the `gaussian`.
    """
    is_known = asked or "modality" in optics
    sigmas = np.ravel(gaussian.estimate.parameters.get("sigma", 0))
    if not sigmas.any() or not (asked or (len(sigmas) == 1 and (is_known or evidence.dark_field))):
        return None
    (cutoff, fit), modality = _fitted_cutoff(evidence), optics.get("modality")
    if evidence.round.misfit - fit.misfit < EVIDENT:
        if not is_known:
            return None
        cutoff, fit = min(0.42 / float(sigmas.min()), _highest_cutoff(optics)), gaussian.fit
    skirt = _skirt(evidence, cutoff) if modality in (None, "widefield") else 0.0
    parameters = {"cutoff": round(cutoff, 4), "skirt": round(skirt, 2)}
    estimate = Estimate(airy(**parameters), "microscope", parameters, _words(cutoff, optics))
    return Candidate(estimate, fit)


def _fitted_cutoff(evidence: Evidence) -> tuple[float, Fit]:
    """The highest that fits about as well as any, since too low a one erases what lies beyond."""
    spectrum, smooth = evidence.spectrum, evidence.round
    fading = np.abs(smooth.signal - 0.3)
    end = float(np.median(spectrum.radius[fading <= fading.min() + 0.1]))
    cutoffs = np.unique(np.minimum(end * 1.07 ** np.arange(-1, 9), 0.6))[::-1]
    fits: list[Fit] = []
    fit = smooth.with_variance(smooth.variance / 3)
    for cutoff in cutoffs:
        fits.append(fit := spectrum.fit(airy(cutoff), start=fit, steps=4 if fits else 10))
    misfits = np.array([fit.misfit for fit in fits])
    chosen = np.argmax(misfits <= misfits.min() + EVIDENT / 4)
    return float(cutoffs[chosen]), fits[misfits.argmin()]


def _highest_cutoff(optics: Mapping[str, Any]) -> float:
    """That which the known optics allow. A scanner's excitation doubles it."""
    if "pixel" not in optics or "modality" not in optics:
        return np.inf
    aperture = optics.get("numerical_aperture") or optics.get("refractive_index", _WIDEST_APERTURE)
    band = (2 if optics["modality"] == "widefield" else 4) * aperture
    return float(band * optics["pixel"] / optics.get("wavelength", 0.8 * USUAL_WAVELENGTH))


def _skirt(evidence: Evidence, cutoff: float) -> float:
    """A spectrum cannot tell haze from a smooth specimen, but dark gaps beside light limit it."""
    scenes = evidence.sample.scenes
    seen = np.concatenate([scene.trust.ravel() > 0.9 for scene in scenes])
    near, far = (
        np.concatenate([ndimage.gaussian_filter(s.values, sigma / cutoff).ravel() for s in scenes])
        for sigma in (0.3, _SKIRT_WIDTH)
    )
    ground = np.percentile(near, 0.1)
    lit = seen & (far - ground > 0.1 * (far.max() - ground))
    gaps = (near[lit] - ground) / (far[lit] - ground)
    return float(np.clip(np.percentile(gaps, 0.2), 0, _SKIRT)) if gaps.size else 0.0


def _words(cutoff: float, optics: Mapping[str, Any]) -> str:
    if pixel := optics.get("pixel"):
        wavelength = optics.get("wavelength", USUAL_WAVELENGTH)
        aperture, resolving = (
            cutoff * wavelength / (2 * pixel),
            f"resolving {pixel / cutoff:.2g} µm",
        )
        if aperture > 1.1 * _WIDEST_APERTURE:
            return f"microscope, {resolving}"
        return f"microscope, as with NA {aperture:.2f} at {1000 * wavelength:.0f} nm, {resolving}"
    return f"microscope, resolving {1 / cutoff:.1f} pixels"
