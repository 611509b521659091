"""The axes of a TIFF file, from its OME, ImageJ or plain TIFF metadata."""

from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import tifffile

from ...pipeline import Axis
from ..description import axis_from_resolution

SAMPLES = "samples"
_NAMES = {"T": "t", "C": "c", "Z": "z", "Y": "y", "X": "x", "S": SAMPLES, "Q": "", "I": ""}
_PER_INCH = {
    tifffile.RESUNIT.INCH: 1.0,
    tifffile.RESUNIT.CENTIMETER: 2.54,
    tifffile.RESUNIT.MILLIMETER: 25.4,
    tifffile.RESUNIT.MICROMETER: 25400.0,
}


def read_axes(tiff: tifffile.TiffFile) -> tuple[Axis, ...]:
    known = {**_from_resolution(tiff), **_from_imagej(tiff), **_from_ome(tiff)}
    letters = tiff.series[0].axes
    names = (_NAMES.get(letter, tifffile.TIFF.AXES_NAMES.get(letter, "")) for letter in letters)
    return tuple(known.get(name, Axis(name)) for name in names)


def read_channel_names(tiff: tifffile.TiffFile) -> tuple[str, ...]:
    if (pixels := _ome_pixels(tiff)) is None:
        return ()
    names = tuple(channel.get("Name", "") for channel in pixels.iterfind("{*}Channel"))
    return names if all(names) else ()


def _resolutions(tiff: tifffile.TiffFile) -> dict[str, float]:
    """Pixels per unit, for those of x and y that have a usable figure."""
    tags = tiff.series[0].keyframe.tags
    fractions = {name: tags.valueof(f"{name.upper()}Resolution", (0, 0)) for name in "xy"}
    return {name: top / bottom for name, (top, bottom) in fractions.items() if top and bottom}


def _from_resolution(tiff: tifffile.TiffFile) -> dict[str, Axis]:
    per_inch = _PER_INCH.get(tiff.series[0].keyframe.resolutionunit)  # type: ignore[call-overload]
    return {
        name: axis_from_resolution(name, count * per_inch) if per_inch else Axis(name, 1 / count)
        for name, count in _resolutions(tiff).items()
        if count != 1  # What writers put when they know nothing.
    }


def _from_imagej(tiff: tifffile.TiffFile) -> dict[str, Axis]:
    entries: dict[str, Any] = tiff.imagej_metadata or {}
    sizes = {name: 1 / count for name, count in _resolutions(tiff).items() if "unit" in entries}
    if entries.get("spacing"):
        sizes["z"] = abs(entries["spacing"])
    axes = {
        name: Axis(
            name,
            size,
            entries.get(f"{name}unit", entries.get("unit")),
            0.0 - entries.get(f"{name}origin", 0) * size,
        )
        for name, size in sizes.items()
    }
    if entries.get("finterval"):
        axes["t"] = Axis("t", entries["finterval"], entries.get("tunit", "second"))
    return axes


def _from_ome(tiff: tifffile.TiffFile) -> dict[str, Axis]:
    if (pixels := _ome_pixels(tiff)) is None:
        return {}
    keys = {name: f"PhysicalSize{name.upper()}" for name in "xyz"} | {"t": "TimeIncrement"}
    axes = {
        name: Axis(name, size, pixels.get(f"{key}Unit", "s" if name == "t" else "µm"))
        for name, key in keys.items()
        if (size := float(pixels.get(key, 0))) > 0
    }
    plane = pixels.find("{*}Plane")
    return {name: _at_stage_position(axis, plane) for name, axis in axes.items()}


def _at_stage_position(axis: Axis, plane: ElementTree.Element | None) -> Axis:
    key = f"Position{axis.name.upper()}"
    if plane is None or key not in plane.attrib:
        return axis
    position = Axis(axis.name, 1, plane.get(f"{key}Unit"), float(plane.attrib[key]))
    return replace(axis, origin=position.in_unit(axis.unit).origin) if position.is_length else axis


def _ome_pixels(tiff: tifffile.TiffFile) -> ElementTree.Element | None:
    if tiff.series[0].kind != "ome" or not tiff.ome_metadata:
        return None
    return ElementTree.fromstring(tiff.ome_metadata).find("{*}Image/{*}Pixels")
