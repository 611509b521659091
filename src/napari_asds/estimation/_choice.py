"""Which blur a sample shows. Its spectrum and its edges propose, and a trial decides."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..core import serial_blas
from ..psf import gaussian
from ..support import Message, Monitor, part_of, unwatched
from ._estimate import Estimate, no_blur
from ._evidence import EVIDENT, PATTERN, Candidate, Evidence, NothingToGoOn
from ._gaussian import gaussian_of
from ._microscope import microscope_of
from ._scene import Picture
from ._shapes import defocus_of, motion_of
from ._stack import estimate_volume
from ._trial import misses
from .shake import are_alike, shake_of

_WITH_ZEROS = {"disk": "defocus", "motion": "motion", "free": "shake"}
MODELS = ("auto", "microscope", "gaussian", *_WITH_ZEROS)

_ASKED_FOR = 0.8
"""The handicap of a kind of blur that the user has named."""


def estimate_blur(
    windows: Sequence[np.ndarray],
    model: str = "auto",
    optics: Mapping[str, Any] | None = None,
    *,
    picture: Picture | None = None,
    monitor: Monitor = unwatched,
) -> Estimate:
    """The blur of one channel. The kernel has as many axes as the windows, two or three.

    The windows have one shape, and NaN where pixels are missing. `optics` is what is known
    of the microscope, as `Objective` takes it, and perhaps its `modality`.
    """
    if model not in MODELS:
        raise ValueError(f"model is {model!r}; choose one of {', '.join(map(repr, MODELS))}.")
    ndim = windows[0].ndim
    if ndim == 3 and model in _WITH_ZEROS:
        raise ValueError(f"{model!r} is a blur of planes. For a 3D PSF, choose 'gaussian'.")
    monitor(0.0)
    with serial_blas:
        try:
            if ndim == 3:
                estimate = estimate_volume(windows, optics or {}, model == "gaussian", monitor)
            else:
                evidence = Evidence.of(windows, picture=picture)
                estimate = _of_a_plane(evidence, model, optics or {}, part_of(monitor, 0.1, 0.9))
        except NothingToGoOn as reason:
            estimate = no_blur(ndim, str(reason))
    monitor(1.0)
    return estimate


def _of_a_plane(
    evidence: Evidence, model: str, optics: Mapping[str, Any], monitor: Monitor
) -> Estimate:
    monitor(0.0)
    smooth = gaussian_of(evidence, part_of(monitor, 0, 0.05))
    if model in ("auto", "microscope"):
        smooth = microscope_of(evidence, smooth, optics, asked=model == "microscope") or smooth
    rivals = _rivals(evidence, smooth, model, part_of(monitor, 0.05, 0.85))
    best, refuted = _tried(evidence, smooth, rivals, model, part_of(monitor, 0.9, 0.1))
    found, is_soft = best.estimate, evidence.is_soft
    if evidence.is_pattern(best.fit):
        return no_blur(2, PATTERN if is_soft or model != "auto" else None)
    if model in _WITH_ZEROS and found.model != model:
        text = "The image shows no blur of the kind {model!r}. Used instead: {words}."
        return replace(found, message=Message("other_blur", text, model=model, words=found.words))
    if found.model == "none" and is_soft and not evidence.is_explained(best.fit):
        return no_blur(2, "the edges are soft, but no single kernel explains the image")
    if model == "auto" and found.model != "none":
        plain = replace(smooth.estimate, fallback=no_blur())
        found = plain if best is smooth else replace(found, fallback=plain)
    if refuted:
        names = " or ".join(_WITH_ZEROS[name] for name in refuted)
        return replace(found, words=f"{found.words} (what looks like {names} failed a trial)")
    return found


def _rivals(evidence: Evidence, smooth: Candidate, model: str, monitor: Monitor) -> list[Candidate]:
    """The kernels with zeros that explain the spectrum better than a Gaussian does."""
    rivals: list[Candidate | None] = []
    if model in ("auto", "motion"):
        rivals.append(motion_of(evidence))
    monitor(0.05)
    # Round cells of one size are points out of focus, as far as any test can tell.
    if model == "disk" or (model == "auto" and not evidence.dark_field):
        rivals.append(defocus_of(evidence))
    monitor(0.1)
    # Compression and noise hide the ripples that shake leaves in a photograph's spectrum.
    is_open = evidence.picture is not None and not evidence.dark_field
    is_open |= not any(evidence.is_explained(one.fit) for one in (smooth, *rivals) if one)
    shapes = [rival for rival in rivals if rival]
    if not (model == "free" or (model == "auto" and is_open)):
        return shapes
    if not (shake := shake_of(evidence, part_of(monitor, 0.1, 0.9), asked=model == "free")):
        return shapes
    # Where the edges trace the shape that the spectrum shows, the shape is the more exact.
    traced = [one for one in shapes if are_alike(one.estimate.kernel, shake.estimate.kernel)]
    return [one._replace(handicap=1.0) for one in traced] or [*shapes, shake]


def _tried(
    evidence: Evidence, smooth: Candidate, rivals: list[Candidate], model: str, monitor: Monitor
) -> tuple[Candidate, list[str]]:
    """The winner, and if that is no rival, the models that the spectrum had preferred to it."""
    if not rivals:
        return smooth, []
    # Any softness helps to guess a pixel, so a rival has to beat slight Gaussians as well.
    plain = [smooth.estimate.kernel, no_blur().kernel, gaussian(0.6), gaussian(1.0)]
    tried = [(rival, gamma) for rival in rivals for gamma in evidence.gammas]
    blurs = [(kernel, 1.0) for kernel in plain] + [(c.estimate.kernel, g) for c, g in tried]
    scenes = [rival.scene for rival in rivals if rival.scene] or evidence.sample.scenes
    own, theirs = np.split(misses(scenes, blurs, monitor), [len(plain)])
    theirs *= [c.handicap if model == "auto" else _ASKED_FOR for c, _ in tried]
    if theirs.min() < own.min():
        best = tried[theirs.argmin()][0]
        errors = theirs[[rival is best for rival, _ in tried]]
        gamma = evidence.likelier_gamma(errors) if evidence.picture else None
        return best._replace(estimate=replace(best.estimate, gamma=gamma)), []
    liked = smooth.fit.misfit - 4 * EVIDENT
    return smooth, [rival.estimate.model for rival in rivals if rival.fit.misfit < liked]
