"""A PSF layer, from a model of the microscope or from an image of beads."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from napari.layers import Image

from .. import psf
from ..support import Region, shape_of
from ._psf_fitting import PIXEL_SIZE
from ._roles import Role, metadata
from ._source import Source

_MAX_BEAD_PIXELS = 2**27


def _field(label: str, lowest: float, highest: float, step: float, tooltip: str) -> dict[str, Any]:
    return {"label": label, "min": lowest, "max": highest, "step": step, "tooltip": tooltip}


_APERTURE = _field("Aperture (NA)", 0.02, 1.7, 0.05, "As engraved on the objective.")
_INDEX = _field("Immersion index", 1, 1.8, 0.005, "1.0 for air, 1.33 for water, 1.518 for oil.")
_EMISSION = _field("Emission (nm)", 200, 2000, 10, "The dye's light: about 520 for GFP.")
_EXCITATION = _field("Excitation (nm)", 200, 2000, 10, "The laser line.")
_PINHOLE = _field("Pinhole (AU)", 0, 10, 0.05, "Its diameter in Airy units.")


@dataclass(frozen=True)
class Optics:
    """A microscope, in the units that its user knows. magicgui builds the form from this."""

    aperture: Annotated[float, _APERTURE] = 1.4
    index: Annotated[float, _INDEX] = 1.518
    emission: Annotated[int, _EMISSION] = 520
    excitation: Annotated[int, _EXCITATION] = 488
    pinhole: Annotated[float, _PINHOLE] = 1.0

    def widefield(self, voxel_size: tuple[float, ...]) -> np.ndarray:
        return psf.widefield(**self._objective(), voxel_size=voxel_size)

    def confocal(self, voxel_size: tuple[float, ...]) -> np.ndarray:
        return psf.confocal(
            **self._objective(),
            voxel_size=voxel_size,
            excitation=self.excitation / 1000,
            pinhole=self.pinhole,
        )

    def _objective(self) -> dict[str, Any]:
        return {
            "numerical_aperture": self.aperture,
            "refractive_index": self.index,
            "wavelength": self.emission / 1000,
        }


def average_beads(source: Source, region: Region) -> np.ndarray:
    if source.rgb:
        raise ValueError(f"“{source.name}” is a colour image. Split it, and choose one channel.")
    if math.prod(shape_of(region)) > _MAX_BEAD_PIXELS:
        raise ValueError(
            f"“{source.name}”, of shape {source.shape}, is too large to search for beads. "
            "Crop it to a field with a few dozen of them."
        )
    return psf.from_beads(np.asarray(source.data[region]))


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
