from ._calibration import Calibration, Known, Survey, covering
from ._colour import Colour
from ._dark_field import floor_under, reblurred
from ._drawing import is_drawing
from ._jpeg import USUAL_GAMMA, beyond_rounding, jpeg_step, noise_before_jpeg
from ._leftover import beyond_noise
from ._levels import planes_of, rough_levels
from ._model_error import narrowed
from ._noise_model import NoiseModel
from ._saturation import allow_for_saturation, saturation_level
from ._transfer import in_focus
from ._windows import Windows
from .screening import Screened, fill_in, opened

__all__ = [
    "USUAL_GAMMA",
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
    "floor_under",
    "in_focus",
    "is_drawing",
    "jpeg_step",
    "narrowed",
    "noise_before_jpeg",
    "opened",
    "planes_of",
    "reblurred",
    "rough_levels",
    "saturation_level",
]
