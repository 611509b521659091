"""Writing TIFF tile by tile: for ImageJ where its format can hold the result, else as OME-TIFF."""

import errno
import math
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedRandom
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from ...pipeline import AXIS_LETTERS, Axis
from ...support import Region
from ..description import Output, Paste, dots_per_inch
from ._exif import append_exif, exif_tags
from ._imagej_writer import imagej_options, imagej_tags
from ._ome_writer import ome_xml

SOFTWARE = "napari-asds"
_LETTERS = {name: letter for letter, name in AXIS_LETTERS.items() if name}
_IMAGEJ_ORDER = "TZCYXS"
_IMAGEJ_TYPES = (np.uint8, np.uint16, np.float32)
_CLASSIC_TIFF_BYTES = 2**32 - 2**26  # Leaves room for the metadata.


@contextmanager
def tiff_canvas(path: Path, output: Output, *, ome: bool) -> Iterator[Paste]:
    """Lay out an uncompressed file, whose rows can then be written in any order.

    The text with the record goes in last.
    """
    size = math.prod(output.shape) * output.dtype.itemsize
    if size > shutil.disk_usage(path.parent).free:
        raise OSError(errno.ENOSPC, f"{size} bytes are needed")
    letters, is_big = _letters(output.axes), size > _CLASSIC_TIFF_BYTES
    imagej = not ome and not is_big and _suits_imagej(output, letters)
    exif = None if is_big else output.exif()
    offset = _lay_out(path, output, letters, exif, imagej=imagej, is_big=is_big)
    with path.open("r+b") as file:
        yield _RowWriter(file, offset, output).paste
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tags = tiff.pages.first.tags
        if imagej:
            for code, _, _, value, _ in imagej_tags(output, output.text(), tiff.byteorder):
                tags[code].overwrite(value)
        else:
            tags["ImageDescription"].overwrite(ome_xml(output, letters))
    if exif:
        append_exif(path, exif)


def hyperstack_order(axes: tuple[Axis, ...]) -> list[int]:
    """The order in which ImageJ wants these axes. Those of unknown meaning stay as they are."""
    if any(axis.name == "" for axis in axes):
        return list(range(len(axes)))
    letters = _letters(axes)
    return sorted(range(len(axes)), key=lambda i: _IMAGEJ_ORDER.index(letters[i]))


class _RowWriter:
    """Writes tiles into a file. A memory map would crash on a full disk; this raises."""

    def __init__(self, file: BufferedRandom, offset: int, output: Output) -> None:
        self._file, self._offset = file, offset
        self._shape = output.shape[:-1] if output.is_colour else output.shape
        self._samples = output.shape[-1] if output.is_colour else 1
        self._lock = threading.Lock()

    def paste(self, region: Region, pixels: np.ndarray) -> None:
        *outer, columns = region[: len(self._shape)]
        samples = region[-1] if len(region) > len(self._shape) else slice(0, 1)
        corner = np.ogrid[(*outer, slice(columns.start, columns.start + 1))]
        firsts = np.ravel_multi_index(corner, self._shape).ravel().tolist()
        row = np.empty((columns.stop - columns.start, self._samples), pixels.dtype)
        with self._lock:
            for first, values in zip(
                firsts, pixels.reshape(len(firsts), len(row), -1), strict=True
            ):
                place = self._offset + first * row[0].nbytes
                if values.size < row.size:  # Colours restored as channels come one at a time.
                    self._file.seek(place)
                    self._file.readinto(row.data)
                row[:, samples] = values
                self._file.seek(place)
                self._file.write(row.data)


def _lay_out(
    path: Path, output: Output, letters: str, exif: bytes | None, *, imagej: bool, is_big: bool
) -> int:
    """Write all but the pixels and the text, and return where the pixels start."""
    has_alpha = output.is_colour and output.shape[-1] == 4
    with tifffile.TiffWriter(path, bigtiff=is_big, imagej=imagej, ome=False) as writer:
        if imagej:
            options = imagej_options(output, letters)
            options["extratags"] = imagej_tags(output, "to come", writer.tiff.byteorder)
        else:
            options = {"description": "to come", "metadata": None, **_resolution_tags(output)}
        if exif:
            options["extratags"] = [*options.get("extratags", ()), *exif_tags(exif)]
        place = writer.write(
            shape=output.shape,
            dtype=output.dtype,
            photometric="rgb" if output.is_colour else "minisblack",
            planarconfig="contig" if output.is_colour else None,
            extrasamples=["unassalpha"] if has_alpha else None,
            iccprofile=output.source.icc_profile,
            software=SOFTWARE,
            returnoffset=True,
            **options,
        )
    assert place is not None  # Uncompressed pixels lie in one piece.
    return place[0]


def _letters(axes: tuple[Axis, ...]) -> str:
    """Name the axes as TIFF readers expect; the others take what is left, z last if it is wrong."""
    letters = [_LETTERS.get(axis.name, "") for axis in axes]
    for index in reversed([i for i, letter in enumerate(letters) if not letter]):
        free = [one for one in ("TCZ" if axes[index].name else "ZTC") if one not in letters]
        if not free:
            raise ValueError("A TIFF file holds three axes besides y, x and colour. Write a .zarr.")
        letters[index] = free[0]
    return "".join(letters)


def _suits_imagej(output: Output, letters: str) -> bool:
    in_order = list(letters) == sorted(letters, key=_IMAGEJ_ORDER.index)
    is_plain = not output.is_colour or (output.dtype == np.uint8 and output.shape[-1] == 3)
    has_resolution = _fits_tag(*(1 / output.axis(name).size for name in "xy"))
    return in_order and is_plain and has_resolution and output.dtype in _IMAGEJ_TYPES


def _resolution_tags(output: Output) -> dict[str, Any]:
    """The pixel size for readers that know no OME, which also cannot hold one without a unit."""
    plane = [output.axis(name) for name in "xy"]
    resolution = tuple(dots_per_inch(axis) or 1 / axis.size for axis in plane)
    unit = "inch" if all(axis.is_length for axis in plane) else "none"
    return {"resolution": resolution, "resolutionunit": unit} if _fits_tag(*resolution) else {}


def _fits_tag(*resolutions: float) -> bool:
    return all(2**-31 < resolution < 2**31 for resolution in resolutions)
