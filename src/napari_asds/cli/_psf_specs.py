"""What `--psf` names, and the kernel that this gives for an image."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from .. import psf as models
from ..io import ending_of, is_calibrated
from ..pipeline import Voxel
from ._psf_file import PsfFile

PSF_HELP = """\
--psf is the image of a point of light (a z-stack for 3D), or a model:
  gaussian:2  gaussian:3,1,1   standard deviation in pixels: one, Y,X or Z,Y,X
  box:9       box:3,5,5        side in pixels
  disk:4                       radius in pixels
  motion:15,30                 length in pixels, angle in degrees
  widefield:na=1.4,wavelength=0.52,index=1.518
  confocal:na=1.4,wavelength=0.52,index=1.518[,excitation=0.488][,pinhole=1]
Wavelengths are in micrometres. The last two use the file's voxel size, and are
3D for a z-stack unless dims=2 is added."""


_SHAPES: dict[str, tuple[Callable[..., np.ndarray], tuple[int, ...]]] = {
    "gaussian": (lambda *sigmas: models.gaussian(_one_or_all(sigmas)), (1, 2, 3)),
    "box": (lambda *sides: models.box(_one_or_all(sides)), (1, 2, 3)),
    "disk": (models.disk, (1,)),
    "motion": (models.motion, (1, 2)),
}
_OPTICS: dict[str, Callable[..., np.ndarray]] = {
    "widefield": models.widefield,
    "confocal": models.confocal,
}
_KEYWORDS = {"na": "numerical_aperture", "index": "refractive_index"}
_REQUIRED = ("na", "wavelength", "index")


class Blur(Protocol):
    def kernel(self, voxel: Voxel) -> np.ndarray: ...


def parse_psf(text: str) -> Blur:
    name, _, values = text.partition(":")
    name = name.lower()
    if name in _SHAPES:
        return _shape(name, values)
    if name in _OPTICS:
        return _optics(name, values)
    if ending_of(Path(text)) or Path(text).exists():
        return PsfFile.read(Path(text))
    raise ValueError(
        f"--psf {text} is neither a file nor a model. The models are "
        f"{', '.join([*_SHAPES, *_OPTICS])}, as in gaussian:2."
    )


@dataclass(frozen=True)
class _Shape:
    values: np.ndarray

    def kernel(self, voxel: Voxel) -> np.ndarray:
        return self.values


@dataclass(frozen=True)
class _Optics:
    name: str
    settings: dict[str, float]
    dims: float | None

    def kernel(self, voxel: Voxel) -> np.ndarray:
        names = "zyx" if self.dims == 3 or (self.dims is None and "z" in voxel) else "yx"
        if not set(names) <= set(voxel):
            raise ValueError("dims=3 needs a z-stack. If this is one, say so with --axes.")
        if unknown := [name for name in names if not is_calibrated(voxel[name])]:
            flat = ", or add dims=2 to restore plane by plane" if unknown == ["z"] else ""
            raise ValueError(
                f"A {self.name} PSF needs the pixel size along {', '.join(unknown)}, which the "
                f"file lacks. Give --pixel-size {','.join(names.upper())} in micrometres{flat}."
            )
        sizes = [voxel[name].in_unit("micrometer").size for name in names]
        return _OPTICS[self.name](voxel_size=sizes, **self.settings)


def _shape(name: str, values: str) -> _Shape:
    model, counts = _SHAPES[name]
    numbers = [_number(name, value) for value in values.split(",") if values]
    if len(numbers) not in counts:
        allowed = " or ".join(map(str, counts))
        raise ValueError(f"--psf {name} takes {allowed} number(s), as in {name}:3; got {values!r}.")
    return _Shape(model(*numbers))


def _optics(name: str, values: str) -> _Optics:
    parameters = inspect.signature(_OPTICS[name]).parameters
    known = [*_REQUIRED, *(key for key in ("excitation", "pinhole") if key in parameters), "dims"]
    pairs = dict(pair.partition("=")[::2] for pair in values.lower().split(","))
    if not set(_REQUIRED) <= set(pairs) <= set(known):
        raise ValueError(
            f"--psf {name} needs {', '.join(_REQUIRED)} and may have "
            f"{', '.join(known[len(_REQUIRED) :])}, as in "
            f"{name}:na=1.4,wavelength=0.52,index=1.518; got {values!r}."
        )
    settings = {_KEYWORDS.get(key, key): _number(name, value) for key, value in pairs.items()}
    if (dims := settings.pop("dims", None)) not in (None, 2, 3):
        raise ValueError(f"--psf {name} has dims=2 or dims=3; got {dims:g}.")
    return _Optics(name, settings, dims)


def _number(name: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise ValueError(f"--psf {name} takes numbers; got {text!r}.") from None
    return int(value) if value.is_integer() else value


def _one_or_all(numbers: tuple[float, ...]) -> Any:
    return numbers[0] if len(numbers) == 1 else numbers
