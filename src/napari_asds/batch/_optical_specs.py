"""The optical models of `--psf`. They and their keywords are read off the signatures in `psf`."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from .. import psf as models
from ..io import is_calibrated
from ..pipeline import IMMERSIONS, Voxel
from ._quantities import micrometres, quantity

_FROM_THE_IMAGE = ("voxel_size", "shape")
_SHORT = {"numerical_aperture": "na", "refractive_index": "index"}
_SYNONYMS = {
    "emission": "wavelength",
    "immersion": "index",
    "polarization": "polarisation",
} | _SHORT
_WAVELENGTHS = ("wavelength", "excitation")
_LENGTHS = (*_WAVELENGTHS, "depth", "thickness")
_LONGEST_WAVELENGTH = 20  # µm. A larger number is in nm.
_MEDIA = IMMERSIONS | {"cell": 1.38, "cells": 1.38}
_ANSWERS = dict.fromkeys(["", "yes", "true", "on", "1"], True)
_ANSWERS |= dict.fromkeys(["no", "false", "off", "0"], False)
_LIT_THROUGHOUT = ("widefield", "spinning_disk")  # Every plane of a stack hazes every other.


@cache
def optical_models() -> dict[str, Callable[..., np.ndarray]]:
    offered = {name: getattr(models, name) for name in models.__all__}
    return {
        name: model
        for name, model in offered.items()
        if inspect.isfunction(model) and {*_SHORT, *_FROM_THE_IMAGE} <= _parameters(model).keys()
    }


def _parameters(model: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    return dict(inspect.signature(model).parameters)


@dataclass(frozen=True)
class _OpticalBlur:
    name: str
    settings: dict[str, Any]
    dims: int | None

    def kernel(self, voxel: Voxel, planes: int) -> np.ndarray:
        names = "zyx" if self.dims == 3 or (self.dims is None and "z" in voxel) else "yx"
        if not set(names) <= set(voxel):
            raise ValueError("dims=3 needs a z-stack. If this is one, say so with --axes.")
        if unknown := [name for name in names if not is_calibrated(voxel[name])]:
            flat = ", or add dims=2 to restore plane by plane" if unknown == ["z"] else ""
            raise ValueError(
                f"A {self.name} PSF needs the pixel size along {', '.join(unknown)}, which the "
                f"file lacks. Give --pixel-size {','.join(names.upper())} in micrometres{flat}."
            )
        model = optical_models()[self.name]
        sizes = [voxel[name].in_unit("micrometer").size for name in names]
        kernel = model(voxel_size=sizes, **self.settings)
        if kernel.ndim == 3 and self.name in _LIT_THROUGHOUT and len(kernel) < 2 * planes - 1:
            shape = (2 * planes - 1, *kernel.shape[1:])
            return model(voxel_size=sizes, shape=shape, **self.settings)
        return kernel

    def __str__(self) -> str:
        settings = self.settings | ({} if self.dims is None else {"dims": self.dims})
        pairs = (f"{_SHORT.get(key, key)}={value:g}" for key, value in settings.items())
        return f"{self.name}:{','.join(pairs)}"


def optical_blur(name: str, values: str) -> _OpticalBlur:
    parameters = {
        _SHORT.get(key, key): parameter
        for key, parameter in _parameters(optical_models()[name]).items()
        if key not in _FROM_THE_IMAGE
    }
    pairs = [_pair(part) for part in values.lower().split(",") if part.strip()]
    typed = dict(pairs)
    required = [key for key, found in parameters.items() if found.default is found.empty]
    if not set(required) <= typed.keys() <= {*parameters, "dims"} or len(typed) < len(pairs):
        optional = [key for key in [*parameters, "dims"] if key not in required]
        raise ValueError(
            f"--psf {name} needs {', '.join(required)} and may have {', '.join(optional)}, each "
            f"once and written like na=1.4 or index=oil; got {values.strip()!r}."
        )
    if (dims := typed.pop("dims", None)) not in (None, "2", "3"):
        raise ValueError(f"--psf {name} has dims=2 or dims=3; got {dims}.")
    settings = {}
    for key, text in typed.items():
        try:
            settings[parameters[key].name] = _value(key, text, parameters[key])
        except ValueError as error:
            raise ValueError(f"--psf {name} takes numbers; in {key}={text}, {error}.") from None
    return _OpticalBlur(name, settings, None if dims is None else int(dims))


def _pair(text: str) -> tuple[str, str]:
    key, _, value = text.partition("=")
    key = re.sub(r"[-\s]+", "_", key.strip())
    return _SYNONYMS.get(key, key), value.strip()


def _value(key: str, text: str, parameter: inspect.Parameter) -> float:
    if isinstance(parameter.default, bool):
        if text not in _ANSWERS:
            raise ValueError("the value is neither yes nor no")
        return _ANSWERS[text]
    if key.endswith("index") and text.isalpha():
        if text not in _MEDIA:
            raise ValueError(f"the medium is none of {', '.join(_MEDIA)}")
        return _MEDIA[text]
    value, unit = quantity(text)
    if key in _LENGTHS:
        is_nanometres = key in _WAVELENGTHS and value > _LONGEST_WAVELENGTH
        return micrometres(value, unit or ("nm" if is_nanometres else "um"))
    if unit and not (key.startswith("pinhole") and unit in ("au", "airy")):
        raise ValueError("the unit has to be AU" if key.startswith("pinhole") else "no unit fits")
    return value
