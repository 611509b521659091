"""The axes of a TIFF file, from its series and its resolution tags."""

from dataclasses import replace

import tifffile

from ...pipeline import AXIS_LETTERS, Axis
from ..description import Image, axis_from_resolution

SAMPLES = "samples"
_NAMES = AXIS_LETTERS | {"S": SAMPLES, "I": ""}
_PER_INCH = {
    tifffile.RESUNIT.INCH: 1.0,
    tifffile.RESUNIT.CENTIMETER: 2.54,
    tifffile.RESUNIT.MILLIMETER: 25.4,
    tifffile.RESUNIT.MICROMETER: 25400.0,
}


def plain_axes(series: tifffile.TiffPageSeries) -> tuple[Axis, ...]:
    per_inch = _PER_INCH.get(series.keyframe.resolutionunit)  # type: ignore[call-overload]
    known = {
        name: axis_from_resolution(name, count * per_inch) if per_inch else Axis(name, 1 / count)
        for name, count in resolutions(series.keyframe).items()
        if count != 1  # What writers put when they know nothing.
    }
    names = (_NAMES.get(letter, tifffile.TIFF.AXES_NAMES.get(letter, "")) for letter in series.axes)
    return tuple(known.get(name, Axis(name)) for name in names)


def resolutions(page: tifffile.TiffPage) -> dict[str, float]:
    """Pixels per unit, for those of x and y that have a usable figure."""
    fractions = {name: page.tags.valueof(f"{name.upper()}Resolution", (0, 0)) for name in "xy"}
    return {name: top / bottom for name, (top, bottom) in fractions.items() if top and bottom}


def with_axes(image: Image, *axes: Axis) -> Image:
    """The image with these axes in place of those of the same names, unless they say nothing."""
    known = {axis.name: axis for axis in axes if axis != Axis(axis.name)}
    return replace(image, axes=tuple(known.get(axis.name, axis) for axis in image.axes))
