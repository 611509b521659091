"""Defocus and straight motion, found by the zeros that they leave in a spectrum."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import fft, ndimage

from ..psf import disk, motion
from ._blur_fit import BlurFitter, Fit
from ._estimate import Estimate
from ._evidence import EVIDENT, Candidate, Evidence
from ._gaussian import narrowed

_PROPOSALS = 3
_STREAK_HANDICAP = ((0.05, 0.2), (1.07, 1.0))
"""By the misfit that a streak saves over an ellipse, which mimics it. A disk has none, since it is
safer than the Gaussian that passes for it."""
_SHORTEST = 2.9
"""A smaller diameter or length has no zero within the band, and is as good as a Gaussian."""


def defocus_of(evidence: Evidence) -> Candidate | None:
    radius, fit = _fit_disk(evidence.spectrum, evidence.round)
    radius = round(radius, 2)
    words = f"defocus, radius {radius:.1f} pixels"
    estimate = Estimate(disk(radius), "disk", {"radius": radius}, words)
    # A spectrum that the disk leaves flat is that of round things, not of a lens.
    return _proposed(estimate, fit, 2 * radius, evidence) if fit.slope > 1 else None


def motion_of(evidence: Evidence) -> Candidate | None:
    length, angle, fit = _fit_motion(evidence.spectrum, evidence.round)
    parameters = {"length": round(length, 1), "angle": round(angle, 1)}
    words = f"motion, {length:.0f} pixels at {round(angle) % 180}°"
    return _proposed(
        Estimate(motion(**parameters), "motion", parameters, words), fit, length, evidence
    )


def _proposed(estimate: Estimate, fit: Fit, extent: float, evidence: Evidence) -> Candidate | None:
    """If it is evident, and with any Gaussian that the image shows beyond a scene's own."""
    if extent < _SHORTEST + 0.6 or evidence.round.misfit - fit.misfit < EVIDENT:
        return None
    # If it leaves the flat spectrum of points, the streak may be the things' own shape.
    saved = (evidence.elliptical.misfit - fit.misfit) * (fit.slope > 1.5)
    handicap = float(np.interp(saved, *_STREAK_HANDICAP)) if estimate.model == "motion" else 1.0
    if fit.variance < 1:
        return Candidate(estimate, fit, handicap)
    sigma = round(max(0.9 * narrowed(fit.variance, fit, evidence.level), 0.1), 2)
    softened = Estimate(
        ndimage.gaussian_filter(np.pad(estimate.kernel, round(4 * sigma)), sigma, mode="constant"),
        estimate.model,
        {**estimate.parameters, "sigma": sigma},
        f"{estimate.words}, and Gaussian, σ {sigma:.1f}",
    )
    return Candidate(softened, fit, handicap)


def _fit_disk(spectrum: BlurFitter, smooth: Fit) -> tuple[float, Fit]:
    """The best radius. `smooth` is the fit of a Gaussian alone."""
    echoes, lags = _echoes(spectrum, smooth)
    rings = np.round(2 * np.hypot(*lags)).astype(int).ravel()
    depth = np.bincount(rings, echoes.ravel()) / np.bincount(rings).clip(1) ** 0.5
    radii = [ring / 4 for (ring,) in _deepest(depth, 5)]
    radii.append(max(1.7, (2 * smooth.variance) ** 0.5 if smooth.variance > 0 else 0))
    (radius,), fit = _descend(
        spectrum, smooth, lambda p: disk(p[0]), [[r] for r in radii], (0.2, 0.1, 0.05)
    )
    return float(radius), fit


def _fit_motion(spectrum: BlurFitter, smooth: Fit) -> tuple[float, float, Fit]:
    """The best length and angle."""
    echoes, lags = _echoes(spectrum, smooth)
    echoes[lags[1] < 0] = 0
    ends = [lags[:, row, column] for row, column in _deepest(echoes, 3)]
    ends = ends or [np.array([0, _SHORTEST])]
    end, fit = _descend(spectrum, smooth, lambda p: motion(*_polar(p)), ends, (0.8, 0.4, 0.2))
    # Near an axis, a streak and its mirror image leave almost the same trough.
    mirrored = _descend(spectrum, fit, lambda p: motion(*_polar(p)), [end * (-1, 1)], ())
    end, fit = min((end, fit), mirrored, key=lambda pair: pair[1].misfit)
    return *_polar(end), fit


def _polar(end: np.ndarray) -> tuple[float, float]:
    return float(np.hypot(*end)), float(np.degrees(np.arctan2(-end[0], end[1])) % 180)


def _echoes(spectrum: BlurFitter, smooth: Fit) -> tuple[np.ndarray, np.ndarray]:
    """The cepstrum of what is unexplained, and its lags. A kernel's extent shows as a trough."""
    echoes = fft.fftshift(spectrum.lags(smooth.residual.clip(-3, 1.5) * smooth.signal))
    lags = np.indices(echoes.shape) - np.reshape(echoes.shape, (2, 1, 1)) // 2
    distance = np.hypot(*lags)
    return echoes * (distance >= _SHORTEST) * (distance < 0.45 * min(echoes.shape)), lags


def _deepest(values: np.ndarray, apart: int) -> np.ndarray:
    troughs = (values == ndimage.minimum_filter(values, apart)) & (values < 0)
    return np.argwhere(troughs)[np.argsort(values[troughs])[:_PROPOSALS]]


def _descend(
    spectrum: BlurFitter,
    smooth: Fit,
    kernel_of: Callable[[np.ndarray], np.ndarray],
    proposals: Iterable,
    strides: tuple[float, ...],
) -> tuple[np.ndarray, Fit]:
    """From the best proposal, walk along each parameter for as long as the fit improves."""
    start = smooth.with_variance(smooth.variance / 4)
    tried = [
        (np.array(p, float), spectrum.fit(kernel_of(p), start=start, steps=8)) for p in proposals
    ]
    place, best = min(tried, key=lambda pair: pair[1].misfit)
    for stride in strides:
        for axis in np.eye(len(place)):
            for move in stride * axis, -stride * axis:
                origin = place
                for _ in range(3):
                    fit = spectrum.fit(kernel_of(place + move), start=best, steps=2)
                    if fit.misfit >= best.misfit or np.linalg.norm(place + move) < 1.2:
                        break
                    place, best = place + move, fit
                if place is not origin:
                    break
    return place, best
