"""The record that the plugin leaves in the metadata of each layer it makes."""

from enum import StrEnum
from typing import Any

from napari.layers import Image, Layer

RECORD = "asds"
"""The key of the record in a layer's metadata."""

SPLIT_FROM = "asds_split_from"
"""Where a layer that is one channel of a file has a mark of its "image", and its "position"."""


class Role(StrEnum):
    """What a layer made by the plugin holds."""

    RESULT = "result"
    PREVIEW = "preview"
    RESIDUAL = "residual"
    PSF = "psf"
    DICTIONARY = "dictionary"
    CLASSES = "classes"
    MARKS = "marks"


def metadata(role: Role, **facts: Any) -> dict[str, Any]:
    return {RECORD: {"role": role.value, **facts}}


def record_of(layer: Layer) -> dict[str, Any]:
    record = layer.metadata.get(RECORD)
    return record if isinstance(record, dict) else {}


def role_of(layer: Layer) -> str | None:
    return record_of(layer).get("role")


def is_specimen(layer: Layer) -> bool:
    """Whether a layer is a picture of something, as opposed to one of the plugin's aids."""
    return isinstance(layer, Image) and role_of(layer) in (None, Role.RESULT)


def may_be_psf(layer: Layer) -> bool:
    return isinstance(layer, Image) and role_of(layer) in (None, Role.PSF) and not layer.rgb
