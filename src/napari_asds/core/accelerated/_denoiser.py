"""The patch prior by itself, for solvers that bring a data step of their own."""

import numpy as np

from ..dictionary import Dictionary
from ..kernels import ForEach
from ..model import Problem, Setting
from ._patch_prior import PatchPrior
from ._recipes import VOLUMES
from ._rule import load_rule
from ._schedule import Schedule

_SIGMA = 5.0
"""The noise on the dictionary's scale."""
_ITERATION = 10
"""Here the schedule's level has fallen to about that noise."""


def denoise_volume(
    noisy: np.ndarray,
    dictionary: Dictionary,
    turn: int,
    origin: tuple[int, ...],
    for_each: ForEach,
) -> np.ndarray:
    """Shrink, in place, a volume with noise of size 1. Each `turn` lays its patches another way."""
    recipe = VOLUMES["fast"]
    rule, way = load_rule(recipe.rule), turn % len(recipe.passes)
    setting = Setting(Problem(noisy, np.ones((1, 1, 1)), _SIGMA, origin=origin))
    stage = Schedule(setting.problem.psf, 1, _SIGMA, True, len(rule.steps)).stage(_ITERATION)
    frame, domain = setting.operator.frame, setting.operator.domain
    prior = PatchPrior(setting, dictionary, recipe.passes[way][0], for_each)
    del setting  # Its spectra are as large as the volume.
    scaled = np.pad(noisy, [(0, n - s.stop) for s, n in zip(frame, domain, strict=True)], "reflect")
    scaled *= _SIGMA
    prior.regroup(scaled, stage, turn)
    return np.divide(prior.denoise(scaled, stage, rule.shrinkages[way])[frame], _SIGMA, out=noisy)
