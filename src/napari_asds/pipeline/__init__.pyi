from ._axes import COLOUR, SYMBOLS, Axis, Voxel, result_axes
from ._layout import as_image
from ._options import (
    ALIGNMENTS,
    BOUNDARIES,
    MAX_SCALE,
    METHOD_VARIANTS,
    METHODS,
    Options,
    TrainingOptions,
)
from ._plan import Plan, make_plan
from ._training_patches import class_map, train_dictionary

__all__ = [
    "ALIGNMENTS",
    "BOUNDARIES",
    "COLOUR",
    "MAX_SCALE",
    "METHODS",
    "METHOD_VARIANTS",
    "SYMBOLS",
    "Axis",
    "Options",
    "Plan",
    "TrainingOptions",
    "Voxel",
    "as_image",
    "class_map",
    "make_plan",
    "result_axes",
    "train_dictionary",
]
