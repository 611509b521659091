"""An output's metadata, as ImageJ reads it."""

from typing import Any

import numpy as np
import tifffile

from ...pipeline import COLOUR, SYMBOLS, Axis
from ..description import Output

_UNITS = SYMBOLS | {
    "micrometer": "micron",
    "microsecond": "us",
    "second": "sec",
    "angstrom": "angstrom",
    "inch": "inch",
}


def imagej_options(output: Output, letters: str) -> dict[str, Any]:
    """tifffile's arguments for the description and the resolution."""
    x, display = output.axis("x"), output.source.imagej_display
    metadata: dict[str, Any] = {
        key: display[key] for key in ("mode", "min", "max") if key in display
    }
    if output.is_colour:
        metadata.pop("mode", None)
    elif "C" in letters and _tables(output):
        metadata.setdefault("mode", "composite")
    for letter, axis in zip(letters, output.axes, strict=True):
        unit = _unit(axis)
        is_known = axis.unit is not None or axis.size != 1
        if letter == "T" and is_known:
            metadata |= {"finterval": axis.size, "tunit": unit}
        if letter == "Z" and is_known:
            metadata["spacing"] = axis.size
        if letter == "X" or (letter in "ZY" and axis.unit != x.unit):
            metadata["unit" if letter == "X" else f"{letter.lower()}unit"] = unit
        if letter in "ZYX" and axis.edge:
            metadata[f"{letter.lower()}origin"] = -axis.edge / axis.size
    resolution = (1 / x.size, 1 / output.axis("y").size)
    return {"metadata": {**metadata, "axes": letters}, "resolution": resolution}


def imagej_tags(output: Output, text: str, byteorder: Any) -> Any:
    """The two tags that hold Info, labels and display tables."""
    ranges = output.source.imagej_display.get("Ranges", ())
    entries = {
        "Info": text,
        "Labels": _labels(output),
        "LUTs": _tables(output),
        "Ranges": tuple(ranges) if len(ranges) == 2 * len(output.source.known_channels) else (),
    }
    return tifffile.imagej_metadata_tag({k: v for k, v in entries.items() if len(v)}, byteorder)


def _unit(axis: Axis) -> str:
    """ImageJ's description is ASCII, with an entry on each line."""
    unit = _UNITS.get(axis.unit or "pixel", axis.unit or "pixel")
    return "".join(c if " " <= c <= "~" else f"\\u{ord(c):04X}" for c in unit)


def _labels(output: Output) -> list[str]:
    """One for each plane: the source's own, or else the name of its channel."""
    labels, source = output.source.labels, output.source
    if labels is None and source.channel_names:
        shape = [-1 if name == "c" else 1 for name in source.names]
        labels = np.array(source.channel_names, object).reshape(shape)
    if labels is None:
        return []
    for index, (axis, length) in enumerate(zip(output.axes, output.shape, strict=True)):
        if axis.name not in ("y", "x", COLOUR):
            labels = labels.repeat(length // labels.shape[index], index)
    return [str(label) for label in labels.ravel()]


def _tables(output: Output) -> list[np.ndarray]:
    channels = output.source.known_channels
    own = np.reshape(output.source.imagej_display.get("LUTs", ()), (-1, 3, 256))
    if output.is_colour or len(own) == len(channels):
        return [] if output.is_colour else list(own)
    if not any(channel.colour for channel in channels):
        return []
    colours = (list(bytes.fromhex(channel.colour or "FFFFFF")) for channel in channels)
    return [(np.outer(colour, np.arange(256)) // 255).astype(np.uint8) for colour in colours]
