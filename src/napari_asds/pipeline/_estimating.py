"""The bounded sample from which a channel's blur is estimated."""

import math
from typing import Any

import numpy as np

from ..support import Monitor, unwatched
from . import _colour
from ._layout import Layout, as_image
from ._sampling import read, window_keys

_SIDES = {2: (384, 384), 3: (64, 128, 128)}
_WHOLE_SIDE = 640
_READ_PIXELS = 16 * 256 * 256
_KEPT_PIXELS = {2: 5 * 384 * 384, 3: 2 * 64 * 128 * 128}
_ATTEMPTS = 3
_BLOCK = 4
_MORE_THAN_NOISE = 1.3


def blur_sample(
    image: Any,
    ndim: int = 2,
    *,
    rgb: bool | None = None,
    channel_axis: int | None = None,
    time_axis: int | None = None,
    channel: int = 0,
    monitor: Monitor = unwatched,
) -> list[np.ndarray]:
    """Windows of one channel with `ndim` axes and one shape, those with the most detail first.

    They are float64, hold luminance if the image is in colour and NaN where pixels are missing, and
    are the same whatever holds or chunks the image.
    """
    image = as_image(image)
    layout = Layout.of(tuple(map(int, image.shape)), ndim, rgb, channel_axis, time_axis)
    fixed = {} if layout.channel is None else {layout.channel: channel}
    sides = [min(pair) for pair in zip(_SIDES[ndim], layout.spatial_shape, strict=True)]
    if ndim == 2 and max(layout.spatial_shape) <= _WHOLE_SIDE:
        sides = list(layout.spatial_shape)
    kept = max(1, _KEPT_PIXELS[ndim] // math.prod(sides))
    found: dict[str, tuple[float, bool, np.ndarray]] = {}
    for attempt in range(_ATTEMPTS):
        monitor(attempt / _ATTEMPTS)
        keys = window_keys(layout, fixed, _READ_PIXELS, attempt)
        grown = {repr(key): key for key in (_resized(key, layout, sides) for key in keys)}
        for name, pixels in zip(grown, read(image, list(grown.values())), strict=True):
            window = _colour.split(pixels, layout.rgb)[0]
            found[name] = (*_detail(window), window)
        found = dict(sorted(found.items(), key=lambda item: -item[1][0])[:kept])
        if any(above_noise for _, above_noise, _ in found.values()):
            break
    monitor(1.0)
    return [window for *_, window in found.values()]


def _resized(key: tuple[Any, ...], layout: Layout, sides: list[int]) -> tuple[Any, ...]:
    """The window with these sides around the middle of that of `key`."""
    parts = list(key)
    for axis, side in zip(layout.spatial, sides, strict=True):
        start = (key[axis].start + key[axis].stop - side) // 2
        start = min(max(start, 0), layout.shape[axis] - side)
        parts[axis] = slice(start, start + side)
    return tuple(parts)


def _detail(window: np.ndarray) -> tuple[float, bool]:
    """How much blocks differ from the next, and whether that is more than noise would make."""
    height, width = (n // _BLOCK for n in window.shape[-2:])
    cut = window[..., : height * _BLOCK, : width * _BLOCK]
    if not cut.size:
        return 0.0, False
    blocks = cut.reshape(-1, height, _BLOCK, width, _BLOCK).mean((2, 4))
    coarse, fine = (_mean_step(values) for values in (blocks, cut))
    return coarse, _BLOCK * coarse > _MORE_THAN_NOISE * fine


def _mean_step(values: np.ndarray) -> float:
    steps = np.concatenate([np.abs(np.diff(values, axis=axis)).ravel() for axis in (-2, -1)])
    return float(np.nansum(steps)) / max(steps.size, 1)
