"""A PSF layer, from a model of the microscope or from an image of beads."""

import inspect
import math
from dataclasses import dataclass, fields
from functools import partial
from typing import Annotated, Any

import numpy as np
from napari.layers import Image

from .. import psf
from ..support import Region, shape_of
from ._psf_fitting import PIXEL_SIZE
from ._roles import Role, metadata
from ._source import Source

_MAX_BEAD_PIXELS = 2**27
_MOST_PLANES = 401


def _field(label: str, lowest: float, highest: float, step: float, tooltip: str) -> dict[str, Any]:
    return {"label": label, "min": lowest, "max": highest, "step": step, "tooltip": tooltip}


_APERTURE = _field("Aperture (NA)", 0.02, 1.7, 0.05, "As engraved on the objective.")
_INDEX = _field("Immersion index", 1, 1.8, 0.005, "1.0 for air, 1.33 for water, 1.518 for oil.")
_EMISSION = _field("Emission (nm)", 200, 2000, 10, "The dye's light: about 520 for GFP.")
_EXCITATION = _field("Excitation (nm)", 200, 2000, 10, "The laser line.")
_PINHOLE = _field("Pinhole (AU)", 0, 10, 0.05, "Its diameter in Airy units.")
_THICKNESS = _field("Sheet (µm)", 0.1, 100, 0.5, "Its thickness: the full width at half maximum.")
_SPECIMEN = _field(
    "Specimen index", 1, 1.8, 0.005, "1.33 for water, about 1.38 for cells, or the mountant's."
)
_DEPTH = _field("Depth (µm)", 0, 2000, 1, "From the cover glass to the structures of interest.")

_IN_NANOMETRES = ("wavelength", "excitation")
_ARGUMENTS = {
    "aperture": "numerical_aperture",
    "index": "refractive_index",
    "emission": "wavelength",
}
"""The models' names for the fields, where they differ."""


@dataclass(frozen=True)
class Optics:
    """A microscope, in the units that its user knows. magicgui builds the form from this."""

    aperture: Annotated[float, _APERTURE] = 1.4
    index: Annotated[float, _INDEX] = 1.518
    emission: Annotated[float, _EMISSION] = 520
    excitation: Annotated[float, _EXCITATION] = 488
    pinhole: Annotated[float, _PINHOLE] = 1.0
    thickness: Annotated[float, _THICKNESS] = 3.0
    specimen_index: Annotated[float, _SPECIMEN] = 1.518
    depth: Annotated[float, _DEPTH] = 0.0

    @staticmethod
    def fields_of(model: str) -> list[str]:
        """Those that the function of this name in `psf` takes."""
        taken = inspect.signature(getattr(psf, model)).parameters
        return [f.name for f in fields(Optics) if _ARGUMENTS.get(f.name, f.name) in taken]

    @staticmethod
    def recorded(source: Source) -> dict[str, Any]:
        """The fields that a file gives for all of its channels alike, and its "modality"."""
        first, *others = (channel.known() for channel in source.optics)
        names = {argument: name for name, argument in _ARGUMENTS.items()}
        return {
            names.get(key, key): 1000 * value if key in _IN_NANOMETRES else value
            for key, value in first.items()
            if all(other.get(key) == value for other in others)
        }

    def kernel(self, model: str, voxel_size: tuple[float, ...], planes: int) -> np.ndarray:
        """A widefield PSF reaches across a stack of so many planes, however many."""
        values = {_ARGUMENTS.get(name, name): getattr(self, name) for name in self.fields_of(model)}
        values |= {key: values[key] / 1000 for key in _IN_NANOMETRES if key in values}
        make = partial(getattr(psf, model), **values, voxel_size=voxel_size)
        kernel, wanted = make(), min(2 * planes - 1, _MOST_PLANES)
        if model == "widefield" and kernel.ndim == 3 and len(kernel) < wanted:
            return make(shape=(wanted, *kernel.shape[1:]))
        return kernel


def average_beads(
    source: Source, region: Region, diameter: float | None, voxel_size: tuple[float, ...] | None
) -> psf.Measured:
    """The beads' `diameter` and `voxel_size` are in µm."""
    if source.rgb:
        raise ValueError(f"“{source.name}” is a colour image. Split it, and choose one channel.")
    if math.prod(shape_of(region)) > _MAX_BEAD_PIXELS:
        raise ValueError(
            f"“{source.name}”, of shape {source.shape}, is too large to search for beads. "
            "Crop it to a field with a few dozen of them."
        )
    return psf.measure_beads(np.asarray(source.data[region]), None, diameter, voxel_size)


def psf_layer(
    kernel: np.ndarray,
    name: str,
    voxel_size: tuple[float, ...] | None,
    image: Source | None,
    axes: tuple[int, ...],
) -> Image:
    """A layer with the pixels of `axes` of `image`; without an image, of `voxel_size` µm.

    It takes the image's own units, since napari ignores all units once two layers disagree.
    """
    grid: dict[str, Any] = {"scale": voxel_size, "units": ("µm",) * kernel.ndim}
    if image is not None:
        units = [image.placement.units[axis] for axis in axes]
        grid = {"scale": image.placement.pixel_size(axes), "units": units}
    record = metadata(Role.PSF, **{PIXEL_SIZE: voxel_size and list(voxel_size)})
    return Image(kernel, name=name, rgb=False, colormap="inferno", metadata=record, **grid)
