"""How a result is laid out as OME-Zarr: the order and types of its axes, and its levels."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np

from ...pipeline import COLOUR, Axis, axis_name

T = TypeVar("T")

_TYPES = {"t": "time", "c": "channel", "z": "space", "y": "space", "x": "space"}
_PLACEHOLDER = re.compile(r"(axis ?)?-?\d*")  # What napari calls an axis that has no name.
_LARGEST_OVERVIEW = 512


@dataclass(frozen=True)
class Level:
    """One resolution. `factors` say how many pixels of the level before go into one of its own."""

    shape: tuple[int, ...]
    axes: tuple[Axis, ...]
    factors: tuple[int, ...]

    def halved(self, along: Sequence[int]) -> Level:
        factors = tuple(2 if i in along and n > 1 else 1 for i, n in enumerate(self.shape))
        shape = tuple(-(-n // factor) for n, factor in zip(self.shape, factors, strict=True))
        axes = tuple(axis.resized(factor) for axis, factor in zip(self.axes, factors, strict=True))
        return Level(shape, axes, factors)


@dataclass(frozen=True)
class Layout:
    """A result as it is stored: OME-Zarr wants time, then channels, then space.

    Stored axis `i` is axis `order[i]` of the result. All else here is in the stored order.
    """

    order: tuple[int, ...]
    roles: tuple[str, ...]
    chunk: tuple[int, ...]
    levels: tuple[Level, ...]
    rgb: bool
    dtype: np.dtype
    version: str

    @classmethod
    def of(
        cls,
        shape: Sequence[int],
        axes: Sequence[Axis],
        chunk: Sequence[int],
        roles: dict[int, str],
        *,
        labels: Mapping[str, str],
        dtype: np.dtype,
        version: str,
    ) -> Self:
        """`roles` holds those that are certain, and `labels` what people call the axes."""
        all_roles = _roles(axes, roles)
        rgb = axes[-1].name == COLOUR and all_roles[-1] == "c"
        order = tuple(sorted(range(len(axes)), key=lambda i: " tczyx".index(all_roles[i] or " ")))
        axes = _named([replace(a, name=labels.get(a.name, a.name)) for a in axes], all_roles)
        chunk = tuple(chunk[i] for i in order)
        finest = Level(
            tuple(shape[i] for i in order), tuple(axes[i] for i in order), (1,) * len(order)
        )
        stored_roles = tuple(all_roles[i] for i in order)
        return cls(order, stored_roles, chunk, _pyramid(finest, chunk), rgb, dtype, version)

    def stored(self, items: Sequence[T]) -> tuple[T, ...]:
        """One item for each axis of the result, put in the stored order."""
        return tuple(items[i] for i in self.order)

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.levels[0].axes]

    def ome_attributes(self, name: str, omero: dict[str, Any] | None) -> dict[str, Any]:
        """The attributes that make the group an image."""
        axes = zip(self.levels[0].axes, self.roles, strict=True)
        multiscale = {
            "name": name,
            "type": "mean",
            "axes": [_describe_axis(axis, role) for axis, role in axes],
            "datasets": [_describe_level(*numbered) for numbered in enumerate(self.levels)],
        }
        shown, version = {"omero": omero} if omero else {}, {"version": self.version}
        if self.version == "0.4":
            return {"multiscales": [version | multiscale], **shown}
        return {"ome": {**version, "multiscales": [multiscale], **shown}}


def _roles(axes: Sequence[Axis], certain: dict[int, str]) -> list[str]:
    """Which of t, c, z, y and x each axis is; "" for those beyond the five that OME-Zarr knows."""
    count, roles = len(axes), dict(certain)

    def assign(axis: int, candidates: str) -> None:
        free = [role for role in candidates if role not in roles.values()]
        if free and axis not in roles:
            roles[axis] = free[0]

    for i, axis in enumerate(axes):
        assign(i, axis_name(axis.name))
    for i in reversed(range(count)):
        assign(i, "ztc" if axes[i].is_length or axes[i].unit is None else "tc")
    return [roles.get(i, "") for i in range(count)]


def _named(axes: Sequence[Axis], roles: Sequence[str]) -> list[Axis]:
    """Keep the names that people gave, if they tell the axes apart."""
    fallbacks = [role or f"axis_{i}" for i, role in enumerate(roles)]
    names = [
        fallback if axis.name == COLOUR or _PLACEHOLDER.fullmatch(axis.name) else axis.name
        for axis, fallback in zip(axes, fallbacks, strict=True)
    ]
    if len(set(names)) < len(names):
        names = fallbacks
    return [replace(a, name=name) for name, a in zip(names, axes, strict=True)]


def _pyramid(finest: Level, chunk: Sequence[int]) -> tuple[Level, ...]:
    """Halve the planes until one is a single small chunk."""
    plane = (len(chunk) - 2, len(chunk) - 1)
    overview = min(_LARGEST_OVERVIEW, max(chunk[-2:]))
    levels = [finest]
    while max(levels[-1].shape[-2:]) > overview:
        levels.append(levels[-1].halved(plane))
    return tuple(levels)


def _describe_axis(axis: Axis, role: str) -> dict[str, str]:
    entries = {"name": axis.name, "type": _TYPES.get(role), "unit": axis.unit}
    return {key: value for key, value in entries.items() if value is not None}


def _describe_level(number: int, level: Level) -> dict[str, Any]:
    return {
        "path": str(number),
        "coordinateTransformations": [
            {"type": "scale", "scale": [axis.step for axis in level.axes]},
            {"type": "translation", "translation": [axis.origin for axis in level.axes]},
        ],
    }
