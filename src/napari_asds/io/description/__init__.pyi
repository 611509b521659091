from ._image import (
    Image,
    axis_from_resolution,
    dots_per_inch,
    grey_and_alpha_as_rgba,
    is_calibrated,
    lazily,
)
from ._output import Output, Paste, Rounder

__all__ = [
    "Image",
    "Output",
    "Paste",
    "Rounder",
    "axis_from_resolution",
    "dots_per_inch",
    "grey_and_alpha_as_rgba",
    "is_calibrated",
    "lazily",
]
