"""The `omero` attribute: each channel's name, colour, wavelengths and range to display."""

from typing import Any

import numpy as np

from ..description import Channel, Image
from ._layout import Layout

_COLOURS = {"red": "FF0000", "green": "00FF00", "blue": "0000FF", "alpha": "FFFFFF"}


def omero(image: Image, overview: Any, layout: Layout) -> dict[str, Any] | None:
    """`overview` is the coarsest level. None if there is nothing to say."""
    if layout.rgb:
        # Under these settings red, green and blue add up to the picture.
        is_8_bit = (image.input_dtype or image.pixels.dtype) == np.dtype(np.uint8)
        low, high = (0, 255) if is_8_bit else _range(overview, layout, slice(3))
        listed = list(_COLOURS.items())[: overview.shape[layout.roles.index("c")]]
        channels = [Channel(name, code, window=(min(0, low), high)) for name, code in listed]
    else:
        channels = list(image.known_channels)
        count = overview.shape[layout.roles.index("c")] if "c" in layout.roles else 1
        if count != len(channels) or not any(channel.entries() for channel in channels):
            return None
    entries = [
        _entries(channel, channel.window or _range(overview, layout, number))
        | {"active": not layout.rgb or channel.name != "alpha"}
        for number, channel in enumerate(channels)
    ]
    return {"channels": entries, "rdefs": {"model": "color"}}


def _entries(channel: Channel, window: tuple[float, float]) -> dict[str, Any]:
    low, high = window
    waves = {"emissionWave": channel.optics.wavelength, "excitationWave": channel.optics.excitation}
    return {
        **({"label": channel.name} if channel.name else {}),
        "color": channel.colour or "FFFFFF",
        "window": {"min": low, "max": high, "start": low, "end": high},
        **{key: round(value * 1000, 3) for key, value in waves.items() if value},
    }


def _range(overview: Any, layout: Layout, channel: int | slice) -> tuple[float, float]:
    """Of the first volume, or of as many of its planes as are quickly read."""
    step = {role: -(-n // 16) for role, n in zip(layout.roles, overview.shape, strict=True)}
    parts = {"c": channel, "z": slice(None, None, step.get("z"))}
    pixels = overview[tuple(parts.get(role, 0) for role in layout.roles[:-2])]
    known = pixels[np.isfinite(pixels)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    return low, high if high > low else low + 1
