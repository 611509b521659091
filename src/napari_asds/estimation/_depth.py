"""How deep a stack lies in its specimen, and so its spherical aberration.

Aberration makes the cone of light above a point unlike that below it. No object of positive light
can make up for the wrong cone, so the right depth leaves the least misfit after deconvolving.
"""

import inspect
import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import fft, ndimage

from .. import psf
from ..core import serial_blas
from ..support import Monitor, unwatched
from ._defects import filled_in, without_hot_pixels
from ._estimate import Estimate

MICROSCOPES = ("widefield", "confocal", "spinning_disk", "two_photon", "light_sheet")

_USUAL_SPECIMEN = 1.38
_RUNGS = (1, 2, 3, 4.5, 6.5, 9, 13)
_RUNG_WAVES = 0.06
"""The aberration of the first rung, as a root mean square over the pupil."""
_DEEPEST = 300.0
_LEAST_PLANES = 8
_SIDE = 48
_ITERATIONS = 50
_EVIDENT = 0.01
_EVIDENT_UNTOLD = 0.03
"""The share of the misfit that a depth must save, if the specimen's index is known and if not."""


def estimate_depth(
    windows: Sequence[np.ndarray],
    model: str,
    optics: Mapping[str, Any],
    *,
    monitor: Monitor = unwatched,
) -> Estimate:
    """A microscope's PSF, with the depth that the stacks in `windows` show, the richest first.

    `optics` are the arguments of ``psf.<model>``. If they hold a depth or describe a plane, nothing
    is estimated. Without `specimen_index` that of cells is tried, and kept if the stack is clear.
    """
    if model not in MICROSCOPES:
        raise ValueError(f"model is {model!r}; choose one of {', '.join(map(repr, MICROSCOPES))}.")
    make, name = getattr(psf, model), model.replace("_", " ")
    given = {key: value for key, value in optics.items() if value is not None}
    try:
        inspect.signature(make).bind(**given)
    except TypeError as error:
        raise TypeError(
            f"The model {model!r} takes the arguments of psf.{model}: {error}."
        ) from None
    monitor(0.0)
    plain = make(**given)
    told = "specimen_index" in given
    aberrated = {"specimen_index": _USUAL_SPECIMEN, **given}
    if plain.ndim == 2 or "depth" in given or (rung := _first_rung(aberrated)) > _DEEPEST:
        monitor(1.0)
        return Estimate(plain, model, given, name)
    with serial_blas:
        stack = _Stack.of(windows[0], given)
        depth = stack and _search(stack, model, given, aberrated, rung, monitor)
    monitor(1.0)
    if not depth:
        message = (
            "The depth cannot be estimated: the stack has too few planes or too little light. "
            "0 is assumed. Give the depth if you know it."
        )
        words = f"{name}, no aberration found" if stack else name
        return Estimate(plain, model, given, words, message if told and not stack else None)
    parameters = {**aberrated, "depth": round(abs(depth), 1)}
    kernel, words = make(**parameters), f"{name}, {abs(depth):.1f} µm deep"
    if not told:
        words = f"{name}, aberrated as at {abs(depth):.1f} µm in cells"
    if depth < 0:
        kernel, words = kernel[::-1].copy(), f"{words}, with z toward the lens"
    return Estimate(kernel, model, {**parameters, "reversed": depth < 0}, words)


def _wavelength(optics: Mapping[str, Any]) -> float:
    return float(optics["wavelength"] if "wavelength" in optics else optics["excitation"])


def _first_rung(optics: Mapping[str, Any]) -> float:
    """The depth at which the aberration that no refocusing removes begins to matter."""
    specimen, immersion = optics["specimen_index"], optics["refractive_index"]
    squares = np.linspace(0, min(optics["numerical_aperture"], specimen) ** 2, 64, endpoint=False)
    path, defocus = np.sqrt(specimen**2 - squares), np.sqrt(immersion**2 - squares)
    left = path - np.polyval(np.polyfit(defocus, path, 1), defocus)
    return _RUNG_WAVES * _wavelength(optics) / max(float(left.std()), 1e-12)


def _search(
    stack: "_Stack",
    model: str,
    given: Mapping[str, Any],
    aberrated: Mapping[str, Any],
    rung: float,
    monitor: Monitor,
) -> float:
    """The best depth, negative if z runs toward the lens: downhill, then a parabola."""
    grid = {"voxel_size": stack.voxel, "shape": [n | 1 for n in stack.kernel_shape]}

    @cache
    def misfit(depth: float) -> float:
        optics = {**aberrated, "depth": abs(depth)} if depth else given
        kernel = getattr(psf, model)(**{**optics, **grid})
        done = misfit.cache_info().currsize
        return stack.misfit(
            kernel[::-1] if depth < 0 else kernel,
            lambda fraction: monitor((done + fraction) / (len(_RUNGS) + 2)),
        )

    sign = min(1, -1, key=lambda sign: misfit(sign * rung))
    depths = [-sign * rung, 0.0]
    for multiple in _RUNGS:
        depths.append(sign * rung * multiple)
        if misfit(depths[-1]) >= misfit(depths[-2]) or abs(depths[-1]) > _DEEPEST:
            break
    needed = _EVIDENT if "specimen_index" in given else _EVIDENT_UNTOLD
    if min(map(misfit, depths)) > (1 - needed) * misfit(0.0):
        return 0.0
    last = depths[-3:]
    if misfit(last[2]) < misfit(last[1]):
        return last[2]
    curve, slope, _ = np.polyfit(last, [misfit(depth) for depth in last], 2)
    return float(-slope / (2 * curve))


class _Stack:
    """The richest part of a stack, binned to the coarsest grid that still shows the cone."""

    def __init__(self, light: np.ndarray, known: np.ndarray, voxel: list[float]) -> None:
        self._light, self._known, self.voxel = light, known, voxel
        self.kernel_shape = (2 * len(light) - 1, *light.shape[1:])

    @classmethod
    def of(cls, window: np.ndarray, optics: Mapping[str, Any]) -> "_Stack | None":
        known = np.isfinite(window)
        if window.ndim != 3 or min(window.shape) < _LEAST_PLANES or not known.any():
            return None
        values = np.array([without_hot_pixels(plane) for plane in filled_in(window.astype(float))])
        for extreme in values.min(), values.max():  # Padding, and clipped light.
            known &= ~ndimage.binary_opening(values == extreme, np.ones((1, 3, 3)))
        aperture, index = optics["numerical_aperture"], optics["refractive_index"]
        across = 0.55 * _wavelength(optics) / aperture
        along = 0.45 * _wavelength(optics) / (index - math.sqrt(index**2 - aperture**2))
        wanted = np.divide((along, across, across), optics["voxel_size"]).astype(int)
        bins = wanted.clip(1, np.array(values.shape) // _LEAST_PLANES)
        values, known = _binned(values, bins), _binned(known, bins) == 1
        if not known.any():
            return None
        smooth = ndimage.uniform_filter(np.where(known, values, np.median(values[known])), 3)
        noise = 1.5 * np.median(np.abs(values - smooth)[known])
        if np.ptp(smooth) <= 4 * noise:
            return None
        detail = ((smooth - ndimage.uniform_filter(smooth, 7)) ** 2).sum(0)
        inside = ndimage.uniform_filter(detail, _SIDE * 2 // 3, mode="constant")
        centre = np.unravel_index(inside.argmax(), inside.shape)
        firsts = [
            max(min(c - _SIDE // 2, n - _SIDE), 0)
            for c, n in zip(centre, inside.shape, strict=True)
        ]
        part = (slice(None), *(slice(first, first + _SIDE) for first in firsts))
        light = (values[part] - smooth.min() + 3 * noise) / np.ptp(smooth)
        voxel = (bins * optics["voxel_size"]).tolist()
        return cls(light.clip(1e-4).astype(np.float32), known[part].astype(np.float32), voxel)

    def misfit(self, kernel: np.ndarray, monitor: Monitor) -> float:
        """The I-divergence that Richardson-Lucy with momentum and unknown edges leaves."""
        light, frame = self._light, tuple(map(slice, self._light.shape))
        shape = [
            fft.next_fast_len(n + m // 2, True)
            for n, m in zip(light.shape, kernel.shape, strict=True)
        ]
        wrapped = np.zeros(shape, np.float32)
        wrapped[np.ix_(*(np.arange(n) - n // 2 for n in kernel.shape))] = kernel
        forward = fft.rfftn(wrapped)
        backward = forward.conj()

        def convolved(values: np.ndarray, transfer: np.ndarray) -> np.ndarray:
            return fft.irfftn(fft.rfftn(values, shape) * transfer, shape, overwrite_x=True)

        seen = convolved(self._known, backward)
        weights = (seen > 0.01) / seen.clip(0.01)
        estimate = previous = np.full(shape, light.mean(), np.float32)
        for step in range(_ITERATIONS):
            monitor(step / _ITERATIONS)
            ahead = (estimate + max(step - 1, 0) / (step + 2) * (estimate - previous)).clip(1e-6)
            predicted = convolved(ahead, forward)[frame].clip(1e-6)
            correction = convolved(self._known * light / predicted, backward)
            estimate, previous = ahead * weights * correction, estimate
        divergence = light * np.log(light / predicted) - light + predicted
        return float((self._known * divergence).sum(dtype=float))


def _binned(values: np.ndarray, bins: np.ndarray) -> np.ndarray:
    counts = values.shape // bins
    whole = values[tuple(map(slice, counts * bins))]
    return whole.reshape(np.column_stack([counts, bins]).ravel()).mean((1, 3, 5))
