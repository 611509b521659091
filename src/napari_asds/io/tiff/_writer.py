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

from ...pipeline import COLOUR, SYMBOLS, Axis
from ...support import Region
from ..description import Output, Paste, dots_per_inch

_LETTERS = {"t": "T", "z": "Z", "c": "C", "y": "Y", "x": "X", COLOUR: "S"}
_IMAGEJ_ORDER = "TZCYXS"
_IMAGEJ_UNITS = SYMBOLS | {
    "micrometer": "micron",
    "microsecond": "us",
    "second": "sec",
    "angstrom": "angstrom",
    "inch": "inch",
}
_CLASSIC_TIFF_BYTES = 2**32 - 2**26  # Leaves room for the metadata.


@contextmanager
def tiff_canvas(path: Path, output: Output, *, ome: bool) -> Iterator[Paste]:
    """Lay out an uncompressed file, whose rows can then be written in any order."""
    size = math.prod(output.shape) * output.dtype.itemsize
    if size > shutil.disk_usage(path.parent).free:
        raise OSError(errno.ENOSPC, f"{size} bytes are needed")
    offset = _lay_out(path, output, ome, is_big=size > _CLASSIC_TIFF_BYTES)
    with path.open("r+b") as file:
        yield _RowWriter(file, offset, output).paste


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


def _lay_out(path: Path, output: Output, ome: bool, is_big: bool) -> int:
    """Write all but the pixels, and return where those start."""
    letters = _letters(output.axes)
    imagej = not ome and not is_big and _suits_imagej(output, letters)
    options = _imagej_options(output, letters) if imagej else _ome_options(output, letters)
    options["metadata"]["axes"] = letters
    has_alpha = output.is_colour and output.shape[-1] == 4
    with tifffile.TiffWriter(path, bigtiff=is_big, imagej=imagej, ome=not imagej) as writer:
        place = writer.write(
            shape=output.shape,
            dtype=output.dtype,
            photometric="rgb" if output.is_colour else "minisblack",
            extrasamples=["unassalpha"] if has_alpha else None,
            iccprofile=output.source.icc_profile,
            software="napari-asds",
            returnoffset=True,
            **options,
        )
    assert place is not None  # Uncompressed pixels lie in one piece.
    return place[0]


def _letters(axes: tuple[Axis, ...]) -> str:
    """Name the axes as TIFF readers expect; those of unknown meaning take what is left."""
    letters = [_LETTERS.get(axis.name, "") for axis in axes]
    free = [letter for letter in "ZTC" if letter not in letters]
    for index in reversed(range(len(letters))):
        if not letters[index] and not free:
            raise ValueError("A TIFF file holds three axes besides y, x and colour. Write a .zarr.")
        letters[index] = letters[index] or free.pop(0)
    return "".join(letters)


def _suits_imagej(output: Output, letters: str) -> bool:
    in_order = list(letters) == sorted(letters, key=_IMAGEJ_ORDER.index)
    is_plain = not output.is_colour or (output.dtype == np.uint8 and output.shape[-1] == 3)
    return in_order and is_plain and _fits_tag(*(1 / output.axis(name).size for name in "xy"))


def _imagej_options(output: Output, letters: str) -> dict[str, Any]:
    x = output.axis("x")
    metadata = {**output.source.imagej_display, "Info": output.record_text}
    for letter, axis in zip(letters, output.axes, strict=True):
        unit = _imagej_unit(axis)
        is_known = axis.unit is not None or axis.size != 1
        if letter == "T" and is_known:
            metadata |= {"finterval": axis.size, "tunit": unit}
        if letter == "Z" and is_known:
            metadata["spacing"] = axis.size
        if letter == "X" or (letter in "ZY" and is_known and axis.unit != x.unit):
            metadata["unit" if letter == "X" else f"{letter.lower()}unit"] = unit
        if letter in "ZYX" and (edge := output.edge(axis.name)):
            metadata[f"{letter.lower()}origin"] = -edge / axis.size
    return {"metadata": metadata, "resolution": (1 / x.size, 1 / output.axis("y").size)}


def _imagej_unit(axis: Axis) -> str:
    """ImageJ's description is ASCII."""
    unit = axis.unit or "pixel"
    return _IMAGEJ_UNITS.get(unit, unit).encode("ascii", "backslashreplace").decode()


def _ome_options(output: Output, letters: str) -> dict[str, Any]:
    metadata: dict[str, Any] = {"Description": output.record_text}
    for letter, axis in zip(letters, output.axes, strict=True):
        if letter in "TZYX" and axis.unit in SYMBOLS:
            key = "TimeIncrement" if letter == "T" else f"PhysicalSize{letter}"
            metadata |= {key: axis.size, f"{key}Unit": SYMBOLS[axis.unit]}
    lengths = dict(zip(letters, output.shape, strict=True))
    if len(output.source.channel_names) == lengths.get("C", 1):
        metadata["Channel"] = {"Name": list(output.source.channel_names)}
    if positions := _plane_positions(output, letters):
        metadata["Plane"] = positions
    return {"metadata": metadata, **_resolution_tags(output)}


def _resolution_tags(output: Output) -> dict[str, Any]:
    """The pixel size for readers that know no OME, which also cannot hold one without a unit."""
    plane = [output.axis(name) for name in "xy"]
    resolution = tuple(dots_per_inch(axis) or 1 / axis.size for axis in plane)
    unit = "inch" if all(axis.is_length for axis in plane) else "none"
    return {"resolution": resolution, "resolutionunit": unit} if _fits_tag(*resolution) else {}


def _fits_tag(*resolutions: float) -> bool:
    return all(2**-31 < resolution < 2**31 for resolution in resolutions)


def _plane_positions(output: Output, letters: str) -> dict[str, list[Any]]:
    stack_shape = output.shape[: letters.index("Y")]
    count = math.prod(stack_shape)
    positions: dict[str, list[Any]] = {}
    for index, axis in enumerate(output.axes):
        if axis.name in ("z", "y", "x") and axis.is_length and (edge := output.edge(axis.name)):
            steps = np.indices(stack_shape)[index].ravel() if axis.name == "z" else np.zeros(count)
            key = f"Position{letters[index]}"
            positions[key] = (edge + axis.size * steps).tolist()
            positions[f"{key}Unit"] = [SYMBOLS[str(axis.unit)]] * count
    return positions
