"""The microscope through which one channel was recorded: from its file, typed, or fitted."""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Self

import numpy as np

from ... import psf

OPTICAL_MODELS = ("widefield", "confocal", "spinning_disk", "two_photon", "light_sheet")
"""Each is a function in `psf`."""

MODALITIES = (*OPTICAL_MODELS, "transmitted", "deconvolved", "other")
"""No model fits the last three. STED and SIM are "other"."""

_LIT_THROUGHOUT = ("widefield", "spinning_disk")  # Every plane of a stack hazes every other.

IMMERSIONS = {
    "air": 1.0,
    "dry": 1.0,
    "water": 1.333,
    "silicone": 1.406,
    "glycerol": 1.47,
    "glycerin": 1.47,
    "glycerine": 1.47,
    "oil": 1.518,
}

# Files hold 0, -1 or rubbish where the microscope did not know.
_PLAUSIBLE = {
    "numerical_aperture": (0.005, 1.8),
    "refractive_index": (1.0, 2.0),
    "wavelength": (0.15, 2.5),
    "excitation": (0.15, 2.5),
    "pinhole": (0.01, 100.0),
    "specimen_index": (1.0, 2.0),
    "thickness": (0.05, 1000.0),
    "depth": (0.0, 10_000.0),
    "pinhole_spacing": (1.0, 20.0),
}


@dataclass(frozen=True)
class ChannelOptics:
    """The numbers are named as the models in `psf` take them. None is what is not known.

    Lengths are in µm, `wavelength` is that of the emission, and `pinhole` is a diameter in Airy
    units. A value that no microscope has becomes None.
    """

    modality: str | None = None
    numerical_aperture: float | None = None
    refractive_index: float | None = None
    wavelength: float | None = None
    excitation: float | None = None
    pinhole: float | None = None
    specimen_index: float | None = None
    thickness: float | None = None
    depth: float | None = None
    pinhole_spacing: float | None = None
    polarisation: bool | None = None
    reversed: bool | None = None
    """Whether z runs towards the cover glass."""

    def __post_init__(self) -> None:
        if self.modality not in MODALITIES:
            object.__setattr__(self, "modality", None)
        for name, (least, most) in _PLAUSIBLE.items():
            try:
                value = float(f"{float(getattr(self, name)):.6g}")
            except (TypeError, ValueError):
                value = math.nan
            object.__setattr__(self, name, value if least <= value <= most else None)
        if (self.numerical_aperture or 0) > (self.refractive_index or math.inf):
            object.__setattr__(self, "refractive_index", None)  # Left at its default of 1.

    @classmethod
    def of(cls, entries: Mapping[str, Any]) -> Self:
        return cls(**{field.name: entries.get(field.name) for field in fields(cls)})

    @classmethod
    def typed(cls, **values: Any) -> Self:
        """Nothing that a user says is dropped: the model refuses it, with the reason."""
        optics = cls()
        vars(optics).update(values)
        return optics

    @staticmethod
    def taken_by(model: str) -> dict[str, bool]:
        """The fields that a model takes, and whether it needs each."""
        taken = inspect.signature(getattr(psf, model)).parameters
        names = [field.name for field in fields(ChannelOptics)]
        return {name: one.default is one.empty for name, one in taken.items() if name in names}

    def kernel(self, voxel_size: Sequence[float], planes: int = 1) -> np.ndarray:
        """The model's PSF. One that hazes reaches across a stack of so many planes."""
        model = str(self.modality)
        given = {name: one for name, one in self.known().items() if name in self.taken_by(model)}
        make = partial(getattr(psf, model), **given, voxel_size=tuple(voxel_size))
        kernel = make()
        if kernel.ndim == 3 and model in _LIT_THROUGHOUT and len(kernel) < 2 * planes - 1:
            kernel = make(shape=(2 * planes - 1, *kernel.shape[1:]))
        return kernel[::-1].copy() if self.reversed and kernel.ndim == 3 else kernel

    def label(self) -> str:
        """Such as "widefield, NA 1.4, 520 nm", of what is known."""
        light = self.excitation if self.modality == "two_photon" else self.wavelength
        parts = [
            self.modality and self.modality.replace("_", " "),
            self.numerical_aperture and f"NA {self.numerical_aperture:.3g}",
            light and f"{1000 * light:.4g} nm",
            self.depth and f"{self.depth:g} µm deep",
        ]
        return ", ".join(part for part in parts if part)

    def known(self) -> dict[str, Any]:
        """All that is not None, in types that JSON can hold."""
        return {name: value for name, value in vars(self).items() if value is not None}
