"""The metadata of Zeiss's LSM."""

import re
from dataclasses import replace
from typing import Any

from ...pipeline import ChannelOptics
from ..description import (
    Channel,
    Image,
    emission_in_band,
    exciting_line,
    hexadecimal,
    immersion_index,
    measured,
    number,
)
from ._axes import with_axes


def with_lsm(image: Image, entries: dict[str, Any]) -> Image:
    sizes = {name: number(entries.get(f"VoxelSize{name.upper()}"), 1e6) for name in "xyz"}
    image = with_axes(
        image,
        *(measured(name, size, "micrometer") for name, size in sizes.items()),
        measured("t", entries.get("TimeIntervall"), "second"),
    )
    count, scan = len(image.known_channels), entries.get("ScanInformation") or {}
    lens = str(scan.get("Objective", ""))
    aperture = re.search(r"x/([01][.,]\d+)", lens)
    objective = ChannelOptics(
        "confocal", number(aperture and aperture[1].replace(",", ".")), immersion_index(lens)
    )
    shown = entries.get("ChannelColors") or {}
    colours = [hexadecimal(colour) for colour in shown.get("Colors", ())]
    parts = (shown.get("ColorNames", ()), colours, _light(entries, scan, count))
    whole: Any = (part if len(part) == count else [None] * count for part in parts)
    channels = (
        Channel(name, colour, replace(objective, **(light or {})))
        for name, colour, light in zip(*whole, strict=True)
    )
    return replace(image, channels=tuple(channels))


def _light(entries: dict[str, Any], scan: dict[str, Any], count: int) -> list[dict[str, float]]:
    """Each channel's emission and excitation."""
    tracks = [track for track in scan.get("Tracks", ()) if track.get("Acquire")]
    detected = [
        ((band.get("SpiWavelengthStart", 0), band.get("SpiWavelengthStop", 0)), _lasers(track))
        for track in tracks
        for band in track.get("DetectionChannels", ())
        if band.get("Acquire")
    ]
    if len(detected) != count:  # One spectral detector gives many channels.
        detected = [((0, 0), [line for track in tracks for line in _lasers(track)])] * count
    listed = entries.get("ChannelWavelength")  # In metres, and 0 where there is no band.
    if listed is not None and len(listed) == count:
        detected = [
            (tuple(1e9 * own) if own.all() else band, lines)
            for own, (band, lines) in zip(listed, detected, strict=True)
        ]
    emissions = [(emission_in_band(*band), lines) for band, lines in detected]
    return [
        {"wavelength": emission / 1000, "excitation": exciting_line(lines, emission) / 1000}
        for emission, lines in emissions
    ]


def _lasers(track: dict[str, Any]) -> list[float]:
    """The format itself spells it "Aquire"."""
    listed = track.get("IlluminationChannels", ())
    return [laser.get("Wavelength", 0) for laser in listed if laser.get("Aquire")]
