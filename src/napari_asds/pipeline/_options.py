"""Options, checked at the door. Each default is written here and nowhere else."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from os import PathLike

from ..calibration import NoiseModel
from ..core import MAX_CLASSES, PATCH_SIZES, Dictionary

METHODS = ("fast", "balanced", "best", "paper")
METHOD_VARIANTS = (*METHODS, "paper-asds", "paper-asds-ar")
BOUNDARIES = ("unknown", "periodic")
ALIGNMENTS = ("center", "corner")
MAX_SCALE = 8
MIN_TILE_SIZE = 16
STRENGTHS = (0.01, 100.0)
GAMMAS = (1.0, 4.0)


@dataclass(frozen=True)
class Options:
    """See `napari_asds.deblur` and `napari_asds.super_resolve`."""

    scale: int = 1
    align: str = "center"
    noise: float | NoiseModel | None = None
    strength: float = 1.0
    dictionary: Dictionary | str | PathLike[str] | None = None
    method: str = "balanced"
    boundary: str = "unknown"
    rgb: bool | None = None
    channel_axis: int | None = None
    tile_size: int | None = None
    gamma: float | None = None
    trust_psf: bool = False
    time_axis: int | None = None

    def __post_init__(self) -> None:
        self._keep("scale", whole_number("scale", self.scale, 1, MAX_SCALE))
        self._keep("strength", _number("strength", self.strength, *STRENGTHS))
        if not isinstance(self.noise, NoiseModel | None):
            self._keep("noise", _number("noise", self.noise, 0, math.inf))
        for name in "channel_axis", "time_axis":
            if (axis := getattr(self, name)) is not None:
                self._keep(name, whole_number(name, axis, -64, 64))
        if self.tile_size is not None:
            self._keep("tile_size", whole_number("tile_size", self.tile_size, MIN_TILE_SIZE))
        if self.gamma is not None:
            self._keep("gamma", _number("gamma", self.gamma, *GAMMAS))
        one_of("trust_psf", self.trust_psf, (True, False))
        self._keep("trust_psf", bool(self.trust_psf))
        one_of("align", self.align, ALIGNMENTS)
        one_of("method", self.method, METHOD_VARIANTS)
        one_of("boundary", self.boundary, BOUNDARIES)
        one_of("rgb", self.rgb, (None, True, False))
        self._keep("rgb", None if self.rgb is None else bool(self.rgb))
        if not isinstance(self.dictionary, Dictionary | str | PathLike | None):
            raise TypeError(
                "dictionary must be a Dictionary, a path, a bundled name or None, "
                f"not {type(self.dictionary).__name__}."
            )

    def _keep(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


@dataclass(frozen=True)
class TrainingOptions:
    """See `napari_asds.train`."""

    patch_size: int = 7
    n_clusters: int = 64
    seed: int = 0
    max_patches: int = 400_000
    name: str = "custom"

    def __post_init__(self) -> None:
        one_of("patch_size", self.patch_size, PATCH_SIZES)
        limits = {
            "patch_size": (min(PATCH_SIZES), max(PATCH_SIZES)),
            "n_clusters": (1, MAX_CLASSES),
            "seed": (0, 2**32 - 1),
            "max_patches": (1000, 5_000_000),
        }
        for name, (least, most) in limits.items():
            object.__setattr__(self, name, whole_number(name, getattr(self, name), least, most))
        if not isinstance(self.name, str) or not 0 < len(self.name) <= 200:
            raise ValueError(f"name is {self.name!r}; give a text of 1 to 200 characters.")


def one_of(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} is {value!r}; choose one of {', '.join(map(repr, choices))}.")


def whole_number(name: str, value: object, least: int, most: float = math.inf) -> int:
    number = _number(name, value, least, most)
    if number != int(number):
        raise ValueError(f"{name} is {value}; it must be a whole number.")
    return int(value) if isinstance(value, Integral) else int(number)


def _number(name: str, value: object, least: float, most: float) -> float:
    if not isinstance(value, Real) or isinstance(value, bool):
        raise TypeError(f"{name} is {value!r}; it must be a number.")
    if not (least <= float(value) <= most and math.isfinite(value)):
        limits = f"finite and at least {least}" if most == math.inf else f"from {least} to {most}"
        raise ValueError(f"{name} is {value}; it must be {limits}.")
    return float(value)
