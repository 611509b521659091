from ._calibration import Calibration, Known, Survey, covering
from ._colour import Colour
from ._dark_field import floor_under, reblurred
from ._gamma import find_gamma
from ._jpeg import beyond_rounding, jpeg_step
from ._leftover import beyond_noise
from ._levels import planes_of, rough_levels
from ._model_error import narrowed
from ._noise_model import NoiseModel
from ._saturation import allow_for_saturation, saturation_level
from ._transfer import in_focus
from ._windows import Windows
from .screening import Screened, fill_in

__all__ = [
    "Calibration",
    "Colour",
    "Known",
    "NoiseModel",
    "Screened",
    "Survey",
    "Windows",
    "allow_for_saturation",
    "beyond_noise",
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
