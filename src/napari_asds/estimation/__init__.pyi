from ._agreement import disagreement
from ._choice import MODELS, estimate_blur
from ._depth import MICROSCOPES, clues_from, estimate_depth
from ._estimate import Estimate
from ._reaching import reaching_across
from ._rings import LEAST_DEPTH
from ._scene import Picture
from ._stack import Planes, read_planes

__all__ = [
    "LEAST_DEPTH",
    "MICROSCOPES",
    "MODELS",
    "Estimate",
    "Picture",
    "Planes",
    "clues_from",
    "disagreement",
    "estimate_blur",
    "estimate_depth",
    "reaching_across",
    "read_planes",
]
