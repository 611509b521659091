"""A PSF layer, from a model of the microscope or from an image of beads."""

import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
from napari.layers import Points

from .. import psf
from ..support import Region, shape_of
from ._placement import transform
from ._roles import Role, metadata
from ._source import Source, corner

_MAX_BEAD_PIXELS = 2**27
_MOST_PLANES = 401
_USED, _LEFT_OUT = "#3ddc84", "#ff5a4f"
_RING = 3.5
"""The diameter of a mark, in widths of a bead."""

_IN_NANOMETRES = ("wavelength", "excitation")
_ARGUMENTS = {
    "aperture": "numerical_aperture",
    "index": "refractive_index",
    "emission": "wavelength",
}
"""The models' names for the fields, where they differ."""


@dataclass(frozen=True)
class Optics:
    """A microscope, in the units that its user knows: nm for light, and else µm."""

    aperture: float = 1.4
    index: float = 1.518
    emission: float = 520
    excitation: float = 488
    pinhole: float = 1.0
    thickness: float = 3.0
    specimen_index: float = 1.518
    depth: float = 0.0
    reversed: bool = False
    """Whether z runs towards the cover glass."""

    @staticmethod
    def fields_of(model: str) -> list[str]:
        """Those that the function of this name in `psf` takes."""
        taken = inspect.signature(getattr(psf, model)).parameters
        return [f.name for f in fields(Optics) if _ARGUMENTS.get(f.name, f.name) in taken]

    @staticmethod
    def fields_from(arguments: Mapping[str, Any]) -> dict[str, Any]:
        """A model's arguments, in the names and units of the fields."""
        names = {argument: name for name, argument in _ARGUMENTS.items()}
        return {
            names.get(key, key): 1000 * value if key in _IN_NANOMETRES else value
            for key, value in arguments.items()
            if value is not None
        }

    @staticmethod
    def recorded(source: Source, position: int | None) -> dict[str, Any]:
        """The fields that a file gives for one channel or for all alike, and its "modality"."""
        chosen = source.optics if position is None else source.optics[position:][:1]
        first, *others = [channel.known() for channel in chosen] or [{}]
        shared = {k: v for k, v in first.items() if all(other.get(k) == v for other in others)}
        return Optics.fields_from(shared)

    def label(self, model: str) -> str:
        """What tells one PSF of an image from the next."""
        light = self.emission if "emission" in self.fields_of(model) else self.excitation
        deep = f", {self.depth:g} µm deep" if self.depth else ""
        return f"{model.replace('_', ' ')}, NA {self.aperture:g}, {light:g} nm{deep}"

    def kernel(self, model: str, voxel_size: tuple[float, ...], planes: int) -> np.ndarray:
        """A widefield PSF reaches across a stack of so many planes, however many."""
        values = {_ARGUMENTS.get(name, name): getattr(self, name) for name in self.fields_of(model)}
        values |= {key: values[key] / 1000 for key in _IN_NANOMETRES if key in values}
        make = partial(getattr(psf, model), **values, voxel_size=voxel_size)
        kernel, wanted = make(), min(2 * planes - 1, _MOST_PLANES)
        if model == "widefield" and kernel.ndim == 3 and len(kernel) < wanted:
            kernel = make(shape=(wanted, *kernel.shape[1:]))
        return kernel[::-1].copy() if self.reversed and kernel.ndim == 3 else kernel


def average_beads(
    source: Source, region: Region, diameter: float | None, voxel_size: tuple[float, ...] | None
) -> "psf.Measured":
    """The beads' `diameter` and `voxel_size` are in µm."""
    if source.rgb:
        raise ValueError(f"“{source.name}” is a colour image. Split it, and choose one channel.")
    if math.prod(shape_of(region)) > _MAX_BEAD_PIXELS:
        raise ValueError(
            f"“{source.name}”, of shape {source.shape}, is too large to search for beads. "
            "Crop it to a field with a few dozen of them."
        )
    return psf.measure_beads(np.asarray(source.data[region]), None, diameter, voxel_size)


def bead_marks(source: Source, region: Region, measured: "psf.Measured") -> Points:
    """Rings on the spots of a bead image: green if they were used, and else red with the reason."""
    searched = [axis for axis, length in enumerate(shape_of(region)) if length > 1]
    centres = np.tile(np.array(corner(region), float), (len(measured.centres), 1))
    centres[:, searched] += measured.centres
    colours = [_LEFT_OUT if fault else _USED for fault in measured.faults]
    # Beads lie in many planes, and rings without a z are seen in all of them.
    placement, kept = source.placement, slice(-2 if searched[-2] == source.ndim - 2 else 0, None)
    sizes = placement.pixel_size(range(source.ndim))[kept]
    return Points(
        transform(placement.to_world(), centres)[:, kept] / sizes,
        name=f"{source.name} spots",
        features={"left_out": [fault or "" for fault in measured.faults]},
        text={"string": "{left_out}", "color": _LEFT_OUT, "size": 8, "anchor": "upper_left"},
        size=_RING * measured.width,
        face_color="transparent",
        border_color=colours,
        border_width=0.06,
        scale=sizes,
        units=placement.units[kept],
        metadata=metadata(Role.MARKS),
    )
