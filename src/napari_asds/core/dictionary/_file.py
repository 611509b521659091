"""The dictionary file: a zip of one JSON header and raw little-endian arrays."""

import json
import math
import zipfile
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...support import drafting, exists

FORMAT = "napari-asds dictionary"
VERSION = 1
PATCH_SIZES = (3, 5, 7, 9, 11)
MAX_CLASSES = 1000
ARRAYS = {
    "atoms": "<f4",
    "variances": "<f4",
    "ranks": "<i4",
    "centroids": "<f4",
    "ar_models": "<f4",
    "counts": "<i4",
}
_HEADER = "header.json"
_MAX_HEADER_BYTES = 1 << 16
_MAX_FILE_BYTES = 64 << 20


class _Refused(ValueError):
    """Says what is wrong with a file and what to do, to follow the file's name."""


def write_dictionary(
    path: str | PathLike[str], name: str, arrays: dict[str, np.ndarray], overwrite: bool
) -> None:
    path = Path(path)
    if path.exists() and not overwrite:
        raise exists(path)
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist. Create it first.")
    n_classes, area = arrays["variances"].shape
    header = {
        "format": FORMAT,
        "version": VERSION,
        "name": name,
        "patch_size": math.isqrt(area),
        "n_classes": n_classes,
    }
    with drafting(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        # A bare ZipInfo has a fixed date, so equal dictionaries make equal files.
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header))
        for key, array in arrays.items():
            archive.writestr(zipfile.ZipInfo(key), array.tobytes())


def read_dictionary(path: str | PathLike[str]) -> tuple[str, dict[str, np.ndarray]]:
    path = Path(path)
    if not path.is_file():
        raise FileNotFoundError(f"There is no dictionary file at {path}. Check the path.")
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise _Refused(
                f"is too large for a dictionary, which stays under {_MAX_FILE_BYTES >> 20} MB."
            )
        with zipfile.ZipFile(path) as archive:
            header = _read_header(archive)
            shapes = _shapes(header["n_classes"], header["patch_size"] ** 2)
            arrays = {key: _read_array(archive, key, shape) for key, shape in shapes.items()}
        _check_values(arrays)
    except _Refused as refusal:
        raise ValueError(f"{path.name} {refusal}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError) as error:
        raise ValueError(
            f"{path.name} is not a napari-asds dictionary, or is cut short or damaged. "
            "Copy it again, or train a new one."
        ) from error
    return header["name"], arrays


def _shapes(n_classes: int, area: int) -> dict[str, tuple[int, ...]]:
    per_class = [(area, area), (area,), (), (area,), (8,), ()]
    return {key: (n_classes, *shape) for key, shape in zip(ARRAYS, per_class, strict=True)}


def _read_header(archive: zipfile.ZipFile) -> dict[str, Any]:
    with archive.open(_HEADER) as file:
        header = json.loads(file.read(_MAX_HEADER_BYTES))
    if not isinstance(header, dict) or header["format"] != FORMAT:
        raise ValueError("foreign header")
    if any(type(header[key]) is not int for key in ("version", "patch_size", "n_classes")):
        raise ValueError("a count is not a whole number")
    if header["version"] > VERSION:
        raise _Refused(
            f"has format version {header['version']}, newer than the {VERSION} this release reads. "
            "Upgrade napari-asds."
        )
    if header["patch_size"] not in PATCH_SIZES or not 1 <= header["n_classes"] <= MAX_CLASSES:
        raise _Refused(
            f"declares {header['n_classes']} classes of size {header['patch_size']}; the limits "
            f"are {MAX_CLASSES} classes and the sizes {PATCH_SIZES}. Train a new one."
        )
    return {**header, "name": str(header["name"])}


def _read_array(archive: zipfile.ZipFile, key: str, shape: tuple[int, ...]) -> np.ndarray:
    dtype = np.dtype(ARRAYS[key])
    with archive.open(key) as file:
        # One byte more shows an oversized entry without unpacking it.
        content = file.read(math.prod(shape) * dtype.itemsize + 1)
    return np.frombuffer(content, dtype).reshape(shape)


def _check_values(arrays: dict[str, np.ndarray]) -> None:
    if not all(np.isfinite(array).all() for array in arrays.values()):
        raise ValueError("values are not finite")
    atoms, area = arrays["atoms"], arrays["atoms"].shape[1]
    if not np.allclose(atoms @ atoms.transpose(0, 2, 1), np.eye(area), atol=1e-3):
        raise ValueError("atoms are not orthonormal")
    if min(arrays["variances"].min(), arrays["counts"].min() - 1, arrays["ranks"].min() - 1) < 0:
        raise ValueError("variances, counts or ranks are out of range")
