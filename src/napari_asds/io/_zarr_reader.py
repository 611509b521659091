"""Reading OME-Zarr, versions 0.1 to 0.5, and bare zarr arrays."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import zarr

from ..pipeline import Axis
from .description import Image, lazily
from .store import check_finished, read_state

_NAMES_BY_TYPE = {"time": "t", "channel": "c"}
_AXES_BEFORE_0_3 = "tczyx"


def read_zarr(path: Path) -> Image:
    """The finest level, lazily."""
    check_finished(path)
    node = zarr.open(path.resolve(), mode="r")
    if isinstance(node, zarr.Array):
        return _lazy_image(node, [Axis("")] * node.ndim)
    group = _first_image(node, path)
    multiscale = _ome(group)["multiscales"][0]
    finest = multiscale["datasets"][0]
    axes = [_axis(entry) for entry in multiscale.get("axes", _AXES_BEFORE_0_3)]
    for holder in (finest, multiscale):
        for step in holder.get("coordinateTransformations", []):
            axes = _transformed(axes, step)
    image = _lazy_image(group[finest["path"]], axes)
    labels = [channel.get("label") for channel in _ome(group).get("omero", {}).get("channels", [])]
    state = read_state(path)
    if state is not None and state.rgb:
        return image.with_colour_at(state.order.index(len(axes) - 1))
    return replace(image, channel_names=tuple(labels) if all(labels) else ())


def _ome(group: Any) -> dict[str, Any]:
    return dict(group.attrs.get("ome", group.attrs))


def _first_image(group: Any, path: Path) -> Any:
    if "multiscales" in _ome(group):
        return group
    if "0" in group and "multiscales" in _ome(group["0"]):  # As bioformats2raw lays them out.
        if "1" in group:
            warnings.warn(f"{path} holds several images; only the first is read.", stacklevel=2)
        return group["0"]
    raise ValueError("it is a group with no image of its own; name the folder of an image in it")


def _axis(entry: str | dict[str, str]) -> Axis:
    if isinstance(entry, str):
        return Axis(entry)
    name = _NAMES_BY_TYPE.get(entry.get("type", ""), entry["name"].lower())
    return Axis(name, unit=entry.get("unit"))


def _transformed(axes: list[Axis], step: dict[str, Any]) -> list[Axis]:
    if step["type"] == "scale":
        pairs = zip(axes, step["scale"], strict=True)
        return [replace(a, size=a.size * factor, origin=a.origin * factor) for a, factor in pairs]
    if step["type"] == "translation":
        pairs = zip(axes, step["translation"], strict=True)
        return [replace(axis, origin=axis.origin + shift) for axis, shift in pairs]
    if step["type"] == "identity":
        return axes
    raise ValueError(f"its {step['type']!r} transformation is not part of OME-Zarr 0.5")


def _lazy_image(array: Any, axes: list[Axis]) -> Image:
    if array.ndim < 2 or array.ndim != len(axes):
        raise ValueError(f"its array of shape {array.shape} is not an image with {len(axes)} axes")
    if not {"y", "x"} <= {axis.name for axis in axes}:
        others = [replace(a, name="") if a.name in ("y", "x") else a for a in axes[:-2]]
        axes = [*others, replace(axes[-2], name="y"), replace(axes[-1], name="x")]
    return Image(lazily(array, array.chunks, [axis.name for axis in axes]), tuple(axes))
