from ._dictionaries import BUNDLED_CHOICES, DICTIONARY, SUFFIX, holds_dictionary, layer_data
from ._masks import masked
from ._psf_fitting import CARRIED_PSF, CARRIED_SCALE, FROM_METADATA, carried_psf, is_calibrated
from ._psf_making import Optics, average_beads, psf_layer
from ._restoration import Job, Psf, Restored, TooLarge, checked_region, prepare, result_name
from ._roles import Role, is_specimen, likely_specimen, may_be_psf, metadata, role_of
from ._samples import CAMERA, read
from ._scores import Residual, Scores, checkable_region, compare, residual
from ._source import (
    APPEARANCE,
    Source,
    appearance,
    corner,
    finest_level,
    guess_channel_axis,
    unwrapped,
)
from ._user_choices import Blur, CarriedBlur, LayerBlur, ModelBlur, Request, snippet
from ._view import around_shapes, current_plane, displayed_axes, patch_in_view
from ._worker_thread import Task, Work

__all__ = [
    "APPEARANCE",
    "BUNDLED_CHOICES",
    "CAMERA",
    "CARRIED_PSF",
    "CARRIED_SCALE",
    "DICTIONARY",
    "FROM_METADATA",
    "SUFFIX",
    "Blur",
    "CarriedBlur",
    "Job",
    "LayerBlur",
    "ModelBlur",
    "Optics",
    "Psf",
    "Request",
    "Residual",
    "Restored",
    "Role",
    "Scores",
    "Source",
    "Task",
    "TooLarge",
    "Work",
    "appearance",
    "around_shapes",
    "average_beads",
    "carried_psf",
    "checkable_region",
    "checked_region",
    "compare",
    "corner",
    "current_plane",
    "displayed_axes",
    "finest_level",
    "guess_channel_axis",
    "holds_dictionary",
    "is_calibrated",
    "is_specimen",
    "layer_data",
    "likely_specimen",
    "masked",
    "may_be_psf",
    "metadata",
    "patch_in_view",
    "prepare",
    "psf_layer",
    "read",
    "residual",
    "result_name",
    "role_of",
    "snippet",
    "unwrapped",
]
