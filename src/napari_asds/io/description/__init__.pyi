from ._channels import (
    ACQUISITION_MODES,
    Channel,
    emission_in_band,
    hexadecimal,
    immersion_index,
    modality_of,
    number,
    with_pinhole,
)
from ._image import (
    Image,
    Unreadable,
    axis_from_resolution,
    dots_per_inch,
    grey_and_alpha_as_rgba,
    is_calibrated,
    measured,
)
from ._lazy import LAZY_ABOVE_BYTES, OpenOnDemand, Pieces, absurd, lazily, plane_by_plane
from ._note import NOTE, note_of, with_note, with_text
from ._output import Output, Paste, Rounder

__all__ = [
    "ACQUISITION_MODES",
    "LAZY_ABOVE_BYTES",
    "NOTE",
    "Channel",
    "Image",
    "OpenOnDemand",
    "Output",
    "Paste",
    "Pieces",
    "Rounder",
    "Unreadable",
    "absurd",
    "axis_from_resolution",
    "dots_per_inch",
    "emission_in_band",
    "grey_and_alpha_as_rgba",
    "hexadecimal",
    "immersion_index",
    "is_calibrated",
    "lazily",
    "measured",
    "modality_of",
    "note_of",
    "number",
    "plane_by_plane",
    "with_note",
    "with_pinhole",
    "with_text",
]
