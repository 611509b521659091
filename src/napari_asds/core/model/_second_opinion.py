"""Richardson-Lucy's view of bright objects on a dark ground, whose errors are not the prior's."""

import numpy as np

from ._data_step import extend
from ._degradation import Degradation
from ._problem import Problem

_STEPS, _SHARE = 20, 0.5
_DOUBT = 0.1
"""Where less than about this share of a pixel's light was measured, the start stays."""


def with_second_opinion(image: np.ndarray, problem: Problem) -> np.ndarray:
    """A result, moved toward a few multiplicative steps from what the instrument sees of it.

    Shrinkage flattens faint texture and overshoots beside bright spots. These steps do neither.
    """
    assert problem.floor is not None
    operator = Degradation(problem.psf, problem.observed.shape)
    known = np.broadcast_to(np.isfinite(problem.noise), image.shape)
    if problem.saturated is not None:
        known = known & ~problem.saturated
    pedestal = np.float32(max(problem.sigma or np.min(problem.noise), 0.1))
    zero = min(problem.floor.min(), 0) - pedestal
    light = (problem.observed - zero).clip(0) * known
    start = operator.forward(extend(image - zero, operator.observed, operator.grid))
    estimate = extend(start, operator.observed, operator.grid).clip(0.1 * pedestal)
    coverage = operator.adjoint(known).clip(0)
    for _ in range(_STEPS):
        ratio = operator.adjoint(light / operator.forward(estimate).clip(0.01 * pedestal))
        estimate *= (ratio.clip(0) + _DOUBT) / (coverage + _DOUBT)
    return image + _SHARE * (estimate[operator.frame] + zero - image)
