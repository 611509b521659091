"""The metadata of MetaMorph and ImageXpress: STK's tags, and the XML of MetaSeries after them."""

from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np
import tifffile

from ...pipeline import ChannelOptics
from ..description import Channel, Image, immersion_index, measured, number
from ._axes import with_axes


def is_metaseries(tiff: tifffile.TiffFile) -> bool:
    """By the description: ImageXpress writes the same under other names of software."""
    return tiff.pages.first.description.lstrip().startswith("<MetaData>")


def with_metaseries(image: Image, tiff: tifffile.TiffFile) -> Image:
    first = _properties(tiff.pages.first)
    names = "xy" if first.get("spatial-calibration-state") == "on" else ""
    unit = first.get("spatial-calibration-units")
    image = with_axes(
        image, *(measured(name, first.get(f"spatial-calibration-{name}"), unit) for name in names)
    )
    if image.names[0] == "" and (count := image.pixels.shape[0]) > 1:
        last = _properties(tiff.pages.get(len(tiff.pages) - 1))
        bottom, top = (number(plane.get("z-position")) for plane in (first, last))
        if bottom is not None and top is not None and bottom != top:
            image = image.with_axis(0, name="z")
            image = with_axes(image, measured("z", (top - bottom) / (count - 1), "micrometer"))
    places = {"x": "stage-position-x", "y": "stage-position-y", "z": "z-position"}
    image = image.placed(**{name: number(first.get(key)) for name, key in places.items()})
    return _with_channel(image, first)


def _properties(page: Any) -> dict[str, str]:
    try:
        root = ElementTree.fromstring(page.description.strip())
    except ElementTree.ParseError:
        return {}
    return {entry.get("id", ""): entry.get("value", "") for entry in root.iter()}


def with_stk(image: Image, entries: dict[str, Any]) -> Image:
    if entries.get("SpatialCalibration"):
        unit = entries.get("CalibrationUnits")
        plane = (measured(name, entries.get(f"{name.upper()}Calibration"), unit) for name in "xy")
        step = measured("z", np.median(entries.get("ZDistance", 0)), "micrometer")
        image = with_axes(image, *plane, step)
    listed = entries.get("PlaneProperty") or ()
    properties = {entry.get("name"): entry.get("value") for entry in listed}
    wavelength = entries.get("wavelength") or np.ravel(entries.get("Wavelengths", 0))[0]
    return _with_channel(image, properties | {"wavelength": wavelength})


def _with_channel(image: Image, properties: dict[Any, Any]) -> Image:
    """Neither format says what kind of microscope it was."""
    optics = ChannelOptics(
        numerical_aperture=number(properties.get("_MagNA_")),
        refractive_index=number(properties.get("_MagRI_"))
        or immersion_index(str(properties.get("_MagSetting_"))),
        wavelength=number(properties.get("wavelength"), 1e-3),
    )
    return replace(image, channels=(Channel(properties.get("_IllumSetting_", ""), optics=optics),))
