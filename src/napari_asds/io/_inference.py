"""What follows from a file's metadata though no field says it, alike for all formats."""

from dataclasses import replace

from ..pipeline import COLOUR
from .description import Channel, Image, is_transmitted

_SHORTEST_TWO_PHOTON_LINE, _LONGEST_ONE_PHOTON_LINE = 0.68, 0.79  # µm


def with_inferences(image: Image) -> Image:
    """An image that was saved from a layer or restored has said all there is to say."""
    if image.input_dtype:
        return image
    channels = tuple(_with_true_modality(channel) for channel in image.channels)
    return _with_a_plane(replace(image, channels=channels))


def _with_true_modality(channel: Channel) -> Channel:
    optics = channel.optics
    if is_transmitted(channel.name):
        return _as(channel, "transmitted")
    # One photon cannot give out more energy than it brought.
    emission = optics.wavelength or _LONGEST_ONE_PHOTON_LINE
    is_upwards = (optics.excitation or 0) > max(emission, _SHORTEST_TWO_PHOTON_LINE)
    is_scanned = optics.modality in (None, "confocal")
    return _as(channel, "two_photon") if is_upwards and is_scanned else channel


def _as(channel: Channel, modality: str) -> Channel:
    return replace(channel, optics=replace(channel.optics, modality=modality))


def _with_a_plane(image: Image) -> Image:
    """In an xz or xt scan, another axis takes the place of y, with its own step and unit."""
    lengths = dict(zip(image.names, image.pixels.shape, strict=True))
    is_line = min(lengths.get(name, 1) for name in "yx") == 1
    if {"y", "x"} <= lengths.keys():
        is_swept = max(lengths.get(name, 1) for name in "zt") > 1
        if not (is_line and is_swept and max(lengths[name] for name in "yx") > 1):
            return image
    for index in reversed(range(len(image.axes))):
        is_spare = sum(name not in ("c", COLOUR) for name in image.names) > 2
        if image.pixels.shape[index] == 1 and image.names[index] != "c" and is_spare:
            image = image.at(index, 0)
    ranks = {"t": 1, "z": 2, "y": 3, "x": 4, "c": -1, COLOUR: -2}
    plane = sorted(range(len(image.axes)), key=lambda i: ranks.get(image.names[i], 0))[-2:]
    if "z" in (image.names[index] for index in plane):
        image = replace(image, channels=tuple(map(_in_section, image.known_channels)))
    return image.with_axis(plane[0], name="y").with_axis(plane[1], name="x")


def _in_section(channel: Channel) -> Channel:
    return channel if channel.optics.modality == "transmitted" else _as(channel, "section")
