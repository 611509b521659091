"""How much of a stack's light is even: the camera's offset, and any glow on top of it."""

import numpy as np

from ..kernels import thread_team
from ._grids import View
from ._level import Level
from ._loops import MEASURED
from ._stack import Stack

_BINS = 12
"""The stack is binned down to no fewer than this many pixels a side."""
_STEPS = 150
_STEPS_PER_REFIT = 3
_RELUCTANCE = 0.003


def even_light(stack: Stack) -> float:
    """The highest even level that leaves the rest of the light to sources that the PSF allows.

    Haze fills even the darkest corner of a stack, so the level cannot be read off. It is fitted
    together with coarse sources. Any lower level would fit as well, with an even glow among the
    sources, so those are made a little reluctant to shine. The fit starts at zero, which has to be
    about the darkest level in the stack, so the answer is mostly negative.
    """
    halvings = int(np.clip(np.log2(min(stack.light.shape[1:]) / _BINS), 1, 3))
    view = View.of(stack, 2**halvings)
    for _ in range(halvings):
        view = view.binned()
    measured, even = view.states == MEASURED, 0.0
    with thread_team(1) as for_each:
        level = Level.coarsest(view, stack.dark_variance, for_each)
        for age in range(_STEPS if measured.any() else 0):
            level.step(age)
            level.dim(1 - _RELUCTANCE)
            if not (age + 1) % _STEPS_PER_REFIT:
                predicted = level.predicted()[measured]
                weights = 1 / (predicted.clip(0) + stack.dark_variance)
                even += float(np.average(view.light[measured] - predicted, weights=weights))
                level.stray[...] = even
    return even
