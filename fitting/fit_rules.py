"""Fit the constants of an accelerated method by gradient descent on random exercises.

    python fitting/fit_rules.py balanced --steps 1200
    python fitting/fit_rules.py fast --start balanced

Needs PyTorch, which the package itself does not. Two cores fit "balanced" at 60 steps a minute.
"""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context

import numpy as np
import torch
from differentiable import restore, tensor
from exercises import exercise, prepare
from torch.nn.utils import parameters_to_vector
from tqdm import trange

from napari_asds.core import serial_blas
from napari_asds.core.accelerated import PLANES, VOLUMES, accelerated
from napari_asds.core.accelerated._rule import FOLDER, load_rule
from napari_asds.core.kernels import GROUP_SIZE, TABLE_ROWS
from napari_asds.core.kernels._gains import HIDDEN

RECIPES = {**PLANES, "volume": VOLUMES["balanced"]}
ITERATIONS = {"fast": 7, "balanced": 14, "best": 18, "volume": 12}
BATCH = 6
_LEAST_SPACING = 0.71
"""Denser groups only average more, so fitting does without them."""
_FORGIVEN = 15.0
"""Squared error below which an exercise stops counting, so that easy ones do not dominate."""


def wiener_start(iterations):
    """Steps and a rule close to plain Wiener shrinkage."""
    steps = torch.zeros(iterations, 4, 5)
    steps[:-1, 1, 0], steps[1:-1, 2, 0] = 0.45, 0.5
    first, second = 0.4 * torch.randn(11, 32), 0.2 * torch.randn(32, TABLE_ROWS)
    first[:, 0], second[0], second[:, HIDDEN:] = 0, 0, 0
    first[4, 0], second[0, HIDDEN:] = 1, torch.tensor([-1.5, 2.5])
    network = torch.cat([0.6 * torch.randn(5, HIDDEN), torch.zeros(3, HIDDEN)])
    flat = torch.zeros(GROUP_SIZE)
    rule = {"first_layer": first, "second_layer": second, "network": network}
    return steps, [{**rule, "says": flat, "shares": flat, "taper": torch.tensor(0.3)}]


def fitted_start(name, iterations):
    rule = load_rule(name)
    at = np.linspace(0, len(rule.steps) - 1, iterations)
    steps = np.apply_along_axis(lambda c: np.interp(at, np.arange(len(c)), c), 0, rule.steps)
    rules = [{key: tensor(value) for key, value in vars(s).items()} for s in rule.shrinkages]
    return tensor(steps), [
        {**r, "says": r["says"].log(), "shares": r["shares"].log()} for r in rules
    ]


def constrained(rule):
    return {**rule, "says": rule["says"].softmax(0), "shares": rule["shares"].softmax(0)}


def save(name, steps, rules):
    rules = [constrained(rule) for rule in rules]
    arrays = {key: torch.stack([rule[key] for rule in rules]).detach().numpy() for key in rules[0]}
    FOLDER.mkdir(exist_ok=True)
    np.savez(FOLDER / f"{name}.npz", steps=steps.detach().numpy(), **arrays)


def recipe_to_fit(name):
    recipe = RECIPES[name]
    passes = [
        [replace(g, spacing=max(g.spacing, _LEAST_SPACING)) for g in gs] for gs in recipe.passes
    ]
    return replace(recipe, passes=passes, discount=1)


def parameters(steps, rules):
    return [*(value for rule in rules for value in rule.values()), steps]


def gradient(name, pickled, seed):
    """The gradient of the logarithm of one exercise's squared error."""
    steps, rules = pickle.loads(pickled)
    setting, dictionary, truth = exercise(np.random.default_rng(seed), name == "volume")
    result = restore(setting, dictionary, recipe_to_fit(name), steps, [*map(constrained, rules)])
    # An exercise is small, so its rim would count for much more than a real image's.
    weights = tensor(np.pad(np.ones(np.subtract(truth.shape, 8)), 4, constant_values=0.25))
    error = (weights * (result - tensor(truth)).square()).sum() / weights.sum()
    parts = torch.autograd.grad(torch.log(error + _FORGIVEN), parameters(steps, rules))
    return parameters_to_vector(parts).nan_to_num(0, 0, 0).numpy()


def fit(name, start, n_steps, rate, seed):
    torch.manual_seed(seed)
    steps, known = (
        fitted_start(start, ITERATIONS[name]) if start else wiener_start(ITERATIONS[name])
    )
    rules = [
        {key: value.clone().requires_grad_() for key, value in known[i % len(known)].items()}
        for i in range(sum(map(len, RECIPES[name].passes)))
    ]
    values = parameters(steps.requires_grad_(), rules)
    optimiser = torch.optim.Adam([{"params": values[:-1]}, {"params": [steps]}])
    rates = torch.optim.lr_scheduler.OneCycleLR(
        optimiser,
        [rate, rate / 2],
        n_steps,
        pct_start=0.08,
        cycle_momentum=False,
        final_div_factor=2,
    )
    sizes = []
    prepare()
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        for step in trange(n_steps, mininterval=30):
            job = partial(gradient, name, pickle.dumps((steps, rules)))
            found = np.array(list(pool.map(job, [(seed, step, i) for i in range(BATCH)])))
            size = np.linalg.norm(found, axis=1)
            sizes += list(size)
            # Each exercise is bounded alone, so that no odd one steers.
            total = tensor(1 / np.maximum(size / (2 * np.median(sizes[-200:])), 1) @ found)
            for value, part in zip(values, total.split([v.numel() for v in values]), strict=True):
                value.grad = part.view_as(value)
            optimiser.step()
            rates.step()
    save(name, steps, rules)
    compare(name, steps, rules)


def compare(name, steps, rules):
    load_rule.cache_clear()
    setting, dictionary, truth = exercise(np.random.default_rng(0), name == "volume")
    mirrored = restore(setting, dictionary, RECIPES[name], steps, [*map(constrained, rules)])
    *_, (result, _) = accelerated(setting, dictionary, RECIPES[name], 1)
    here, there = (np.std(image - truth) for image in (mirrored.detach().numpy(), result))
    print(f"error on one exercise: {here:.3f} in PyTorch, {there:.3f} in the package")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", choices=RECIPES)
    parser.add_argument("--start", choices=RECIPES, help="a fitted rule to start from")
    parser.add_argument("--steps", type=int, default=600)
    parser.add_argument("--rate", type=float, default=0.02)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    with serial_blas:
        fit(arguments.name, arguments.start, arguments.steps, arguments.rate, arguments.seed)
