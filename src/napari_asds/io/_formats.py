"""Which format a path stands for, and the reader and writer of each."""

from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from .description import Image, Output, Paste

# An ending comes before those that it ends in.
_FORMATS = {
    ".ome.tif": "OME-TIFF",
    ".ome.tiff": "OME-TIFF",
    ".ome.btf": "OME-TIFF",
    ".ome.zarr": "OME-Zarr",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".btf": "TIFF",
    ".png": "PNG",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".zarr": "OME-Zarr",
}
ENDINGS = tuple(_FORMATS)
DTYPES = ("float32", "uint16", "uint8")
_DTYPES_HELD = {"OME-Zarr": ("float32",), "PNG": ("uint16", "uint8"), "JPEG": ("uint8",)}
_ZARR_MARKS = ("zarr.json", ".zarray", ".zgroup")


def ending_of(path: Path) -> str:
    """The known ending of a name, as it is spelt there; "" if it has none."""
    return next((path.name[-len(e) :] for e in ENDINGS if path.name.lower().endswith(e)), "")


def format_of(path: Path) -> str:
    if not (ending := ending_of(path)):
        raise ValueError(f"{path} must end in .tif, .ome.tif, .png, .jpg or .zarr.")
    return _FORMATS[ending.lower()]


def is_zarr(path: Path) -> bool:
    return any((path / mark).exists() for mark in _ZARR_MARKS)


def is_folder_of_images(path: Path) -> bool:
    return path.is_dir() and not is_zarr(path)


def images_in(folder: Path) -> list[Path]:
    """The images in a folder, by name. Hidden files and subfolders are left out."""
    visible = (path for path in sorted(folder.iterdir()) if not path.name.startswith("."))
    images = [path for path in visible if (is_zarr(path) if path.is_dir() else ending_of(path))]
    if not images:
        raise ValueError(f"{folder} holds no TIFF, PNG, JPEG or OME-Zarr image.")
    return images


def read_image(path: Path) -> Image:
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    kind = "OME-Zarr" if path.is_dir() else format_of(path)
    try:
        return _read(path, kind)
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # Decoders raise all kinds on a damaged file.
        reason = str(error).rstrip(".") or type(error).__name__
        raise ValueError(f"Cannot read {path} as {kind}: {reason}.") from error


def _read(path: Path, kind: str) -> Image:
    if kind == "OME-Zarr":
        from ._zarr_reader import read_zarr

        return read_zarr(path)
    if kind in ("PNG", "JPEG"):
        from ._pictures import read_picture

        return read_picture(path)
    from .tiff import read_tiff

    return read_tiff(path)


def output_dtype(path: Path, source: np.dtype, wanted: str | None) -> np.dtype:
    """The type asked for; else float32 where the format has it, and the input's depth if not."""
    kind = format_of(path)
    held = _DTYPES_HELD.get(kind, DTYPES)
    if wanted is not None and wanted not in held:
        raise ValueError(f"{kind} is written as {' or '.join(held)}, not {wanted}. Write a .tif.")
    fitting = source.name if kind == "PNG" and source.name in held else held[0]
    return np.dtype(wanted or fitting)


def canvas(draft: Path, kind: str, output: Output) -> AbstractContextManager[Paste]:
    """A file of any format but OME-Zarr, to paste tiles into. It is whole when the block ends."""
    if kind in ("PNG", "JPEG"):
        from ._pictures import jpeg_canvas, png_canvas

        return png_canvas(draft, output) if kind == "PNG" else jpeg_canvas(draft, output)
    from .tiff import tiff_canvas

    return tiff_canvas(draft, output, ome=kind == "OME-TIFF")
