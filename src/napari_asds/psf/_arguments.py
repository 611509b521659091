"""Argument checks shared by the PSF functions."""

import math
from collections.abc import Sequence
from string import Formatter
from typing import Any

import numpy as np

from ..support import Message, Named

MAX_VALUES = 2**25

PerAxis = float | Sequence[float] | np.ndarray
Shape = int | Sequence[int]


def number(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    if np.ndim(value) != 0 or np.asarray(value).dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a number, got {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, got {value}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    """Return `value` as a float above 0."""
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be above 0, got {value}.")
    return float(value)


def per_axis(name: str, value: Any, ndim: int | None = None) -> tuple[float, ...]:
    """Return one positive float per axis. Without `ndim`, a single number means 2D."""
    if np.ndim(value) == 0:
        return (positive(name, value),) * (ndim or 2)
    allowed = (ndim,) if ndim else (2, 3)
    if len(value) not in allowed:
        raise ValueError(
            f"{name} must be one number, or one for each of "
            f"{' or '.join(map(str, allowed))} axes; got {len(value)} values."
        )
    return tuple(positive(name, item) for item in value)


def half_sizes(shape: Shape, ndim: int) -> tuple[int, ...]:
    """Return the pixels on either side of the centre for the `shape` that a user asked for."""
    sizes = per_axis("shape", shape, ndim)
    if any(size % 2 != 1 for size in sizes):
        raise ValueError(f"shape must be odd, so that the PSF has a centre pixel; got {shape}.")
    return tuple(int(size) // 2 for size in sizes)


def centred_axes(halves: Sequence[float]) -> list[np.ndarray]:
    """Return, per axis, the pixel offsets from the centre that reach at least `halves`."""
    reach = [math.ceil(half) for half in halves]
    check_size([2 * half + 1 for half in reach])
    return [np.arange(-half, half + 1.0) for half in reach]


def check_size(shape: Sequence[int]) -> None:
    """Refuse a PSF too large to be meant, before memory is spent on it."""
    if math.prod(shape) > MAX_VALUES:
        raise ValueError(
            f"A PSF of shape {tuple(shape)} is past the limit of {MAX_VALUES:,} values. "
            "Crop it, or check the units of its sizes."
        )


def real_array(name: str, data: Any) -> np.ndarray:
    """Return `data` as a non-empty array of real numbers in at most three dimensions."""
    array = np.asarray(data)
    if array.dtype.kind == "c":
        raise TypeError(f"The {name} is complex. Pass intensities, such as abs(field) ** 2.")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"The {name} must be an array of numbers, got {type(data).__name__}.")
    if array.size == 0:
        raise ValueError(f"The {name} is empty: its shape is {array.shape}.")
    if array.squeeze().ndim > 3:
        raise ValueError(
            f"The {name} has shape {array.shape}, but at most 3 axes can be longer than 1. "
            "Pick one channel and one time point."
        )
    return array


def refusal(template: str, **values: Any) -> ValueError:
    """An error in whose text every field that is not among `values` names an argument."""
    fields = (name for _, name, _, _ in Formatter().parse(template) if name)
    return ValueError(
        Message("optics", template, **{name: Named(name) for name in fields} | values)
    )
