"""Reading TIFF: plain, ImageJ, OME and BigTIFF."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from ...pipeline import COLOUR, Axis
from ..description import Image, grey_and_alpha_as_rgba, lazily
from ._axes import SAMPLES, read_axes, read_channel_names
from ._pixels import TiffPixels

LAZY_ABOVE_BYTES = 64 * 2**20
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)
_JPEG = (tifffile.COMPRESSION.JPEG, tifffile.COMPRESSION.OJPEG)
_DISPLAY_KEYS = ("LUTs", "Ranges", "mode", "min", "max")


def read_tiff(path: Path) -> Image:
    with _refusing_damage(), tifffile.TiffFile(path) as tiff:
        if not tiff.series:
            raise ValueError("it holds no image")
        if (count := len(tiff.series)) > 1:
            warnings.warn(f"{path} holds {count} images; only the first is read.", stacklevel=2)
        page = tiff.series[0].keyframe
        axes = read_axes(tiff)
        display = {k: v for k, v in (tiff.imagej_metadata or {}).items() if k in _DISPLAY_KEYS}
        pixels = _pixels(path, tiff, axes)
        image = Image(pixels, axes, page.iccprofile, read_channel_names(tiff), display)
        image = _with_samples_named(image, page)
        image = _with_true_values(image, page, tiff.is_imagej or tiff.is_ome or tiff.is_lsm)
        return image.upright(page.tags.valueof("Orientation", 1))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """Of a file that is cut short, tifffile logs an error and returns the planes that it finds."""
    errors: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        message = record.getMessage().rpartition("> ")[2]
        if record.levelno >= logging.ERROR and "TiffTag" not in record.getMessage():
            errors.append(message)
        elif "Missing data" in message or "are missing" in message:
            errors.append(message.partition(". ")[0])
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(collect)
    try:
        yield
    finally:
        logger.removeFilter(collect)
    if errors:
        raise ValueError(f"it is damaged or cut short ({errors[0]})")


def _pixels(path: Path, tiff: tifffile.TiffFile, axes: tuple[Axis, ...]) -> Any:
    series = tiff.series[0]
    if series.nbytes <= LAZY_ABOVE_BYTES:
        return series.asarray()
    pixels = TiffPixels(path, tiff)
    pixels[(slice(-1, None),) * pixels.ndim]  # Fail now, not hours into a job, if the end is lost.
    return lazily(pixels, pixels.chunks, [axis.name for axis in axes])


def _with_samples_named(image: Image, page: tifffile.TiffPage) -> Image:
    """The samples of a pixel are colours, grey and alpha, or channels."""
    decodes_to_rgb = page.photometric == PHOTOMETRIC.YCBCR and page.compression in _JPEG
    is_rgb = page.photometric == PHOTOMETRIC.RGB or decodes_to_rgb
    if not is_rgb and page.photometric not in _GREY:
        model = getattr(page.photometric, "name", page.photometric)
        raise ValueError(f"its colour model is {model}; convert it to RGB or grey")
    if (index := image.find(SAMPLES)) is None:
        return image
    count = image.pixels.shape[index]
    if is_rgb and count in (3, 4):
        return image.with_colour_at(index)
    if count == 2 and set(page.extrasamples) & {EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA}:
        image = image.with_colour_at(index)
        return replace(image, pixels=grey_and_alpha_as_rgba(image.pixels), icc_profile=None)
    return image if "c" in image.names else image.with_axis(index, name="c")


def _with_true_values(image: Image, page: tifffile.TiffPage, is_measurement: bool) -> Image:
    """Apply a palette or an inversion, unless it only says how to display measured values."""
    if image.pixels.dtype == bool:
        is_white = ~image.pixels if page.photometric == PHOTOMETRIC.MINISWHITE else image.pixels
        return replace(image, pixels=is_white.astype(np.uint8) * np.uint8(255))
    is_inverted = page.photometric == PHOTOMETRIC.MINISWHITE and image.pixels.dtype.kind == "u"
    if is_inverted and not is_measurement:
        return replace(image, pixels=2**page.bitspersample - 1 - image.pixels)
    if page.photometric != PHOTOMETRIC.PALETTE or page.colormap is None:
        return image
    palette = (page.colormap.T >> (8 if page.colormap.max() > 255 else 0)).astype(np.uint8)
    return image if is_measurement and _is_gradient(palette) else _looked_up(image, palette)


def _is_gradient(palette: np.ndarray) -> bool:
    """A display table changes slowly, but for a few marks; indexed colours jump all over."""
    steps = np.abs(np.diff(palette.astype(int), axis=0)).max(axis=1)
    return int(np.sum(steps > 32)) <= 8


def _looked_up(image: Image, palette: np.ndarray) -> Image:
    def apply(table: np.ndarray) -> Any:
        if isinstance(image.pixels, np.ndarray):
            return table[image.pixels]
        return image.pixels.map_blocks(table.take, dtype=table.dtype)

    if (palette == palette[:, :1]).all():
        return replace(image, pixels=apply(palette[:, 0]))
    colours = np.stack([apply(table) for table in palette.T], axis=-1)
    return replace(image, pixels=colours, axes=(*image.axes, Axis(COLOUR)))
