"""The metadata that instruments and their programs put in TIFF."""

import re
from dataclasses import replace
from pathlib import Path

import tifffile

from ...pipeline import Axis
from ..description import Image, measured, number
from ._axes import with_axes
from ._electrons import electron_axes
from ._lsm import with_lsm
from ._metamorph import is_metaseries, with_metaseries, with_stk


def with_instrument(image: Image, tiff: tifffile.TiffFile) -> Image:
    if tiff.is_lsm:
        return with_lsm(image, tiff.lsm_metadata or {})
    if is_metaseries(tiff):
        return with_metaseries(image, tiff)
    if tiff.is_stk:
        return with_stk(image, tiff.stk_metadata or {})
    if tiff.is_svs and (size := re.search(r"\bMPP *= *([\d.]+)", tiff.pages.first.description)):
        return with_axes(image, *(measured(name, size[1], "micrometer") for name in "xy"))
    if tiff.is_micromanager:
        return _with_micro_manager(image, tiff)
    return with_axes(image, *electron_axes(tiff))


def _with_micro_manager(image: Image, tiff: tifffile.TiffFile) -> Image:
    summary = (tiff.micromanager_metadata or {}).get("Summary", {})
    plane = tiff.pages.first.tags.valueof("MicroManagerMetadata") or {}
    size = number(plane.get("PixelSizeUm", summary.get("PixelSize_um")))
    if size == 0:  # It then writes a resolution all the same.
        image = replace(
            image, axes=tuple(Axis(a.name) if a.name in "yx" else a for a in image.axes)
        )
    image = with_axes(
        image,
        *(measured(name, size, "micrometer") for name in "xy"),
        measured("z", summary.get("z-step_um"), "micrometer"),
        measured("t", number(summary.get("Interval_ms"), 1e-3), "second"),
    )
    image = image.placed(**{name: number(plane.get(f"{name.upper()}PositionUm")) for name in "xyz"})
    names, before = summary.get("ChNames") or _indexed_channels(tiff), image.known_channels
    if len(names) != len(before):
        return image
    return replace(
        image, channels=tuple(replace(c, name=n) for c, n in zip(before, names, strict=True))
    )


def _indexed_channels(tiff: tifffile.TiffFile) -> list[str]:
    """NDTiff names them in its index, where tifffile numbers them as they come."""
    index = Path(tiff.filehandle.dirname, "NDTiff.index")
    planes = tifffile.read_ndtiff_index(index) if tiff.is_ndtiff and index.exists() else ()
    names = dict.fromkeys(place.get("channel") for place, *_ in planes)
    return [name for name in names if isinstance(name, str)]
