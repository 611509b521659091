from ._axes import AXES, AXIS_LETTERS, COLOUR, SYMBOLS, Axis, axis_name, result_axes
from ._estimating import BlurSampler
from ._frames import Tile
from ._layout import as_image, is_colour, like_numpy
from ._options import MAIN, MORE, UNCHANGED, Options, TrainingOptions
from ._plan import Plan
from ._planning import make_plan
from ._training_patches import class_map, train_dictionary
from ._verdict import Verdict
from .blurs import (
    IMMERSIONS,
    MODALITIES,
    OPTICAL_MODELS,
    Automatic,
    Blur,
    BlurChoice,
    ChannelOptics,
)

__all__ = [
    "AXES",
    "AXIS_LETTERS",
    "COLOUR",
    "IMMERSIONS",
    "MAIN",
    "MODALITIES",
    "MORE",
    "OPTICAL_MODELS",
    "SYMBOLS",
    "UNCHANGED",
    "Automatic",
    "Axis",
    "Blur",
    "BlurChoice",
    "BlurSampler",
    "ChannelOptics",
    "Options",
    "Plan",
    "Tile",
    "TrainingOptions",
    "Verdict",
    "as_image",
    "axis_name",
    "class_map",
    "is_colour",
    "like_numpy",
    "make_plan",
    "result_axes",
    "train_dictionary",
]
