"""A microscope's PSF, long enough for the stack that it is to clear of haze."""

import numpy as np

from .. import psf
from ._depth import MICROSCOPES
from ._estimate import Estimate


def reaching_across(estimate: Estimate, planes: int) -> np.ndarray:
    """The estimate's kernel. A cone is made to reach from either end of the stack to the other."""
    kernel, reach = estimate.kernel, 2 * planes - 1
    if estimate.model not in MICROSCOPES or len(kernel) >= reach or not psf.has_cone(kernel):
        return kernel
    arguments = {**estimate.parameters, "shape": (reach, *kernel.shape[1:])}
    arguments.pop("calibrated", None)
    direction = -1 if arguments.pop("reversed", False) else 1
    return np.ascontiguousarray(getattr(psf, estimate.model)(**arguments)[::direction])
