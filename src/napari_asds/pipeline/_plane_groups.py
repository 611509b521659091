"""Which planes of an image share a calibration."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..calibration import rough_levels
from . import _colour
from ._layout import Layout
from ._sampling import read, window_keys

_SAMPLE_PIXELS = 9 * 256 * 256
_MAX_UNNAMED_CHANNELS = 8
_MAX_SUSPECTS = 32
_UNLIKE = np.log([1.4, 4.0])
"""Planes further apart than this in noise or in spread cannot be frames of one recording."""
_ATTEMPTS = 4

Sample = list[np.ndarray]


class Group(NamedTuple):
    """Planes that share a calibration."""

    channel: int | None
    """Their index on the channel axis, if there is one."""
    sample: Sample


def group_planes(image: Any, layout: Layout) -> tuple[list[Group], np.ndarray]:
    """The groups, and for each position on the leading axes the index of its own.

    A short leading axis may hold channels although nobody said so. Its planes share a calibration
    only if they are alike, which keeps a movie from flickering and a dim channel from drowning.
    """
    suspects = _suspect_axes(layout)
    shape = [
        layout.shape[axis] if axis in (*suspects, layout.channel) else 1 for axis in layout.leading
    ]
    pixels = max(_SAMPLE_PIXELS // math.prod(layout.shape[axis] for axis in suspects), 256 * 256)
    channels: dict[int | None, dict[tuple[int, ...], Sample]] = {}
    for position in np.ndindex(*shape):
        fixed = {a: i for a, i, n in zip(layout.leading, position, shape, strict=True) if n > 1}
        channel = None if layout.channel is None else fixed.get(layout.channel, 0)
        channels.setdefault(channel, {})[position] = _sample(image, layout, fixed, pixels)
    _check_values(
        [w for samples in channels.values() for ws in samples.values() for w in ws], layout
    )
    groups: list[Group] = []
    assignment = np.zeros(shape, int)
    for channel, samples in channels.items():
        for positions in _alike(samples, layout.rgb):
            for position in positions:
                assignment[position] = len(groups)
            groups.append(Group(channel, [w for position in positions for w in samples[position]]))
    return groups, assignment


def _check_values(windows: Sample, layout: Layout) -> None:
    if windows[0].dtype.kind != "f":
        return
    sizes = np.concatenate([np.abs(window[np.isfinite(window)]) for window in windows])
    if not sizes.size and sum(window.size for window in windows) >= math.prod(layout.shape):
        raise ValueError("The image has no finite pixel. Check how it was read or computed.")
    if sizes.size and float(sizes.max()) > float(np.finfo(np.float32).max) / 16:
        raise ValueError(
            f"The image reaches {sizes.max():.1e}, too much for a float32 result. Divide it first, "
            "or set pixels that mark missing data to NaN."
        )


def _suspect_axes(layout: Layout) -> list[int]:
    suspects: list[int] = []
    for axis in sorted(layout.leading, key=lambda axis: layout.shape[axis]):
        planes = math.prod(layout.shape[a] for a in (*suspects, axis))
        short = layout.shape[axis] <= _MAX_UNNAMED_CHANNELS and planes <= _MAX_SUSPECTS
        if short and layout.channel is None and axis != layout.time:
            suspects.append(axis)
    return suspects


def _sample(image: Any, layout: Layout, fixed: dict[int, int], pixels: int) -> Sample:
    """Windows with something in them, or a blank one if several tries find nothing else."""
    blank: Sample = []
    for attempt in range(_ATTEMPTS):
        windows = read(image, window_keys(layout, fixed, pixels, attempt))
        if varied := [window for window in windows if _varies(window, layout.rgb)]:
            return varied
        blank = blank or windows[:1]
    return blank


def _varies(window: np.ndarray, rgb: bool) -> bool:
    values = window.reshape(-1, window.shape[-1])[:, :3] if rgb else window.ravel()
    if window.dtype.kind == "f":
        values = values[np.isfinite(values).all(1) if rgb else np.isfinite(values)]
    return bool((values != values[:1]).any())


def _alike(samples: dict[tuple[int, ...], Sample], rgb: bool) -> list[list[tuple[int, ...]]]:
    """Positions in groups that small steps in noise and spread connect."""
    positions = list(samples)
    if len(positions) == 1:
        return [positions]
    from scipy.sparse.csgraph import connected_components

    levels = [rough_levels([_colour.split(w, rgb)[0] for w in samples[p]]) for p in positions]
    logs = np.log(np.maximum(levels, np.finfo(float).tiny))
    count, labels = connected_components((np.abs(logs[:, None] - logs) < _UNLIKE).all(-1))
    return [[positions[i] for i in np.flatnonzero(labels == label)] for label in range(count)]
