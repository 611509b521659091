"""The accelerated solver: data steps and patch shrinkage in turn, at a falling level."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from ._dictionary import Dictionary
from ._patch_prior import PatchPrior
from ._photometry import settle_light
from ._problem import Iterate
from ._recipes import Recipe
from ._resampling import enlarge
from ._rule import load_rule
from ._schedule import Schedule
from ._setting import Setting
from ._threads import thread_team

MAX_FEEDBACK = 0.9


def completion_steps(iteration: int, saturated: bool = False) -> int:
    """The data step first has to find what lies beyond the frame, and then only tracks it."""
    if saturated:  # The light hidden in a clipped area is far from its starting value.
        return max(64 >> iteration, 4)
    return (6, 3, 2)[iteration] if iteration < 3 else 1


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
    priors: list[PatchPrior] = []
    turn = 0
    with thread_team(threads) as for_each:
        for iteration, (stiffer, feedback, extrapolation, lead) in enumerate(steps):
            stage = schedule.stage(iteration)
            rho = stage.rho * 2**stiffer / setting.best_weight
            with fft.set_workers(threads):
                fitted = data.solve(
                    estimate - removed,
                    rho,
                    completion_steps(iteration, problem.saturated is not None),
                )
            which = iteration % len(recipe.passes)
            if not priors or len(recipe.passes) > 1:
                priors.clear()
                priors += [
                    PatchPrior(setting, dictionary, g, for_each) for g in recipe.passes[which]
                ]
            if recipe.regroup_at is None or iteration in recipe.regroup_at:
                for prior in priors:
                    prior.regroup(fitted, stage, turn)
                    turn += 1
            fitted += removed
            rules = rule.shrinkages[which * len(priors) :]
            shrunk, *others = (
                p.denoise(fitted, stage, r) for p, r in zip(priors, rules, strict=False)
            )
            for other in others:
                shrunk = shrunk + (0.5 - lead) * (other - shrunk)
            removed = min(max(feedback, 0), MAX_FEEDBACK) * (fitted - shrunk)
            estimate = shrunk + extrapolation * (shrunk - estimate)
            if setting.floor is not None:
                np.maximum(estimate, setting.floor, out=estimate)
                if problem.dark_field and iteration + 1 == len(steps):
                    estimate = settle_light(estimate, setting.floor, setting)
            yield Iterate(estimate[setting.operator.frame], (iteration + 1) / len(steps))
