from ._agreement import disagreement
from ._choice import MODELS, estimate_blur
from ._depth import MICROSCOPES, estimate_depth
from ._estimate import Estimate

__all__ = [
    "MICROSCOPES",
    "MODELS",
    "Estimate",
    "disagreement",
    "estimate_blur",
    "estimate_depth",
]
