from ._calibration import Calibration, covering, measure
from ._dark_field import floor_under
from ._hot_pixels import without_hot_pixels
from ._levels import rough_levels
from ._noise_model import NoiseModel
from ._pixels import fill_in, flat_areas, wide_holes
from ._saturation import allow_for_saturation, saturation_level

__all__ = [
    "Calibration",
    "NoiseModel",
    "allow_for_saturation",
    "covering",
    "fill_in",
    "flat_areas",
    "floor_under",
    "measure",
    "rough_levels",
    "saturation_level",
    "wide_holes",
    "without_hot_pixels",
]
