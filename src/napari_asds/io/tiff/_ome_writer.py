"""An output's metadata as OME-XML. tifffile's own has no place for the objective."""

import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from ...pipeline import SYMBOLS, Axis, ChannelOptics
from ..description import ACQUISITION_MODES, Channel, Output

_SCHEMA = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
_TYPES = {"float32": "float", "float64": "double"}
_MODES = {modality: mode for mode, modality in reversed(ACQUISITION_MODES.items())}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def ome_xml(output: Output, letters: str) -> str:
    """In ASCII, as TIFF demands. `letters` name the axes."""
    source = output.source
    root = Element("OME", xmlns=_SCHEMA, Creator="napari-asds")
    optics = next((c.optics for c in source.known_channels if c.optics.numerical_aperture), None)
    if optics:
        instrument = _add(root, "Instrument", ID="Instrument:0")
        _add(instrument, "Objective", ID="Objective:0", LensNA=optics.numerical_aperture)
    image = _add(root, "Image", ID="Image:0", Name=source.name or None)
    _add(image, "Description").text = _NOT_IN_XML.sub(" ", output.text())
    if optics:
        _add(image, "InstrumentRef", ID="Instrument:0")
        _add(image, "ObjectiveSettings", ID="Objective:0", RefractiveIndex=optics.refractive_index)
    _add_pixels(image, output, letters)
    return '<?xml version="1.0" encoding="UTF-8"?>' + tostring(root).decode("ascii")


def _add(parent: Element, tag: str, **attributes: Any) -> Element:
    known = {key: str(value) for key, value in attributes.items() if value is not None}
    return SubElement(parent, tag, {key: _NOT_IN_XML.sub(" ", text) for key, text in known.items()})


def _add_pixels(image: Element, output: Output, letters: str) -> None:
    lengths = dict.fromkeys("XYZCTS", 1) | dict(zip(letters, output.shape, strict=True))
    axes, stack = dict(zip(letters, output.axes, strict=True)), letters[: letters.index("Y")]
    samples = lengths.pop("S")
    attributes: dict[str, Any] = {f"Size{letter}": length for letter, length in lengths.items()}
    attributes["SizeC"] *= samples
    for letter, axis in axes.items():
        if letter in "TZYX" and axis.unit in SYMBOLS and axis.is_length != (letter == "T"):
            key = "TimeIncrement" if letter == "T" else f"PhysicalSize{letter}"
            attributes |= {key: axis.size, f"{key}Unit": SYMBOLS[axis.unit]}
    pixels = _add(
        image,
        "Pixels",
        ID="Pixels:0",
        DimensionOrder="".join(dict.fromkeys(f"XY{stack[::-1]}CZT")),
        Type=_TYPES.get(output.dtype.name, output.dtype.name),
        Interleaved="true" if samples > 1 else None,
        **attributes,
    )
    known = output.source.known_channels
    for number, channel in enumerate(known * (lengths["C"] // len(known))):
        _add(pixels, "Channel", ID=f"Channel:0:{number}", SamplesPerPixel=samples, **_said(channel))
    _add(pixels, "TiffData", IFD=0, PlaneCount=lengths["T"] * lengths["Z"] * lengths["C"])
    _add_planes(pixels, axes, {letter: lengths[letter] for letter in stack})


def _said(channel: Channel) -> dict[str, Any]:
    rgba = channel.colour and int.from_bytes(bytes.fromhex(f"{channel.colour}FF"), signed=True)
    passed_on = {
        key: value for key, value in channel.ome.items() if key.isalpha() and key.isascii()
    }
    return {"Name": channel.name or None, "Color": rgba, **_optics(channel.optics), **passed_on}


def _optics(optics: ChannelOptics) -> dict[str, Any]:
    attributes: dict[str, Any] = {"AcquisitionMode": _MODES.get(optics.modality or "")}
    for key, value in ("Emission", optics.wavelength), ("Excitation", optics.excitation):
        if value:
            attributes |= {f"{key}Wavelength": round(value * 1000, 3), f"{key}WavelengthUnit": "nm"}
    return attributes


def _add_planes(pixels: Element, axes: dict[str, Axis], stack: dict[str, int]) -> None:
    placed = {
        letter: axis
        for letter, axis in axes.items()
        if letter in "ZYX" and axis.is_length and (axis.edge or axis.falling)
    }
    for place in np.ndindex(*stack.values()) if placed else ():
        at = dict.fromkeys("ZTC", 0) | dict(zip(stack, place, strict=True))
        attributes: dict[str, Any] = {f"The{letter}": count for letter, count in at.items()}
        for letter, axis in placed.items():
            attributes[f"Position{letter}"] = axis.edge + axis.step * at.get(letter, 0)
            attributes[f"Position{letter}Unit"] = SYMBOLS[str(axis.unit)]
        _add(pixels, "Plane", **attributes)
