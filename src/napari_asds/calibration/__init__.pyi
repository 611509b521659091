from ._calibration import Calibration, Known, Survey, covering
from ._dark_field import floor_under, reblurred
from ._filling import fill_in
from ._gamma import find_gamma
from ._jpeg import beyond_rounding, jpeg_step
from ._levels import planes_of, rough_levels
from ._model_error import narrowed
from ._noise_model import NoiseModel
from ._saturation import allow_for_saturation, saturation_level
from ._screening import Screened
from ._transfer import in_focus

__all__ = [
    "Calibration",
    "Known",
    "NoiseModel",
    "Screened",
    "Survey",
    "allow_for_saturation",
    "beyond_rounding",
    "covering",
    "fill_in",
    "find_gamma",
    "floor_under",
    "in_focus",
    "jpeg_step",
    "narrowed",
    "planes_of",
    "reblurred",
    "rough_levels",
    "saturation_level",
]
