"""Whether planes are a z-stack, and its PSF if the optics are not all known."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import psf
from ..core import serial_blas
from ..support import Monitor, part_of, unwatched
from ._estimate import Estimate, no_blur
from ._evidence import PATTERN, Evidence, NothingToGoOn
from ._gaussian import LEAST_SIGMA, THINNEST, for_width, narrowed, upright_gaussian
from ._objective import Objective, reach
from ._rings import LEAST_DEPTH, Focus, Rings
from ._sections import planes_of
from ._stack_fit import Prior, StackFit, fit_stack
from ._trial import hollows

_OVERLAPPING = 0.6
"""Planes with a smaller sigma between them say nothing of each other."""
_LONGEST_STEP = 1.3
"""The same for a widefield microscope, in cycles of its highest frequency along z."""
_FADED, _GONE = 0.3, 0.1
"""Shares of the fine detail that is left out of focus."""
_SOFTENED = 0.55
_JUMPY = 0.02
_STILL = 0.1
_HAZY, _PLAINLY_HAZY = 0.005, 0.03
"""The misfit that a cone of light has to save: where details are seen to go soft, and elsewhere."""
_SHORT_CONE = 2.0
"""In depths of focus, the sigma along z of a cone that leaves no haze."""
_WRONG_OPTICS = 0.02


class Planes(NamedTuple):
    """What the planes of a sample are."""

    volume: Estimate | None = None
    """Their PSF, if they are a z-stack."""
    in_doubt: bool = False
    """Whether they have the looks of one, though not enough."""


def read_planes(
    windows: Sequence[np.ndarray],
    optics: Mapping[str, Any],
    *,
    stacked: bool = False,
    monitor: Monitor = unwatched,
) -> Planes:
    """Unless the planes are known to be `stacked`, the specimen has to come into focus in them.

    Things that move, blink or bleach keep their sharpness, or jump from frame to frame, or stay
    where they are.
    """
    if len(windows[0]) < LEAST_DEPTH:
        return Planes()
    with serial_blas:
        try:
            rings = Rings.of(windows[0])
            detail, sharpness = focus = rings.focus()
            passes_focus = detail.max() < _FADED
            leaves_focus = detail.min() < _GONE and sharpness.min() < _FADED
            if not (stacked or passes_focus or leaves_focus):
                return Planes(in_doubt=bool(sharpness.min() < _FADED))
            if not rings.glows:
                return Planes()
            fit, lens = _best_fit(rings.thinned(), focus, optics, monitor)
            if not stacked and (fit.error > _JUMPY or fit.grain < _STILL):
                return Planes(in_doubt=bool(sharpness.min() < _SOFTENED))
            if lens:
                overlap = reach(lens) * lens["step"] < _LONGEST_STEP
                return Planes(_widefield(lens) if overlap else None)
            if not stacked and detail.max() > _GONE:
                return Planes(in_doubt=True)
            if fit.blur[0] > _OVERLAPPING and (found := _gaussian(windows, fit)).model != "none":
                return Planes(found)
        except NothingToGoOn:
            pass
    return Planes()


def estimate_volume(
    windows: Sequence[np.ndarray], optics: Mapping[str, Any], gaussian: bool, monitor: Monitor
) -> Estimate:
    """A 3D PSF in any case: a cone if there is haze, and else a Gaussian."""
    if len(windows[0]) < LEAST_DEPTH:
        return _gaussian(windows, None)
    rings = Rings.of(windows[0])
    optics = {"modality": "confocal"} if gaussian else optics
    fit, lens = _best_fit(rings.thinned(), rings.focus(), optics, monitor)
    if fit.grain < _STILL:
        return _gaussian(windows, None)
    return _widefield(lens) if lens else _gaussian(windows, fit)


def _best_fit(
    rings: Rings, focus: Focus, optics: Mapping[str, Any], monitor: Monitor
) -> tuple[StackFit, dict[str, Any] | None]:
    """With the objective's arguments, if the stack has the haze of a widefield microscope."""
    given = dict(optics)
    modality = given.pop("modality", None)
    sigma = {"sigma": Prior(1.2, 2, THINNEST, 12)}
    sectioned = fit_stack(rings, _sectioning, sigma, part_of(monitor, 0, 0.3))
    if modality not in (None, "widefield"):
        return sectioned, None
    fits = []
    # Files often hold a pixel size that nobody has set.
    for turn, (known, price) in enumerate([(given, 0), ({}, _WRONG_OPTICS)][: 1 + bool(given)]):
        objective = Objective(known)
        part = part_of(monitor, 0.3 + 0.25 * turn, 0.25)
        fit = fit_stack(rings, objective.transfer, objective.priors, part)
        fits.append((fit.misfit + price, fit, objective, known))
    _, hazy, objective, known = min(fits, key=lambda one: one[0])
    needed = _HAZY if focus.sharpness.min() < _SOFTENED else _PLAINLY_HAZY
    if modality or (
        hazy.misfit < sectioned.misfit - needed
        and not _fades(rings, objective, hazy, part_of(monitor, 0.8, 0.2))
    ):
        return hazy, objective.found(hazy.blur) | {"given": known}
    return sectioned, None


def _fades(rings: Rings, objective: Objective, hazy: StackFit, monitor: Monitor) -> bool:
    """Whether light out of focus is not only spread but lost, as to a pinhole or a light sheet."""

    def transfer(frequencies: np.ndarray, lags: np.ndarray, p: tuple[float, ...]) -> np.ndarray:
        return objective.transfer(frequencies, lags, p[:-1]) * np.exp(-0.5 * p[-1] * lags**2)

    priors = {**objective.priors, "fading": Prior(0.15, 1, 0, 9)}
    fit = fit_stack(rings, transfer, priors, monitor)
    lens = objective.arguments(fit.blur[:-1])
    is_short = fit.blur[-1] ** 0.5 * _SHORT_CONE > reach(lens) * lens["step"]
    return is_short and fit.misfit < hazy.misfit - _HAZY


def _sectioning(frequencies: np.ndarray, lags: np.ndarray, sigma: tuple[float, ...]) -> np.ndarray:
    return np.tile(np.exp(-0.5 * (lags / sigma[0]) ** 2), (len(frequencies), 1))


def _widefield(lens: dict[str, Any]) -> Estimate:
    given, along = lens.pop("given"), 1 / reach(lens)
    step, pixel, depth = lens.pop("step"), lens.pop("pixel"), lens.get("depth", 0)
    lens |= {"voxel_size": [step, pixel, pixel], "depth": abs(depth)}
    kernel = np.ascontiguousarray(psf.widefield(**lens)[:: -1 if depth < 0 else 1])
    aperture, wavelength = lens["numerical_aperture"], lens["wavelength"]
    across = wavelength / (2 * aperture)
    words = f"resolving {across / pixel:.1f} pixels across and {along / step:.1f} planes along z"
    if "pixel" in given:
        axial = f"{along:.2g} µm" if "step" in given else f"{along / step:.1f} planes"
        words = (
            f"as with NA {aperture:.2f} at {1000 * wavelength:.0f} nm, "
            f"resolving {across:.2g} µm across and {axial} along z"
        )
    words = f"widefield microscope{' with aberration' * bool(depth)}, {words}"
    parameters = {**lens, "reversed": depth < 0, "calibrated": "pixel" in given}
    return Estimate(kernel, "widefield", parameters, words)


def _gaussian(windows: Sequence[np.ndarray], along: StackFit | None) -> Estimate:
    across = Evidence.of(planes_of(windows))
    if across.is_pattern(across.round):
        raise NothingToGoOn(PATTERN)
    fit = for_width(across, elliptical=False)
    lateral = round(narrowed(fit.variance, fit, level=0), 2)
    if lateral < LEAST_SIGMA:
        return no_blur(3)
    fitted = along.blur[0] if along else THINNEST
    for share in 1, 0.8, 0.64, 0.5:
        found = upright_gaussian((round(max(share * fitted, THINNEST), 2), lateral, lateral))
        if share * fitted < _OVERLAPPING or not hollows(windows[0], found.kernel):
            break
    aside = ", shortened along z lest points come out hollow" * (share < 1)
    return replace(found, words=found.words + aside)
