"""From a path to its images, or to one line on why they cannot be read."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from . import vendor
from ._formats import READ_FORMATS, format_by_content, format_by_name
from .description import LAZY_ABOVE_BYTES, Image, Unreadable

_VENDOR_READERS = {
    "ND2": "read_nd2",
    "CZI": "read_czi",
    "LIF": "read_lif",
    "DeltaVision": "read_deltavision",
    "OIB": "read_olympus",
    "OIF": "read_olympus",
}
_LONGEST_REASON = 160


def read_images(path: Path, *, lazy: bool = False) -> list[Image]:
    """Every image, scene or position in a file.

    The pixels of a large file or a store stay unread. With `lazy`, so do all that can.
    """
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    if (kind := format_by_content(path)) is None:
        raise _foreign(path)
    try:
        if not (images := _read(path, kind, lazy)):
            raise Unreadable("it holds no image")
    except (MemoryError, PermissionError, ImportError):
        raise
    except Exception as error:  # Decoders raise all kinds on a damaged file.
        raise ValueError(f"Cannot read {path} as {kind}: {_reason(error)}.") from error
    return [replace(image, files=tuple(dict.fromkeys((path, *image.files)))) for image in images]


def read_image(path: Path) -> Image:
    """The first image in a file, with a warning if there are more."""
    first, *others = read_images(path)
    if others:
        count = 1 + len(others)
        warnings.warn(f"{path} holds {count} images; only the first is read.", stacklevel=2)
    return first


def _read(path: Path, kind: str, lazy: bool) -> list[Image]:
    if kind == "OME-Zarr":
        from ._zarr_reader import read_zarr

        return read_zarr(path)
    if kind == "TIFF":
        from .tiff import read_tiff

        return read_tiff(path, lazy=lazy)
    if kind not in _VENDOR_READERS:
        from ._pictures import read_picture

        return [read_picture(path)]
    images = getattr(vendor, _VENDOR_READERS[kind])(path)
    if lazy or sum(image.pixels.nbytes for image in images) > LAZY_ABOVE_BYTES:
        return images
    return [replace(i, pixels=np.asarray(i.pixels.compute(scheduler="sync"))) for i in images]


def _foreign(path: Path) -> ValueError:
    named = format_by_name(path)
    if path.is_file() and not path.stat().st_size:
        return ValueError(f"Cannot read {path}: it is empty.")
    if named is None:
        return ValueError(
            f"Cannot read {path}: it is not a {READ_FORMATS} image. Export it as TIFF."
        )
    return ValueError(f"Cannot read {path}: in spite of its name, its content is not {named}.")


def _reason(error: Exception) -> str:
    said = " ".join(str(error).split()).rstrip(".")
    if isinstance(error, Unreadable):
        return said
    said = re.split(r" b['\"]", said)[0]  # Libraries quote the bytes that they found.
    return f"it is damaged or cut short ({said[:_LONGEST_REASON] or type(error).__name__})"
