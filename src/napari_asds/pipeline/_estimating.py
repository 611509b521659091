"""The bounded sample from which a channel's blur is estimated."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..support import Monitor, part_of, unwatched
from . import _colour
from ._layout import Layout
from ._sampling import read, window_keys

if TYPE_CHECKING:
    from ..estimation import Estimate, Picture

_SIDES = {2: (384, 384), 3: (64, 128, 128)}
_WHOLE_SIDE, _WIDE_SIDE = 640, 1536
_READ_PIXELS = 16 * 256 * 256
_KEPT_PIXELS = {2: 5 * 384 * 384, 3: 2 * 64 * 128 * 128}
_ATTEMPTS = 3
_BLOCK = 4
_MORE_THAN_NOISE = 1.3


class _Window(NamedTuple):
    key: tuple[Any, ...]
    pixels: np.ndarray
    values: np.ndarray
    detail: float
    above_noise: bool


@dataclass(frozen=True, eq=False)
class BlurSampler:
    """Reads the same pixels whatever holds or chunks the image."""

    image: Any
    rgb: bool | None = None
    channel_axis: int | None = None
    time_axis: int | None = None
    _last: dict[tuple[int, int], list[_Window]] = field(default_factory=dict, init=False)

    def windows(
        self, channel: int = 0, ndim: int = 2, monitor: Monitor = unwatched
    ) -> list[np.ndarray]:
        """Of one channel, with `ndim` axes and one shape, those with the most detail first.

        They are float64, hold luminance if the image is in colour and NaN where pixels are missing.
        """
        return [found.values for found in self._richest(channel, ndim, monitor)]

    def estimate(
        self, channel: int, model: str, clues: Mapping[str, Any], monitor: Monitor = unwatched
    ) -> "Estimate":
        """The blur of a channel's planes. One that its own result refutes gives way to the next."""
        from ..estimation import estimate_blur
        from .blurs import borne_out

        picture = None if "modality" in clues else self.picture(channel)
        part = part_of(monitor, 0, 0.9)
        found = estimate_blur(self.windows(channel), model, clues, picture=picture, monitor=part)
        richest = self._richest(channel, 2, unwatched)[0]
        return borne_out(found, richest.pixels, self._layout(2).rgb, part_of(monitor, 0.9, 0.1))

    def picture(self, channel: int = 0) -> "Picture | None":
        """None unless the image has a photograph's 8 bits or its colours."""
        from ..estimation import Picture

        layout, is_bytes = self._layout(2), self.image.dtype == np.uint8
        if not (is_bytes or layout.rgb):
            return None
        richest = self._richest(channel, 2, unwatched)
        pixels = [found.pixels[..., :3] for found in richest] if layout.rgb else []
        in_colour = any(np.ptp(p, -1).any() for p in pixels) and _colour.colour_likeness(pixels)[1]
        sides = [min(n, _WIDE_SIDE) for n in layout.spatial_shape]

        def wide() -> np.ndarray:
            (window,) = read(self.image, [_resized(richest[0].key, layout, sides)])
            return _colour.split(window, layout.rgb)[0]

        return Picture(in_colour, wide) if is_bytes or in_colour else None

    def _layout(self, ndim: int) -> Layout:
        shape = tuple(map(int, self.image.shape))
        return Layout.of(shape, ndim, self.rgb, self.channel_axis, self.time_axis)

    def _richest(self, channel: int, ndim: int, monitor: Monitor) -> list[_Window]:
        if (channel, ndim) in self._last:
            return self._last[channel, ndim]
        layout = self._layout(ndim)
        fixed = {} if layout.channel is None else {layout.channel: channel}
        sides = [min(pair) for pair in zip(_SIDES[ndim], layout.spatial_shape, strict=True)]
        if ndim == 2 and max(layout.spatial_shape) <= _WHOLE_SIDE:
            sides = list(layout.spatial_shape)
        kept = max(1, _KEPT_PIXELS[ndim] // math.prod(sides))
        found: dict[str, _Window] = {}
        for attempt in range(_ATTEMPTS):
            monitor(attempt / _ATTEMPTS)
            keys = window_keys(layout, fixed, _READ_PIXELS, attempt)
            grown = {repr(key): key for key in (_resized(key, layout, sides) for key in keys)}
            for name, pixels in zip(grown, read(self.image, list(grown.values())), strict=True):
                values = _colour.split(pixels, layout.rgb)[0]
                found[name] = _Window(grown[name], pixels, values, *_detail(values))
            found = dict(sorted(found.items(), key=lambda item: -item[1].detail)[:kept])
            if any(window.above_noise for window in found.values()):
                break
        monitor(1.0)
        self._last.clear()
        return self._last.setdefault((channel, ndim), list(found.values()))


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
