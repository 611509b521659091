"""The simplest model that explains a sample.

Every candidate is judged by how well it fits the spectrum, and pays a price for its freedom.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..core import serial_blas
from ..psf import disk, gaussian, motion
from ..support import Monitor, unwatched
from ._estimate import Estimate, no_blur
from ._evidence import PATTERN, Evidence, NothingToGoOn
from ._free_kernel import refined_kernel, richest_part, sketched_kernel
from ._gaussian import elliptical_gaussian, narrowed, round_gaussian
from ._shapes import fit_disk, fit_motion
from ._spectrum import Fit
from ._stack import estimate_volume

MODELS = ("auto", "microscope", "gaussian", "disk", "motion", "free")
VOLUME_MODELS = MODELS[:3]

_DISK_PRICE = 0.01
_MOTION_PRICE = 0.02
_ELLIPSE_PRICE = 0.035
_SOFTNESS_PRICE = 0.05
_FREE_PRICE = 0.22
"""For signal at all frequencies. Noise hides some of them, and with them what a kernel can gain."""
_SOFT, _CRISP, _GRAPHIC = 0.2, 0.3, 0.5
"""The sharpness of a photograph that is evidently blurred, of one in focus, and of a drawing."""
_SLIGHT_VARIANCE = 1.1
"""Up to this, in pixels², a Gaussian is the lens's only if the edges are soft as well."""
_EXPLAINED, _NEARLY_EXPLAINED = 0.32, 0.4
"""Misfits under which a free kernel has nothing to find, and a second search little."""
_LEAST_EXTENT = 3.5
_RIPPLE = 0.45
_BARE_VARIANCE = 1.0
"""Up to this, a Gaussian beside a disk or a streak is the scene's."""
_POINTS_SLOPE = 1.0
_FREE_SHARE = 0.78
"""Of the misfit, the most that a free kernel may leave. It can mimic part of any texture."""
_FREE_PEAK = 0.35
"""A free kernel with more light in one pixel has only picked up the scene's own echoes."""
_SEARCHES = ((256, 31), (384, 51))
"""The sides of the window and of the kernel."""


class _Candidate(NamedTuple):
    estimate: Estimate
    fit: Fit
    price: float

    @property
    def cost(self) -> float:
        return self.fit.misfit + self.price


def estimate_blur(
    windows: Sequence[np.ndarray],
    model: str = "auto",
    optics: Mapping[str, Any] | None = None,
    *,
    monitor: Monitor = unwatched,
) -> Estimate:
    """The blur of one channel. The kernel has as many axes as the windows, two or three.

    The windows have one shape, and NaN where pixels are missing. `optics` is what is known
    of the microscope, as `Objective` takes it, and perhaps its `modality`.
    """
    if model not in MODELS:
        raise ValueError(f"model is {model!r}; choose one of {', '.join(map(repr, MODELS))}.")
    ndim = windows[0].ndim
    if ndim == 3 and model not in VOLUME_MODELS:
        raise ValueError(f"{model!r} is a blur of planes. For a 3D PSF, choose 'gaussian'.")
    monitor(0.0)
    with serial_blas:
        try:
            if ndim == 3:
                estimate = estimate_volume(windows, optics or {}, model == "gaussian", monitor)
            elif model in ("auto", "microscope"):
                estimate = _simplest(Evidence.of(windows), monitor)
            else:
                estimate = _as_asked(Evidence.of(windows), model, monitor)
        except NothingToGoOn as reason:
            estimate = no_blur(ndim, str(reason))
    monitor(1.0)
    return estimate


def _simplest(evidence: Evidence, monitor: Monitor) -> Estimate:
    monitor(0.1)
    best = _gaussian(evidence)
    if evidence.sharpness < _GRAPHIC:
        shapes = [_motion(evidence)]
        monitor(0.15)
        # Round cells of one size are points out of focus, as far as any test can tell.
        if not evidence.dark_field and (defocus := _disk(evidence)).fit.slope > _POINTS_SLOPE:
            shapes.append(defocus)
        best = min(best, *shapes, key=lambda candidate: candidate.cost)
    monitor(0.2)
    if evidence.sharpness < _CRISP and evidence.unexplained(best.fit) > _EXPLAINED:
        best = _free(evidence, best.cost, monitor) or best
    soft = evidence.sharpness < _SOFT
    if evidence.is_pattern(best.fit):
        return no_blur(2, PATTERN if soft else None)
    if (
        soft
        and best.estimate.model == "none"
        and evidence.unexplained(best.fit) > _NEARLY_EXPLAINED
    ):
        return no_blur(2, "the edges are soft, but no single kernel explains the image")
    return best.estimate


def _as_asked(evidence: Evidence, model: str, monitor: Monitor) -> Estimate:
    monitor(0.1)
    plain = _gaussian(evidence)
    if model == "free":
        asked = _free(evidence, np.inf, monitor)
    else:
        asked = (
            plain if model == "gaussian" else {"disk": _disk, "motion": _motion}[model](evidence)
        )
    if evidence.is_pattern(plain.fit) and (not asked or evidence.is_pattern(asked.fit)):
        raise NothingToGoOn(PATTERN)
    if asked and np.isfinite(asked.price) and asked.fit.misfit < plain.cost + _SOFTNESS_PRICE:
        return asked.estimate
    message = (
        f"The image shows no blur of the kind {model!r}. Used instead: {plain.estimate.words}."
    )
    return replace(plain.estimate, message=message)


def _gaussian(evidence: Evidence) -> _Candidate:
    oval = evidence.elliptical.misfit + _ELLIPSE_PRICE < evidence.round.misfit
    fit = evidence.for_width(elliptical=oval)
    estimate = (elliptical_gaussian if oval else round_gaussian)(fit, evidence.level)
    # The mean over directions: a scene of upright or level lines looks soft along them.
    slight = fit.variance < _SLIGHT_VARIANCE
    if evidence.sharpness > (_SOFT if slight else _GRAPHIC) and not evidence.dark_field:
        estimate = no_blur()
    if oval:
        return _Candidate(estimate, evidence.elliptical, _ELLIPSE_PRICE)
    return _Candidate(estimate, evidence.round, 0.0)


def _disk(evidence: Evidence) -> _Candidate:
    radius, fit = fit_disk(evidence.spectrum, evidence.round)
    radius = round(radius, 2)
    words = f"defocus, radius {radius:.1f} pixels"
    estimate = Estimate(disk(radius), "disk", {"radius": radius}, words)
    # A disk is narrower than the Gaussian that passes for it, and so the safer of the two.
    price = _DISK_PRICE if 2 * radius >= _LEAST_EXTENT else np.inf
    return _softened(estimate, fit, price, evidence)


def _motion(evidence: Evidence) -> _Candidate:
    length, angle, fit = fit_motion(evidence.spectrum, evidence.round)
    parameters = {"length": round(length, 1), "angle": round(angle, 1)}
    words = f"motion, {length:.0f} pixels at {round(angle) % 180}°"
    estimate = Estimate(motion(**parameters), "motion", parameters, words)
    # A short streak leaves a broad ripple, which a fine texture or an ellipse can mimic.
    evident = length >= _LEAST_EXTENT and evidence.round.misfit - fit.misfit > _RIPPLE / length
    price = _MOTION_PRICE + fit.variance / length**2
    return _softened(estimate, fit, price if evident else np.inf, evidence)


def _softened(estimate: Estimate, fit: Fit, price: float, evidence: Evidence) -> _Candidate:
    """A disk or a streak, with the Gaussian that the image shows besides."""
    if fit.variance < _BARE_VARIANCE:
        return _Candidate(estimate, fit, price)
    from scipy import signal

    sigma = round(max(0.9 * narrowed(fit.variance, fit, evidence.level), 0.1), 2)
    softened = Estimate(
        signal.convolve2d(estimate.kernel, gaussian(sigma)),
        estimate.model,
        {**estimate.parameters, "sigma": sigma},
        f"{estimate.words}, and Gaussian, σ {sigma:.1f}",
    )
    return _Candidate(softened, fit, price + _SOFTNESS_PRICE)


def _part(monitor: Monitor, turn: int) -> Monitor:
    """The two searches and the refinement share what follows the simple models."""
    return lambda fraction: monitor(0.2 + 0.8 * (turn + fraction) / 3)


def _free(evidence: Evidence, to_beat: float, monitor: Monitor) -> _Candidate | None:
    """A free kernel, if it costs less than `to_beat`."""
    price = _FREE_PRICE * max(evidence.signal, 0.3) * (1.5 if evidence.dark_field else 1)
    sketches = []
    for turn, (window, side) in enumerate(_SEARCHES):
        scene = richest_part(evidence.scenes, window)
        side = min(side, min(scene.values.shape) // 5 | 1)
        kernel = sketched_kernel(scene, side, evidence.round.noise, _part(monitor, turn))
        sketches.append((evidence.spectrum.fit(kernel), kernel, scene))
        if evidence.unexplained(sketches[-1][0]) < _NEARLY_EXPLAINED:
            break
    rough, kernel, scene = min(sketches, key=lambda sketch: sketch[0].misfit)
    most = min(to_beat - price, _FREE_SHARE * to_beat)
    if rough.misfit > (most + to_beat) / 2:
        return None
    kernel = refined_kernel(scene, kernel, rough.noise, _part(monitor, 2))
    fit = evidence.spectrum.fit(kernel)
    if fit.misfit > most or kernel.max() > _FREE_PEAK:
        return None
    height, width = (np.ptp(np.argwhere(kernel > 0.1 * kernel.max()), axis=0) + 1).tolist()
    words = f"irregular blur, {height} × {width} pixels"
    return _Candidate(Estimate(kernel, "free", {"extent": [height, width]}, words), fit, price)
