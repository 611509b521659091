"""The accelerated solver: data steps and patch shrinkage in turn, at a falling level."""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np
from scipy import fft

from ..dictionary import Dictionary
from ..kernels import ForEach, thread_team
from ..model import Iterate, Setting, enlarge
from ._patch_prior import PatchPrior
from ._photometry import settle_light
from ._recipes import Recipe
from ._rule import load_rule
from ._schedule import Schedule, Stage

MAX_FEEDBACK = 0.9


def accelerated(
    setting: Setting, dictionary: Dictionary, recipe: Recipe, threads: int
) -> Iterator[Iterate]:
    problem, rule = setting.problem, load_rule(recipe.rule)
    sigma = setting.sigma * (1 if problem.dark_field else recipe.discount)
    schedule = Schedule(problem.psf, problem.scale, sigma, problem.dark_field, len(rule.steps))
    steps = (rule.steps @ schedule.features).tolist()
    data = setting.data_step()
    estimate = enlarge(data.completed, problem.scale)
    removed = np.zeros_like(estimate)
    with thread_team(threads) as for_each:
        priors = _Priors(setting, dictionary, recipe, for_each)
        for iteration, (stiffer, feedback, extrapolation, lead) in enumerate(steps):
            stage = schedule.stage(iteration)
            rho = stage.rho * 2**stiffer / setting.best_weight
            descents = recipe.completion_steps(iteration, problem.saturated is not None)
            with fft.set_workers(threads):
                fitted = data.solve(estimate - removed, rho, descents)
            priors.advance(iteration, fitted, stage)
            fitted += removed
            shrunk = priors.denoise(fitted, stage, lead)
            removed = min(max(feedback, 0), MAX_FEEDBACK) * (fitted - shrunk)
            estimate = shrunk + extrapolation * (shrunk - estimate)
            if setting.floor is not None:
                np.maximum(estimate, setting.floor, out=estimate)
                if problem.dark_field and iteration + 1 == len(steps):
                    estimate = settle_light(estimate, setting.floor, setting)
            yield Iterate(estimate[setting.operator.frame], (iteration + 1) / len(steps))


class _Priors:
    """The groupings of a recipe. Only those whose turn it is are held in memory."""

    def __init__(
        self, setting: Setting, dictionary: Dictionary, recipe: Recipe, for_each: ForEach
    ) -> None:
        self._recipe = recipe
        self._make = partial(PatchPrior, setting, dictionary, for_each=for_each)
        self._priors: list[PatchPrior] = []
        self._pass = -1
        self._turns = count()

    def advance(self, iteration: int, guide: np.ndarray, stage: Stage) -> None:
        passes, regroup_at = self._recipe.passes, self._recipe.regroup_at
        if self._pass != iteration % len(passes):
            self._pass = iteration % len(passes)
            self._priors.clear()
            self._priors += map(self._make, passes[self._pass])
        if regroup_at is None or iteration in regroup_at:
            for prior in self._priors:
                prior.regroup(guide, stage, next(self._turns))

    def denoise(self, noisy: np.ndarray, stage: Stage, lead: float) -> np.ndarray:
        rules = load_rule(self._recipe.rule).shrinkages[self._pass * len(self._priors) :]
        pairs = zip(self._priors, rules, strict=False)
        shrunk, *others = (prior.denoise(noisy, stage, rule) for prior, rule in pairs)
        for other in others:
            shrunk = shrunk + (0.5 - lead) * (other - shrunk)
        return shrunk
