"""From the axes of a file, and what the settings say of them, to the order that a plan expects."""

from dataclasses import replace

from ..io import Image, is_calibrated
from ..pipeline import COLOUR, Automatic, Axis, Voxel
from ._settings import Settings

_NAMES = {"T": "t", "Z": "z", "C": "c", "Y": "y", "X": "x", "S": COLOUR, "Q": ""}


def corrected(image: Image, settings: Settings) -> Image:
    """The image, with what the settings say in place of what its file says."""
    if settings.axes is not None or settings.options.channel_axis is not None:
        image = replace(image, labels=None, layer_axes={})  # They go with the axes as they were.
    if settings.axes is not None:
        image = _with_letters(image, settings.axes.upper())
    if settings.options.channel_axis is not None:
        image = _with_channels_at(image, settings.options.channel_axis)
    if settings.options.rgb and not image.is_colour:
        channels = image.find("c")
        image = _with_colour_at(image, len(image.axes) - 1 if channels is None else channels)
    for name, size in (settings.pixel_size or {}).items():
        index = _depth_axis(image) if name == "z" else image.find(name)
        if index is not None:
            old = image.axes[index]
            origin = old.in_unit("micrometer").origin if is_calibrated(old) else 0.0
            image = image.with_axis(index, name=name, size=size, unit="micrometer", origin=origin)
    return image


def voxel_of(image: Image, scale: int) -> Voxel:
    """The grid that a PSF lies on: every axis that it spans is enlarged."""
    places = {"z": _depth_axis(image), "y": image.find("y"), "x": image.find("x")}
    return {name: image.axes[i].resized(1 / scale) for name, i in places.items() if i is not None}


def plane_count(image: Image) -> int:
    return 1 if (depth := _depth_axis(image)) is None else image.pixels.shape[depth]


def automatic(image: Image) -> Automatic:
    """What the file says of the microscope."""
    voxel = {name: axis for name, axis in voxel_of(image, 1).items() if is_calibrated(axis)}
    sizes = {name: abs(axis.in_unit("micrometer").size) for name, axis in voxel.items()}
    return Automatic(
        tuple(channel.optics for channel in image.known_channels),
        (sizes["y"], sizes["x"]) if {"y", "x"} <= sizes.keys() else None,
        sizes.get("z"),
        plane_count(image),
    )


def as_volume(image: Image) -> Image:
    """The image with its z axis named, for a 3D PSF to meet."""
    if (depth := _depth_axis(image)) is None:
        raise ValueError(
            f"The PSF is 3D, but this image of shape {image.pixels.shape} is not a z-stack. Give "
            "a 2D PSF, or name the image's axes with --axes."
        )
    return image.with_axis(depth, name="z")


def planning_order(image: Image, *, volume: bool, rgb: bool) -> list[int]:
    """What is restored as one goes last: [z,] y, x [, colour]."""
    return image.order_ending_in(*(["z"] if volume else []), "y", "x", *([COLOUR] if rgb else []))


def channel_axis(planned: Image, *, rgb: bool) -> int | None:
    """Colours that are not restored as one picture count as channels."""
    channels = planned.find("c")
    return channels if channels is not None or rgb else planned.find(COLOUR)


def _depth_axis(image: Image) -> int | None:
    """The z axis, or else the innermost axis of unknown meaning; None for a single plane."""
    long = [i for i, length in enumerate(image.pixels.shape) if length > 1]
    wanted = "z" if "z" in image.names else ""
    return next((i for i in reversed(long) if image.names[i] == wanted), None)


def _with_letters(image: Image, letters: str) -> Image:
    named = letters.replace("Q", "")
    is_valid = {"Y", "X"} <= set(letters) <= set(_NAMES) and len(set(named)) == len(named)
    if not is_valid or len(letters) != len(image.axes):
        raise ValueError(
            f"--axes {letters} does not fit an image of shape {image.pixels.shape}. Give a letter "
            f"of {''.join(_NAMES)} for each axis, Y and X among them, and none but Q twice."
        )
    old = {axis.name: axis for axis in image.axes if axis.name}
    axes = tuple(old.get(_NAMES[letter], Axis(_NAMES[letter])) for letter in letters)
    image = replace(image, axes=axes)
    return _with_colour_at(image, letters.index("S")) if "S" in letters else image


def _with_channels_at(image: Image, index: int) -> Image:
    count = len(image.axes)
    if count < 3 or not -count <= index < count:
        raise ValueError(
            f"--channel-axis {index} does not fit an image of shape {image.pixels.shape}, which "
            "needs two axes besides that of its channels."
        )
    return _with_axis_as(image, index % count, "c")


def _with_colour_at(image: Image, index: int) -> Image:
    if image.pixels.ndim < 3 or image.pixels.shape[index] not in (3, 4):
        raise ValueError(
            f"An image of shape {image.pixels.shape} is not in colour: that needs 3 or 4 values "
            "for each pixel. Leave out --rgb, or name the axes with --axes."
        )
    return _with_axis_as(replace(image, labels=None, layer_axes={}), index, COLOUR).with_colour_at(
        index
    )


def _with_axis_as(image: Image, index: int, name: str) -> Image:
    """Give an axis a meaning. If it was taken for y or x, those are the last two of the rest."""
    rest = [Axis("") if a.name == name else a for i, a in enumerate(image.axes) if i != index]
    if image.names[index] in ("y", "x"):
        plane = [image.axes[image.names.index(side)] for side in "yx"]
        rest = [*(Axis("") if axis in plane else axis for axis in rest[:-2]), *plane]
    return replace(image, axes=(*rest[:index], Axis(name), *rest[index:]))
