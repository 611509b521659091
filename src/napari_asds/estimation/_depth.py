"""How deep a stack lies in its specimen, and so its spherical aberration."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from .. import psf
from ..core import serial_blas
from ..support import Monitor, unwatched
from ._cone import ConeTrial
from ._estimate import Estimate
from ._evidence import Evidence, NothingToGoOn
from ._gaussian import narrowed
from ._stack import LEAST_PLANES, sections_of, stands_still

MICROSCOPES = ("widefield", "confocal", "spinning_disk", "two_photon", "light_sheet")

_USUAL_SPECIMEN = 1.38
_RUNGS = (1, 2, 3, 4.5, 6.5, 9, 13)
_RUNG_WAVES = 0.06
"""The aberration of the first rung, as a root mean square over the pupil."""
_DEEPEST = 300.0
_EVIDENT = 0.01
_EVIDENT_UNTOLD = 0.08
"""The share of the misfit that a depth must save, if the specimen's index is known and if not."""
_SHORTFALL = 1.15
"""A compact kernel converges sooner, so the least misfit lies this many times too shallow. In
simulated stacks from 3 to 16 µm deep it was 1.05 to 1.25."""
_SECTION_SIDE = 33
_UNSEEN = (
    "The depth cannot be estimated: the stack has too few planes or too little detail. "
    "0 is assumed. Give the depth if you know it."
)

_Maker = Callable[..., np.ndarray]
"""The kernel at a depth, with other arguments of the model replaced."""


def estimate_depth(
    windows: Sequence[np.ndarray],
    model: str,
    optics: Mapping[str, Any],
    *,
    monitor: Monitor = unwatched,
) -> Estimate:
    """A microscope's PSF, with the depth that the stacks in `windows` show, the richest first.

    `optics` are the arguments of ``psf.<model>``. If they hold a depth or describe a plane, nothing
    is estimated. Without `specimen_index`, a widefield stack is tried with that of cells.
    """
    if model not in MICROSCOPES:
        raise ValueError(f"model is {model!r}; choose one of {', '.join(map(repr, MICROSCOPES))}.")
    function, name = getattr(psf, model), model.replace("_", " ")
    given = {key: np.asarray(value).tolist() for key, value in optics.items() if value is not None}
    try:
        inspect.signature(function).bind(**given)
    except TypeError as error:
        raise TypeError(f"{model!r} takes the arguments of psf.{model}: {error}.") from None
    monitor(0.0)
    plain, told = function(**given), "specimen_index" in given
    aberrated = {"specimen_index": _USUAL_SPECIMEN, **given}
    rung = _first_rung(aberrated)
    if plain.ndim == 2 or "depth" in given or rung > _DEEPEST or not (told or model == "widefield"):
        monitor(1.0)
        return Estimate(plain, model, given, name)

    def make(depth: float, **changed: Any) -> np.ndarray:
        arguments = {**aberrated, "depth": abs(depth)} if depth else given
        return np.ascontiguousarray(function(**{**arguments, **changed})[:: -1 if depth < 0 else 1])

    with serial_blas:
        if model == "widefield":
            depth = _by_cone(windows[0], given, make, rung, monitor)
        else:
            depth = _by_length(windows, given, make, rung, monitor)
    monitor(1.0)
    if depth is None:
        return Estimate(plain, model, given, name, _UNSEEN if told else None)
    if not (depth := round(depth, 1)):
        return Estimate(plain, model, given, f"{name}, no aberration found")
    place = f"{abs(depth):g} µm deep" if told else f"aberrated as at {abs(depth):g} µm in cells"
    words = f"{name}, {place}" + (", with z toward the lens" if depth < 0 else "")
    parameters = {**aberrated, "depth": abs(depth), "reversed": depth < 0}
    return Estimate(make(depth), model, parameters, words)


def _first_rung(optics: Mapping[str, Any]) -> float:
    """The depth at which the aberration that no refocusing removes begins to matter."""
    specimen, immersion = optics["specimen_index"], optics["refractive_index"]
    squares = np.linspace(0, min(optics["numerical_aperture"], specimen) ** 2, 64, endpoint=False)
    path, defocus = np.sqrt(specimen**2 - squares), np.sqrt(immersion**2 - squares)
    left = path - np.polyval(np.polyfit(defocus, path, 1), defocus)
    wavelength = optics.get("wavelength") or optics["excitation"]
    return float(_RUNG_WAVES * wavelength / max(left.std(), 1e-12))


def _by_cone(
    window: np.ndarray, optics: Mapping[str, Any], make: _Maker, rung: float, monitor: Monitor
) -> float | None:
    """The best depth, negative if z runs toward the lens: downhill, then a parabola."""
    if not (trial := ConeTrial.of(window, optics)):
        return None
    shape = [n | 1 for n in trial.kernel_shape]

    @cache
    def misfit(depth: float) -> float:
        done = misfit.cache_info().currsize
        return trial.misfit(
            make(depth, voxel_size=trial.voxel, shape=shape),
            lambda fraction: monitor((done + fraction) / (len(_RUNGS) + 2)),
        )

    sign = min(1, -1, key=lambda sign: misfit(sign * rung))
    depths = [-sign * rung, 0.0]
    for multiple in _RUNGS:
        depths.append(sign * rung * multiple)
        if misfit(depths[-1]) >= misfit(depths[-2]) or abs(depths[-1]) > _DEEPEST:
            break
    needed = _EVIDENT if "specimen_index" in optics else _EVIDENT_UNTOLD
    if min(map(misfit, depths)) >= (1 - needed) * misfit(0.0):
        return 0.0
    last = depths[-3:]
    if misfit(last[2]) < misfit(last[1]):
        return last[2]
    curve, slope, _ = np.polyfit(last, [misfit(depth) for depth in last], 2)
    return float(_SHORTFALL * -slope / (2 * curve))


def _by_length(
    windows: Sequence[np.ndarray],
    optics: Mapping[str, Any],
    make: _Maker,
    rung: float,
    monitor: Monitor,
) -> float | None:
    """The greatest depth that leaves the specimen as soft along z as it is across.

    A microscope that sections has no cone to tell by. Aberration only draws its PSF out along z.
    """
    if windows[0].ndim != 3 or len(windows[0]) < LEAST_PLANES:
        return None
    try:
        evidence = Evidence.of(sections_of(windows), LEAST_PLANES)
    except NothingToGoOn:
        return None
    if stands_still(windows[0]):
        return None
    spectrum, (step, _, pixel), found = evidence.spectrum, optics["voxel_size"], 0.0
    for turn, multiple in enumerate(_RUNGS):
        monitor(turn / len(_RUNGS))
        kernel = make(rung * multiple, shape=(spectrum.shape[0] | 1, 1, _SECTION_SIDE))[:, 0]
        kernel = kernel / kernel.sum()
        fit = spectrum.fit(kernel, elliptical=True, start=spectrum.fit(kernel))
        along, across = fit.covariance.diagonal().tolist()
        spare = along - max(across, 0) * (pixel / step) ** 2
        if not narrowed(spare, fit, level=1) or rung * multiple > _DEEPEST:
            break
        found = rung * multiple
    return found
