"""The patch prior by itself, for solvers that bring a data step of their own."""

import numpy as np

from ..dictionary import Dictionary
from ..kernels import ForEach
from ..model import Problem, Setting
from ._patch_prior import PatchPrior
from ._recipes import VOLUMES
from ._rule import load_rule
from ._schedule import Schedule

_SIGMA = 15.0
"""The noise that the rule is told of, on the dictionary's scale."""
_ITERATION = 6
"""The rule's iterations from here on lay their patches in each of the three ways."""
_NOISE_SHARE = 0.25
"""The noise as a share of the level. It is small, since one pass has to do the work of several."""


def denoise_volume(
    noisy: np.ndarray,
    dictionary: Dictionary,
    turn: int,
    origin: tuple[int, ...],
    for_each: ForEach,
) -> np.ndarray:
    """Shrink, in place, a volume with noise of size 1. Each `turn` lays its patches another way."""
    recipe = VOLUMES["fast"].specimens
    rule, way = load_rule(recipe.rule), turn % len(recipe.passes)
    iteration, (grouping,) = _ITERATION + way, recipe.passes[way]
    setting = Setting(Problem(noisy, np.ones((1, 1, 1)), _SIGMA, origin=origin))
    schedule = Schedule(setting.problem.psf, 1, _SIGMA, True, recipe.iterations)
    frame, domain = setting.operator.frame, setting.operator.domain
    prior = PatchPrior(setting, schedule, rule.model(dictionary, 0), grouping, for_each)
    del setting  # Its spectra are as large as the volume.
    scaled = np.pad(noisy, [(0, n - s.stop) for s, n in zip(frame, domain, strict=True)], "reflect")
    noise = _NOISE_SHARE * schedule.levels[iteration]
    scaled *= noise
    prior.regroup(scaled, iteration, turn)
    shrunk = prior.denoise(scaled, iteration, rule.shrinkage(iteration, 0))
    return np.divide(shrunk[frame], noise, out=noisy)
