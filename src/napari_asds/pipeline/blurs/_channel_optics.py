"""The microscope through which one channel was recorded, as far as its file says."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

MODALITIES = (
    "widefield",
    "confocal",
    "spinning_disk",
    "two_photon",
    "light_sheet",
    "transmitted",
    "deconvolved",
    "other",
)
"""The first five are models in `psf`. No model fits the others; STED and SIM are "other"."""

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
}


@dataclass(frozen=True)
class ChannelOptics:
    """The numbers are named as the models in `psf` take them. None is what is not known.

    `wavelength`, of the emission, and `excitation` are in µm, and `pinhole` is a diameter in Airy
    units. A value that no microscope has becomes None.
    """

    modality: str | None = None
    numerical_aperture: float | None = None
    refractive_index: float | None = None
    wavelength: float | None = None
    excitation: float | None = None
    pinhole: float | None = None
    specimen_index: float | None = None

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

    def known(self) -> dict[str, Any]:
        """All that is not None, in types that JSON can hold."""
        return {name: value for name, value in vars(self).items() if value is not None}
