"""How a result is laid out as OME-Zarr: the order and types of its axes, and its levels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, TypeVar

from ...pipeline import COLOUR, Axis, result_axes

if TYPE_CHECKING:
    from ...pipeline import Plan

T = TypeVar("T")

_OME_VERSION = "0.5"
_TYPES = {"t": "time", "c": "channel", "z": "space", "y": "space", "x": "space"}
_ROLES_BY_NAME = {"t": "t", "time": "t", "c": "c", "channel": "c", "z": "z"}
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

    @classmethod
    def of(cls, plan: Plan, axes: Sequence[Axis] | None) -> Self:
        axes = result_axes(_one_for_each(axes, plan), plan)
        roles = _roles(axes, plan)
        order = tuple(sorted(range(len(roles)), key=lambda i: " tczyx".index(roles[i] or " ")))
        axes = _named(axes, roles)
        chunk = tuple(plan.chunks[i][0] for i in order)
        finest = Level(
            tuple(plan.shape[i] for i in order), tuple(axes[i] for i in order), (1,) * len(order)
        )
        return cls(order, tuple(roles[i] for i in order), chunk, _pyramid(finest, chunk))

    def stored(self, items: Sequence[T]) -> tuple[T, ...]:
        """One item for each axis of the result, put in the stored order."""
        return tuple(items[i] for i in self.order)

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.levels[0].axes]

    def ome_attributes(self, name: str, colour_range: tuple[float, float] | None) -> dict[str, Any]:
        """The "ome" attributes. `colour_range` is the range to display, for a colour image."""
        axes = zip(self.levels[0].axes, self.roles, strict=True)
        multiscale = {
            "name": name,
            "type": "mean",
            "axes": [_describe_axis(axis, role) for axis, role in axes],
            "datasets": [_describe_level(*numbered) for numbered in enumerate(self.levels)],
        }
        attributes: dict[str, Any] = {"version": _OME_VERSION, "multiscales": [multiscale]}
        if colour_range is not None:
            count = self.levels[0].shape[self.roles.index("c")]
            attributes["omero"] = _describe_colours(count, *colour_range)
        return attributes


def _one_for_each(axes: Sequence[Axis] | None, plan: Plan) -> Sequence[Axis]:
    if axes is None:
        return [Axis("")] * len(plan.shape)
    if plan.rgb and len(axes) == len(plan.shape) - 1:
        return [*axes, Axis(COLOUR)]
    return axes


def _roles(axes: Sequence[Axis], plan: Plan) -> list[str]:
    """Which of t, c, z, y and x each axis is; "" for those beyond the five that OME-Zarr knows."""
    count = len(axes)
    roles = dict(zip(reversed(plan.spatial_axes), "xyz", strict=False))

    def assign(axis: int, candidates: str) -> None:
        free = [role for role in candidates if role not in roles.values()]
        if free and axis not in roles:
            roles[axis] = free[0]

    if plan.rgb:
        assign(count - 1, "c")
    if plan.options.channel_axis is not None:
        assign(plan.options.channel_axis % count, "c")
    for i, axis in enumerate(axes):
        assign(i, _ROLES_BY_NAME.get(axis.name.lower(), ""))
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
    return [Axis(name, a.size, a.unit, a.origin) for name, a in zip(names, axes, strict=True)]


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
            {"type": "scale", "scale": [axis.size for axis in level.axes]},
            {"type": "translation", "translation": [axis.origin for axis in level.axes]},
        ],
    }


def _describe_colours(count: int, low: float, high: float) -> dict[str, Any]:
    """Display settings under which red, green and blue add up to the picture."""
    colours = [("red", "FF0000"), ("green", "00FF00"), ("blue", "0000FF"), ("alpha", "FFFFFF")]
    window = {"min": low, "max": high, "start": low, "end": high}
    channels = [
        {"label": label, "color": code, "active": label != "alpha", "window": window}
        for label, code in colours[:count]
    ]
    return {"channels": channels, "rdefs": {"model": "color"}}
