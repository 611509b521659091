"""Between a layer's transforms and the axes of an image in a file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pint

from ..io import Image, is_calibrated
from ..pipeline import COLOUR, Axis, axis_name
from ._placement import Placement
from ._provenance import Provenance

_PLACEHOLDER = re.compile(r"(axis ?)?-?\d*")


def is_placeholder(label: str) -> bool:
    """Whether this is what napari calls an axis that has no name."""
    return _PLACEHOLDER.fullmatch(label) is not None


def as_file_image(
    data: Any,
    placement: Placement,
    provenance: Provenance,
    roles: Mapping[str, int | None] | None = None,
    *,
    guess: bool = True,
) -> Image:
    """The pixels of a layer, with its axes in the same order and lying in the same place.

    `roles` gives axes their names. A file needs a name for each, so `guess` goes by their places.
    """
    ndim = placement.ndim
    to_world = placement.to_world()
    linear = to_world[:-1, :-1]
    is_upright = np.allclose(linear, np.diag(np.diag(linear)), 0, 1e-12 * np.abs(linear).max())
    steps = np.diag(linear) if is_upright else placement.pixel_size(range(ndim))
    names = _names(placement, provenance, roles or {}, guess)
    fields = zip(names, steps, map(str, placement.units), to_world[:-1, -1], strict=True)
    axes = [Axis(*entries) for entries in fields] + [Axis(COLOUR)] * (len(data.shape) - ndim)
    image = Image(
        data, tuple(axes), layer_axes=dict(zip(names, placement.axis_labels, strict=True))
    )
    if not is_upright:
        affine, rows = np.eye(len(axes) + 1), [*range(ndim), len(axes)]
        affine[np.ix_(rows, rows)] = to_world @ np.linalg.inv(_matrix(axes[:ndim]))
        image = replace(image, affine=affine)
    return provenance.applied_to(image)


def _matrix(axes: list[Axis]) -> np.ndarray:
    matrix = np.diag([*(axis.step for axis in axes), 1.0])
    matrix[:-1, -1] = [axis.origin for axis in axes]
    return matrix


def _names(
    placement: Placement, provenance: Provenance, roles: Mapping[str, int | None], guess: bool
) -> list[str]:
    """A name of its own for each axis: from its label, else its unit, else its place."""
    names = [""] * placement.ndim

    def give(index: int, name: str) -> None:
        if not names[index] and name not in names:
            names[index] = name

    for name, place in (*roles.items(), ("c", provenance.channel_axis)):
        if place is not None and place < placement.ndim:
            give(place, name)
    in_file = [name for name, *_ in provenance.recorded.get("axes", ())]  # "position", for one.
    for index, label in enumerate(placement.axis_labels):
        give(index, axis_name(label) or (label if label in in_file and not guess else ""))
    for name in "xy":
        # Of a layer labelled z and x, the z is what a file calls y.
        spare = [i for i, own in enumerate(names) if not own] or [
            i for i, own in enumerate(names) if own not in ("y", "x")
        ]
        if name not in names:
            names[spare[-1]] = name
    for index, unit in enumerate(placement.units):
        if (1 * unit).check("[time]"):
            give(index, "t")
    if not guess:
        return names
    for index in reversed(range(placement.ndim)):
        is_middle = names[:index].count("") and "z" in names and placement.ndim > 4
        for name in "ct" if is_middle else "ztc":
            give(index, name)
    return [name or f"axis_{index}" for index, name in enumerate(names)]


def in_layer_order(image: Image) -> Image:
    """An image with the axes that its layer had, or else as t, z, y and x without idle ones."""
    for index in reversed(range(len(image.axes))):
        is_wanted = image.names[index] in ("y", "x", COLOUR, *image.layer_axes)
        if image.pixels.shape[index] == 1 and not is_wanted:
            image = image.at(index, 0)
    if set(image.layer_axes) <= set(image.names) and image.layer_axes:
        return image.transposed(image.order_ending_in(*image.layer_axes, COLOUR))
    image = replace(image, layer_axes={})
    return image.transposed(image.order_ending_in("t", "c", "z", "y", "x", COLOUR))


def placement_arguments(image: Image) -> dict[str, Any]:
    """Where an image lies, as napari's layers take it. A size for printing is no scale."""
    ndim = len(image.axes) - image.is_colour
    is_exact = bool(image.layer_axes)
    axes = [
        Axis(axis.name) if axis.is_length and not (is_exact or is_calibrated(axis)) else axis
        for axis in image.axes[:ndim]
    ]
    axes = [axis if is_exact else axis.in_unit("micrometer") for axis in axes]
    labels = [image.layer_axes.get(axis.name, axis.name) for axis in axes]
    arguments = {
        "scale": [axis.step for axis in axes],
        "translate": [axis.origin for axis in axes],
        "units": [unit_for_layers(axis.unit) for axis in axes],
        "axis_labels": [label or str(index - ndim) for index, label in enumerate(labels)],
    }
    if image.affine is not None:
        rows = [*range(ndim), len(image.axes)]
        arguments["affine"] = image.affine[np.ix_(rows, rows)].tolist()
    return arguments


def unit_for_layers(name: str | None) -> str:
    """pint evaluates what it is given, so only a plain word from a file gets there."""
    try:
        is_known = name and name.isidentifier() and name in pint.get_application_registry()
    except (AttributeError, ValueError):
        is_known = False
    return name if name and is_known else "pixel"
