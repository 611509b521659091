"""The channels of a recording, along an axis or split into layers, and the blur of each."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from napari.components import LayerList
from napari.layers import Image, Layer

from .. import SPLIT_FROM, Provenance, finest_level, is_specimen, role_of
from ._blurs import Blur, LayerBlur


class Channel(NamedTuple):
    layer: Image
    position: int | None = None
    """Along the layer's channel axis, if it has one."""

    @property
    def name(self) -> str:
        """As its file has it, if it does."""
        known, position = Provenance.of(self.layer.metadata).channels, self.position or 0
        return (known[position].name or "") if position < len(known) else ""

    @property
    def label(self) -> str:
        if self.position is None:
            return self.layer.name
        return self.name or f"Channel {self.position}"


def _by_key(channels: list[Channel]) -> tuple[dict[str, Channel], dict[str, Channel]]:
    """The channels of one image by their number in its file, and by name if that tells them apart.

    Layers may have been moved or deleted since the file was opened.
    """
    numbers = (one.layer.metadata.get(SPLIT_FROM, {}).get("position") for one in channels)
    numbered = {
        str(order if number is None else number): channel
        for order, (number, channel) in enumerate(zip(numbers, channels, strict=True))
    }
    named = {channel.name: channel for channel in channels if channel.name}
    return numbered, named if len(named) == len(channels) else {}


def channels_in(layer: Image, axis: int | None) -> list[Channel]:
    if axis is None:
        return [Channel(layer)]
    return [Channel(layer, position) for position in range(finest_level(layer).shape[axis])]


def composite_of(layer: Image, layers: LayerList) -> list[Image]:
    """The layers that are channels of one image with `layer`, itself among them, lowest first."""
    alike = [one for one in layers if is_specimen(one) and _lies_on(one, layer)]
    if SPLIT_FROM not in layer.metadata:
        # napari's own splitting makes all channels additive but the first.
        added = [index for index, one in enumerate(alike) if one.blending == "additive"]
        first = added[0] - 1 if added else -1
        is_base = first >= 0 and alike[first].blending == "translucent_no_depth"
        alike = [alike[index] for index in [first] * is_base + added]
    return alike if layer in alike else [layer]


def _lies_on(one: Image, other: Image) -> bool:
    def origin(layer: Image) -> tuple[object, ...]:
        split = layer.metadata.get(SPLIT_FROM, {}).get("image")
        return split, layer.source.path, role_of(layer), finest_level(layer).shape

    is_like = origin(one) == origin(other) and one.rgb == other.rgb
    return is_like and np.array_equal(one.extent.world, other.extent.world)


class BlurChoices:
    """One blur for any image, and those that some channels have in its place."""

    def __init__(self) -> None:
        self.common: Blur = None
        self._own: dict[Channel, Blur] = {}

    def of(self, channel: Channel) -> Blur:
        return self._own.get(channel, self._own.get(Channel(channel.layer), self.common))

    def has_own(self, channel: Channel) -> bool:
        return channel in self._own or Channel(channel.layer) in self._own

    def give(self, channel: Channel, blur: Blur) -> None:
        if channel.position is None:
            self._own = {
                key: one for key, one in self._own.items() if key.layer is not channel.layer
            }
        self._own[channel] = blur

    def give_all(self, channels: Iterable[Channel], blur: Blur) -> None:
        self.common, layers = blur, {channel.layer for channel in channels}
        self._own = {key: one for key, one in self._own.items() if key.layer not in layers}

    def by_channel(self, channels: list[Channel]) -> tuple[Blur, dict[str, Blur]]:
        """For other files like the image of `channels`: the common blur, and those that differ."""
        blurs = set(map(self.of, channels))
        if len(blurs) == 1 and SPLIT_FROM not in channels[0].layer.metadata:
            return blurs.pop(), {}
        numbered, named = _by_key(channels)
        own = {key: self.of(channel) for key, channel in (named or numbered).items()}
        return self.common, {key: blur for key, blur in own.items() if blur != self.common}

    def set_by_channel(
        self, channels: list[Channel], common: Blur, own: Mapping[str, Blur]
    ) -> list[str]:
        """Returns the names and numbers that no channel has."""
        self.common, self._own = common, {}
        numbered, named = _by_key(channels)
        known = numbered | {name.casefold(): channel for name, channel in named.items()}
        for key, blur in own.items():
            if key.casefold() in known:
                self.give(known[key.casefold()], blur)
        return [key for key in own if key.casefold() not in known]

    def replace(self, layer: Layer, blur: Blur) -> bool:
        """Put `blur` wherever `layer` is the PSF, and forget its own. Returns whether it was."""
        old = LayerBlur(layer)
        was_used = old in (self.common, *self._own.values())
        self.common = blur if self.common == old else self.common
        own = {key: one for key, one in self._own.items() if key.layer is not layer}
        self._own = {key: blur if one == old else one for key, one in own.items()}
        return was_used
