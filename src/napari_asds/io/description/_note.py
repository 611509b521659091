"""The note that every output carries of its image, since no format has a place for all of it."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...pipeline import COLOUR, Axis
from ._channels import Channel
from ._image import Image

NOTE, RECORD = "napari_asds_image", "napari_asds"
_FORMAT = 1
_SAME_SIZE = 0.01  # PNG and JPEG round their resolution.


def note_of(image: Image, shape: Sequence[int], axes: Sequence[Axis]) -> dict[str, Any]:
    """The note for pixels of this shape that were made from `image`."""
    channels = [channel.entries() for channel in image.known_channels]
    return {
        "format": _FORMAT,
        "shape": [int(length) for length in shape],
        "axes": [asdict(axis) for axis in axes],
        "channels": channels if any(channels) else [],
        "affine": None if image.affine is None else image.affine.tolist(),
        "layer_axes": list(image.layer_axes.items()),
        "input_dtype": image.input_dtype or np.dtype(image.pixels.dtype).name,
    }


def note_line(record: dict[str, Any] | None, note: dict[str, Any]) -> str:
    """One line of ASCII."""
    return json.dumps({RECORD: record, NOTE: note})


def with_text(image: Image, text: str, *, is_untouched: bool = True) -> Image:
    """The image with what a file's free text says: its remarks, and our line if that is there.

    Programs that edit an image pass such text on, so its note counts only in an untouched file.
    """
    remarks, _, line = text.rstrip().rpartition("\n")
    try:
        entries = json.loads(line) if line.startswith(f'{{"{RECORD}"') else None
    except ValueError:
        entries = None
    if entries is None:
        return replace(image, info=text.rstrip())
    record = entries[RECORD] if isinstance(entries[RECORD], dict) else None
    image = replace(image, info=remarks, record=record)
    return with_note(image, entries.get(NOTE)) if is_untouched else image


def with_note(image: Image, note: Any) -> Image:
    """The image as its note describes it, unless the file itself has come to say otherwise."""
    try:
        return _noted(image, note) if note["format"] == _FORMAT else image
    except (KeyError, TypeError, ValueError):
        return image


def _noted(image: Image, note: dict[str, Any]) -> Image:
    shape, axes = tuple(note["shape"]), [Axis(**entries) for entries in note["axes"]]
    # Formats drop axes of length 1.
    own = [(a, n) for a, n in zip(image.axes, image.pixels.shape, strict=True) if n > 1]
    places = [i for i, length in enumerate(shape) if length > 1]
    for (axis, length), place in zip(own, places, strict=True):
        noted = axes[place]
        size = noted.in_unit(axis.unit).size
        is_stated = axis.is_length and noted.is_length
        if length != shape[place] or (
            is_stated and not math.isclose(size, axis.size, rel_tol=_SAME_SIZE)
        ):
            return image
        axes[place] = replace(noted, name=noted.name or axis.name)
    if len(axes) != len(shape):
        return image
    is_reshaped = shape != image.pixels.shape
    affine = note["affine"] and np.array(note["affine"], float).reshape([len(shape) + 1] * 2)
    plane = [
        1 if axis.name in ("y", "x", COLOUR) else n for axis, n in zip(axes, shape, strict=True)
    ]
    return replace(
        image,
        pixels=image.pixels.reshape(shape),
        axes=tuple(axes),
        coarser=() if is_reshaped else image.coarser,
        labels=None if image.labels is None else image.labels.reshape(plane),
        channels=tuple(map(Channel.of, note["channels"])) or image.channels,
        affine=affine,
        layer_axes={str(name): str(label) for name, label in note["layer_axes"]},
        input_dtype=np.dtype(note["input_dtype"]).name,
    )
