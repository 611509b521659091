"""Contrast limits that suit a result."""

import math
from typing import Any

import numpy as np

_MOST_VALUES = 2**21
_SIDE, _PLANES = 512, 32
_LEAST_CLIPPED = 2e-3
_LIGHT_SHOWN, _HEADROOM, _PEAKS = 0.99, 1.15, 1 - 3e-5
_NOTICEABLE = 0.1
"""Of the range between the limits. Before and after compare best with the same ones."""


def suited_limits(before: Any, after: Any, limits: tuple[float, float]) -> tuple[float, float]:
    """The input's limits, widened if they would cut off more of the result than they do of it."""
    old, new = _sample(before), _sample(after)
    low, high = map(float, limits)
    if not (old.size and new.size):
        return low, high
    below, above = (max(float(np.mean(cut)), _LEAST_CLIPPED) for cut in (old <= low, old >= high))
    darkest, brightest = map(float, np.quantile(new, [below, 1 - above]))
    margin = _NOTICEABLE * (high - low)
    # Ringing below zero is no reason to turn black into grey.
    darkest = max(darkest, min(low, 0.0))
    return (
        darkest if darkest < low - margin else low,
        brightest if brightest > high + margin else high,
    )


def own_limits(volume: Any, otherwise: tuple[float, float]) -> tuple[float, float]:
    """For a volume, whose light has gone back into the few voxels that are in focus."""
    values = np.sort(_sample(volume))
    if not values.size or values[0] == values[-1]:
        return otherwise
    low, ground, peaks = map(float, np.quantile(values, [_LEAST_CLIPPED, 0.5, _PEAKS]))
    # A share of the light means the same in a sparse volume as in a full one.
    light = np.cumsum((values - ground).clip(0), dtype=float)
    body = float(values[np.searchsorted(light, _LIGHT_SHOWN * light[-1])])
    high = ground + float(
        np.clip(_HEADROOM * (body - ground), (peaks - ground) / 2, peaks - ground)
    )
    return (low, high) if low < high else (float(values[0]), float(values[-1]))


def _sample(pixels: Any) -> np.ndarray:
    """Values from all over an array in memory, or from the middle of any other."""
    if isinstance(pixels, np.ndarray):
        values = pixels.flat[:: math.ceil(pixels.size / _MOST_VALUES) | 1]
    else:
        sides = (*[1] * len(pixels.shape), _PLANES, _SIDE, _SIDE)[-len(pixels.shape) :]
        pairs = zip(pixels.shape, sides, strict=True)
        values = np.asarray(
            pixels[tuple(slice(max(n - s, 0) // 2, (n + s) // 2) for n, s in pairs)]
        )
    return values[np.isfinite(values)].astype(np.float32)
