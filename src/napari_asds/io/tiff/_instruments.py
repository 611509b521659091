"""The metadata that instruments put in TIFF: Micro-Manager, Zeiss LSM, MetaMorph and Aperio."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import tifffile

from ...pipeline import Axis, ChannelOptics
from ..description import (
    Channel,
    Image,
    emission_in_band,
    hexadecimal,
    immersion_index,
    measured,
    number,
)
from ._axes import with_axes


def with_instrument(image: Image, tiff: tifffile.TiffFile) -> Image:
    if tiff.is_lsm:
        return _with_lsm(image, tiff.lsm_metadata or {})
    if tiff.is_stk:
        return _with_stk(image, tiff.stk_metadata or {})
    if tiff.is_metaseries:
        plane = (tiff.metaseries_metadata or {}).get("PlaneInfo", {})
        unit = plane.get("spatial-calibration-units")
        names = "xy" if plane.get("spatial-calibration-state") else ""
        return with_axes(
            image, *(measured(n, plane.get(f"spatial-calibration-{n}"), unit) for n in names)
        )
    if tiff.is_svs and (size := re.search(r"\bMPP *= *([\d.]+)", tiff.pages.first.description)):
        return with_axes(image, *(measured(name, size[1], "micrometer") for name in "xy"))
    if tiff.is_micromanager:
        return _with_micro_manager(image, tiff)
    return image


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
    names, before = summary.get("ChNames") or (), image.known_channels
    if len(names) != len(before):
        return image
    return replace(
        image, channels=tuple(replace(c, name=n) for c, n in zip(before, names, strict=True))
    )


def _with_stk(image: Image, entries: dict[str, Any]) -> Image:
    if not entries.get("SpatialCalibration"):
        return image
    sizes = {name: entries.get(f"{name.upper()}Calibration") for name in "xy"}
    plane = (measured(name, size, entries.get("CalibrationUnits")) for name, size in sizes.items())
    return with_axes(image, *plane, measured("z", np.median(entries["ZDistance"]), "micrometer"))


def _with_lsm(image: Image, entries: dict[str, Any]) -> Image:
    sizes = {name: number(entries.get(f"VoxelSize{name.upper()}"), 1e6) for name in "xyz"}
    image = with_axes(
        image,
        *(measured(name, size, "micrometer") for name, size in sizes.items()),
        measured("t", entries.get("TimeIntervall"), "second"),
    )
    count, scan = len(image.known_channels), entries.get("ScanInformation") or {}
    lens = str(scan.get("Objective", ""))
    aperture = re.search(r"x/([01][.,]\d+)", lens)
    bands = [
        (band.get("SpiWavelengthStart", 0), band.get("SpiWavelengthStop", 0))
        for track in scan.get("Tracks", ())
        for band in track.get("DetectionChannels", ())
        if track.get("Acquire") and band.get("Acquire")
    ]
    shown = entries.get("ChannelColors") or {}
    parts = (shown.get("ColorNames", ()), [hexadecimal(c) for c in shown.get("Colors", ())], bands)
    whole: Any = (part if len(part) == count else [None] * count for part in parts)
    objective = ChannelOptics(
        "confocal", number(aperture and aperture[1].replace(",", ".")), immersion_index(lens)
    )
    channels = (
        Channel(
            name, colour, replace(objective, wavelength=band and emission_in_band(*band) / 1000)
        )
        for name, colour, band in zip(*whole, strict=True)
    )
    return replace(image, channels=tuple(channels))
