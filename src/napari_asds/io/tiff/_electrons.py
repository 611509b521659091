"""The pixel size in the TIFF of electron microscopes, whose resolution tags are for printing."""

from typing import Any

import tifffile

from ...pipeline import Axis
from ..description import measured, number

_ZEISS_DISPLAY_WIDTH = 1024
_GATAN_UNIT, _GATAN_SIZE = 65003, 65009  # For x; the next of each is for y.


def electron_axes(tiff: tifffile.TiffFile) -> list[Axis]:
    """Those of x and y that are stated, in µm."""
    for stated in (_thermo_fisher, _zeiss, _tvips, _olympus_sis, _gatan):
        sizes, unit = stated(tiff)
        axes = [measured(name, size, unit) for name, size in zip("xy", sizes, strict=True)]
        if all(axis.is_length for axis in axes):  # A diffraction pattern has none.
            return [axis.in_unit("micrometer") for axis in axes]
    return []


_Stated = tuple[list[Any], str | None]


def _thermo_fisher(tiff: tifffile.TiffFile) -> _Stated:
    scan = (tiff.fei_metadata or {}).get("Scan", {})
    return [scan.get("PixelWidth"), scan.get("PixelHeight")], "meter"


def _zeiss(tiff: tifffile.TiffFile) -> _Stated:
    """The fourth of the unnamed numbers is exact, but is that of the display's pixels."""
    entries = tiff.sem_metadata or {}
    unnamed, scale = entries.get("", ()), _ZEISS_DISPLAY_WIDTH / tiff.pages.first.imagewidth
    if len(unnamed) > 3 and (size := number(unnamed[3], scale)):
        return [size] * 2, "meter"
    worded = entries.get("ap_image_pixel_size", ())  # Its name, number and unit.
    return ([worded[1]] * 2, worded[2]) if len(worded) == 3 else ([None] * 2, None)


def _tvips(tiff: tifffile.TiffFile) -> _Stated:
    entries = tiff.tvips_metadata or {}
    return [entries.get(f"PixelSize{side}") for side in "XY"], "nanometer"


def _olympus_sis(tiff: tifffile.TiffFile) -> _Stated:
    """A size of 1 m stands for none."""
    entries = (tiff.pages.first.is_sis and tiff.sis_metadata) or {}
    sizes = (entries.get(f"pixelsize{side}") for side in "xy")
    return [None if size == 1 else size for size in sizes], "meter"


def _gatan(tiff: tifffile.TiffFile) -> _Stated:
    tags = tiff.pages.first.tags
    unit = tags.valueof(_GATAN_UNIT)
    if isinstance(unit, bytes):
        unit = unit.decode("latin-1").strip("\0")
    return [tags.valueof(_GATAN_SIZE + side) for side in (0, 1)], str(unit)
