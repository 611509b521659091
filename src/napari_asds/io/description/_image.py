"""An image as a file describes it, and the conventions that several formats share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...pipeline import COLOUR, Axis

PRINT_UNIT = "inch"
"""The unit of pixel sizes that say how to print a picture and nothing about the specimen."""

_FINEST_PRINT = 1200  # dots per inch
_LEAST_CHUNK_SIDE = 512

# EXIF orientation: whether rows are reversed, columns are reversed, and then the two swapped.
_ORIENTATIONS = {
    2: (False, True, False),
    3: (True, True, False),
    4: (True, False, False),
    5: (False, False, True),
    6: (True, False, True),
    7: (True, True, True),
    8: (False, True, True),
}


@dataclass(frozen=True)
class Image:
    """Pixels, in a NumPy or dask array, and their axes. A colour axis comes last."""

    pixels: Any
    axes: tuple[Axis, ...]
    icc_profile: bytes | None = None
    channel_names: tuple[str, ...] = ()
    imagej_display: dict[str, Any] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.axes]

    @property
    def is_colour(self) -> bool:
        return COLOUR in self.names

    def find(self, name: str) -> int | None:
        return self.names.index(name) if name in self.names else None

    def transposed(self, order: Sequence[int]) -> "Image":
        axes = tuple(self.axes[i] for i in order)
        return replace(self, pixels=self.pixels.transpose(tuple(order)), axes=axes)

    def order_ending_in(self, *names: str) -> list[int]:
        """The order that moves the named axes, where there are such, to the end."""
        last = [self.names.index(name) for name in names if name in self.names]
        return [i for i in range(len(self.axes)) if i not in last] + last

    def with_axis(self, index: int, **changes: Any) -> "Image":
        axes = list(self.axes)
        axes[index] = replace(axes[index], **changes)
        return replace(self, axes=tuple(axes))

    def with_colour_at(self, index: int) -> "Image":
        named = self.with_axis(index, name=COLOUR)
        return named.transposed(named.order_ending_in(COLOUR))

    def upright(self, orientation: int) -> "Image":
        """The image as a viewer shows it, given its EXIF or TIFF orientation."""
        if orientation not in _ORIENTATIONS:
            return self
        *reversals, swapped = _ORIENTATIONS[orientation]
        y, x = self.names.index("y"), self.names.index("x")
        index = [slice(None)] * len(self.axes)
        index[y], index[x] = (slice(None, None, -1 if reverse else 1) for reverse in reversals)
        image = replace(self, pixels=self.pixels[tuple(index)])
        if not swapped:
            return image
        order = list(range(len(self.axes)))
        order[y], order[x] = x, y
        return image.transposed(order).with_axis(y, name="y").with_axis(x, name="x")


def axis_from_resolution(name: str, dots_per_inch: float) -> Axis:
    if not (math.isfinite(dots_per_inch) and dots_per_inch > 0):
        return Axis(name)
    axis = Axis(name, 1 / dots_per_inch, PRINT_UNIT)
    return axis if round(dots_per_inch) <= _FINEST_PRINT else axis.in_unit("micrometer")


def is_calibrated(axis: Axis) -> bool:
    """Whether an axis has a pixel size at the specimen."""
    return axis.is_length and axis.unit != PRINT_UNIT


def dots_per_inch(axis: Axis) -> float | None:
    return 1 / axis.in_unit(PRINT_UNIT).size if axis.is_length else None


def grey_and_alpha_as_rgba(pixels: Any) -> Any:
    """Alpha passes through a restoration only as the fourth of four colours."""
    return pixels[..., [0, 0, 0, 1]]


def lazily(array: Any, chunks: Sequence[int], names: Sequence[str]) -> Any:
    """A dask array over whole chunks of a file, tiny chunks joined to keep the graph small."""
    import dask.array as da

    joined = tuple(
        math.ceil(_LEAST_CHUNK_SIDE / length) * length if name in ("y", "x") else length
        for length, name in zip(chunks, names, strict=True)
    )
    meta = np.empty((0,) * len(joined), array.dtype)
    return da.from_array(array, joined, name=False, fancy=False, meta=meta)
