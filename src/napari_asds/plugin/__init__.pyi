from ._conversion import as_file_image, in_layer_order, placement_arguments
from ._dictionaries import (
    BUNDLED_CHOICES,
    DICTIONARY,
    SUFFIX,
    LayerData,
    holds_dictionary,
    layer_data,
)
from ._masks import masked
from ._other_readers import complete_from_file
from ._placement import Placement
from ._provenance import Provenance
from ._psf_fitting import CARRIED_PSF, CARRIED_SCALE, FROM_METADATA, carried_psf, is_calibrated
from ._psf_making import Optics, average_beads, psf_layer
from ._restoration import Job, Psf, Restored, TooLarge, checked_region, prepare, result_name
from ._roles import RECORD, Role, is_specimen, likely_specimen, may_be_psf, metadata, role_of
from ._samples import CAMERA, read
from ._scores import Residual, Scores, checkable_region, compare, residual
from ._source import (
    APPEARANCE,
    Source,
    appearance,
    corner,
    finest_level,
    guess_channel_axis,
    lazy,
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
    "RECORD",
    "SUFFIX",
    "Blur",
    "CarriedBlur",
    "Job",
    "LayerBlur",
    "LayerData",
    "ModelBlur",
    "Optics",
    "Placement",
    "Provenance",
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
    "as_file_image",
    "average_beads",
    "carried_psf",
    "checkable_region",
    "checked_region",
    "compare",
    "complete_from_file",
    "corner",
    "current_plane",
    "displayed_axes",
    "finest_level",
    "guess_channel_axis",
    "holds_dictionary",
    "in_layer_order",
    "is_calibrated",
    "is_specimen",
    "layer_data",
    "lazy",
    "likely_specimen",
    "masked",
    "may_be_psf",
    "metadata",
    "patch_in_view",
    "placement_arguments",
    "prepare",
    "psf_layer",
    "read",
    "residual",
    "result_name",
    "role_of",
    "snippet",
    "unwrapped",
]
