"""How deep a stack lies in its specimen, and so its spherical aberration."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import psf
from ..core import serial_blas
from ..support import Cure, Message, Monitor, unwatched
from ._estimate import Estimate
from ._evidence import Evidence, NothingToGoOn
from ._gaussian import narrowed
from ._objective import DEEPEST, Objective, usual_specimen, waves_per_depth
from ._rings import LEAST_DEPTH, Rings
from ._sections import LEAST_PLANES, sections_of, stands_still
from ._stack_fit import fit_stack

MICROSCOPES = ("widefield", "confocal", "spinning_disk", "two_photon", "light_sheet")

_CLUES = ("numerical_aperture", "refractive_index", "wavelength", "specimen_index", "depth")
_RUNGS = (1, 2, 3, 4.5, 6.5, 9, 13)
_RUNG_WAVES = 0.06
"""The aberration of the first rung, as a root mean square over the pupil."""
_SECTION_SIDE = 33
_UNSEEN = Message(
    "depth_unseen",
    "The depth cannot be estimated: the stack has too few planes or too little detail. "
    "0 is assumed. {cure} if you know it.",
    cure=Cure("depth"),
)

_Maker = Callable[..., np.ndarray]
"""The kernel at a depth, with other arguments of the model replaced."""


def clues_from(model: str, optics: Mapping[str, Any]) -> dict[str, Any] | None:
    """What some arguments of ``psf.<model>`` tell a fit, or None if they make a PSF."""
    signature = inspect.signature(getattr(psf, model))
    try:
        signature.bind_partial(**optics)
    except TypeError as error:
        raise TypeError(f"{model!r} takes the arguments of psf.{model}: {error}.") from None
    if all(
        name in optics for name, one in signature.parameters.items() if one.default is one.empty
    ):
        return None
    clues = {name: optics[name] for name in _CLUES if name in optics}
    # The model's own errors name what is wrong with a value.
    lens: dict[str, Any] = {
        "numerical_aperture": 0.2,
        "refractive_index": 1.8,
        "wavelength": 0.5,
        "voxel_size": 0.1,
    }
    psf.widefield(**lens | clues | {k: optics[k] for k in {"voxel_size"} & optics.keys()}, shape=1)
    if "voxel_size" in optics:
        voxel = np.ravel(optics["voxel_size"]).tolist()
        clues |= {"pixel": float(np.mean(voxel[-2:]))} | ({"step": voxel[0]} if voxel[2:] else {})
    return {**clues, "modality": model}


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
    monitor(0.0)
    plain, told = function(**given), "specimen_index" in given
    aberrated = {"specimen_index": usual_specimen(given), **given}
    rung = _RUNG_WAVES / waves_per_depth(aberrated)
    if plain.ndim == 2 or "depth" in given or rung > DEEPEST or not (told or model == "widefield"):
        monitor(1.0)
        return Estimate(plain, model, given, name)

    def make(depth: float, **changed: Any) -> np.ndarray:
        arguments = {**aberrated, "depth": abs(depth)} if depth else given
        return np.ascontiguousarray(function(**{**arguments, **changed})[:: -1 if depth < 0 else 1])

    with serial_blas:
        if model == "widefield":
            depth = _by_cone(windows[0], aberrated, monitor)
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


def _by_cone(window: np.ndarray, optics: Mapping[str, Any], monitor: Monitor) -> float | None:
    """Aberration makes the cone above a point unlike that below it."""
    if window.ndim != 3 or len(window) < LEAST_DEPTH:
        return None
    step, *pixel = optics["voxel_size"]
    objective = Objective({**optics, "step": step, "pixel": float(np.mean(pixel))})
    try:
        fit = fit_stack(Rings.of(window).thinned(), objective.transfer, objective.priors, monitor)
    except NothingToGoOn:
        return None
    return float(objective.found(fit.blur).get("depth", 0))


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
        if not narrowed(spare, fit, level=1) or rung * multiple > DEEPEST:
            break
        found = rung * multiple
    return found
