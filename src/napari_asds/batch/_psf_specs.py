"""What `--psf` names, and the kernel that this gives for an image."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from .. import psf as models
from ..io import ending_of
from ..pipeline import Voxel
from ._optical_specs import optical_blur, optical_models
from ._psf_file import PsfFile
from ._quantities import quantity

# The model, how many numbers it takes, and what they mean.
_SHAPES: dict[str, tuple[Callable[..., np.ndarray], tuple[int, ...], str]] = {
    "gaussian": (lambda *sigmas: models.gaussian(_one_or_all(sigmas)), (1, 2, 3), "sigma"),
    "box": (lambda *sides: models.box(_one_or_all(sides)), (1, 2, 3), "side"),
    "disk": (models.disk, (1,), "radius"),
    "motion": (models.motion, (1, 2), "length"),
}
_AUTOMATIC = ("auto", "automatic")
_UNITS = ("", "px", "pixel", "pixels", "°", "deg", "degrees")


class Blur(Protocol):
    def kernel(self, voxel: Voxel, planes: int) -> np.ndarray | dict[int, np.ndarray]:
        """The kernel, or one for each channel, for a result with this many planes along z."""

    def __str__(self) -> str:
        """What it is, for the record and for the user."""


@dataclass(frozen=True)
class Kernel:
    """A blur that is the same for every image."""

    values: np.ndarray
    words: str

    def kernel(self, voxel: Voxel, planes: int) -> np.ndarray:
        return self.values

    def __str__(self) -> str:
        return self.words


def parse_psf(text: str) -> Blur | None:
    """None for a PSF that is to be found."""
    name, values = _parts(text)
    if name in _AUTOMATIC:
        return None
    if name in _SHAPES:
        return _shape(name, values)
    if name in optical_models():
        return optical_blur(name, values)
    if ending_of(Path(text)) or Path(text).exists():
        return PsfFile.read(Path(text))
    raise ValueError(
        f"--psf {text} is neither a file nor a model. The models are "
        f"{', '.join([*_SHAPES, *optical_models()])}, as in gaussian:2."
    )


def names_a_model(text: str) -> bool:
    """As opposed to a file."""
    name, _ = _parts(text)
    return name in (*_AUTOMATIC, *_SHAPES) or name in optical_models()


def shape_named(text: str) -> tuple[str, list[float]] | None:
    """The name and the numbers of a Gaussian, box, disk or motion."""
    name, values = _parts(text)
    return (name, _numbers(name, values)) if name in _SHAPES else None


def _parts(text: str) -> tuple[str, str]:
    name, _, values = text.partition(":")
    return re.sub(r"[-\s]+", "_", name.strip().lower()), values


def _numbers(name: str, values: str) -> list[float]:
    return [_number(name, value) for value in values.split(",") if value.strip()]


def _shape(name: str, values: str) -> Kernel:
    model, counts, meaning = _SHAPES[name]
    numbers = _numbers(name, values)
    if len(numbers) not in counts:
        allowed = " or ".join(map(str, counts))
        raise ValueError(f"--psf {name} takes {allowed} number(s), as in {name}:3; got {values!r}.")
    typed = f"{name}:{','.join(f'{number:g}' for number in numbers)}"
    if name == "motion":
        said = f"{numbers[0]:g} px" + "".join(f" at {angle:g} degrees" for angle in numbers[1:])
    elif len(numbers) == 1:
        said = f"{numbers[0]:g} px"
    else:
        sides = zip(numbers, "zyx"[-len(numbers) :], strict=True)
        said = ", ".join(f"{number:g} px along {side}" for number, side in sides)
    return Kernel(model(*numbers), f"{typed} ({meaning} {said})")


def _number(name: str, text: str) -> float:
    try:
        value, unit = quantity(text)
    except ValueError:
        raise ValueError(f"--psf {name} takes numbers; got {text.strip()!r}.") from None
    if unit not in _UNITS:
        raise ValueError(f"--psf {name} counts in pixels, not {unit}. Divide by the pixel size.")
    return int(value) if value.is_integer() else value


def _one_or_all(numbers: tuple[float, ...]) -> Any:
    return numbers[0] if len(numbers) == 1 else numbers
