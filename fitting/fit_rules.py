"""Fit the rules of the accelerated methods from scratch, by gradient descent on random exercises.

    python fitting/fit_rules.py             every rule
    python fitting/fit_rules.py volume      one rule, from the saved rule that it starts from

Everything is seeded, so the same libraries on the same processor give the same files.
"""

import argparse
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import exercises
import numpy as np
from backward import Trace
from optimisers import SharedSteps, Turning
from tqdm import trange

import napari_asds.core._solver  # noqa: F401  It makes the allocator keep freed images.
from napari_asds.core import resolve_dictionary, serial_blas
from napari_asds.core.accelerated import PLANES, VOLUMES
from napari_asds.core.accelerated._recipes import Recipe
from napari_asds.core.accelerated._rule import FOLDER, Rule
from napari_asds.core.dictionary import orthonormal
from napari_asds.core.dictionary._patch_model import trimmed
from napari_asds.core.kernels import ATOM_FEATURES, GROUP_SIZE, TABLE_ROWS
from napari_asds.core.kernels._gains import HIDDEN, NETWORK_ROWS, TABLE_HIDDEN

BATCH = 3
_FEATURES = 5
_LEAST_SPACING = 0.71
"""Denser groups only average more, so fitting does without them."""
_FIRST_STEPS = (2, 0.85, -0.5), (1.4, 0.8, 0.45), (0.4, 0.7, 0.7), (0, 0.55, 0.6), (0, 0, 0.2)
"""Stiffness, feedback and extrapolation from the first iteration to the last, before fitting."""
_RELATIVE_RATES = {"steps": 0.6, "says": 1.5, "shares": 1.5}


@dataclass(frozen=True)
class Course:
    recipe: Recipe
    exercise: Callable
    start: str | None
    """The rule to start from. None for Wiener's."""
    steps: int
    rate: float
    turning: float = 0
    """The rate for the atoms of the dictionary "natural", in radians."""


_USUAL = PLANES["balanced"]
COURSES = {
    course.recipe.rule: course
    for course in (
        Course(_USUAL.photographs, exercises.blurred_photograph, None, 1300, 0.009, 1.2e-3),
        Course(_USUAL.specimens, exercises.specimen, "photographs", 800, 0.009),
        Course(_USUAL.enlarging, exercises.small_image, "photographs", 750, 0.007, 1.2e-3),
        Course(PLANES["fast"].photographs, exercises.any_plane, "photographs", 450, 0.007),
        Course(VOLUMES["balanced"].specimens, exercises.volume, "specimens", 250, 0.007),
    )
}


def wiener_rule(rng):
    """A few iterations of nearly plain Wiener shrinkage."""
    first = rng.normal(0, 0.4, (ATOM_FEATURES + _FEATURES, TABLE_HIDDEN))
    second = rng.normal(0, 0.2, (TABLE_HIDDEN, TABLE_ROWS))
    first[:, 0], second[0], second[:, HIDDEN:] = 0, 0, 0
    first[ATOM_FEATURES, 0], second[0, HIDDEN:] = 1, (-1.5, 2.5, -3)
    network = rng.normal(0, 0.5, (NETWORK_ROWS, HIDDEN))
    network[-4:] = 0
    flat = np.zeros(GROUP_SIZE)
    shrinkage = {"first_layer": first, "second_layer": second, "network": network}
    shrinkage |= {"says": flat, "shares": flat, "taper": 0.3}
    steps = np.zeros((len(_FIRST_STEPS), 5, _FEATURES))
    steps[:, [0, 1, 3], 0] = _FIRST_STEPS
    arrays = {key: np.array([[a]] * len(steps)) for key, a in shrinkage.items()}
    return Rule({"steps": steps, **arrays})


def adapted(rule, recipe, turning):
    """The rule stretched to a recipe's iterations and groupings. The last iteration stays apart."""
    known = len(rule.arrays["steps"])
    at = np.r_[np.linspace(0, known - 2, recipe.iterations - 1), known - 1]
    blend = (1 - np.abs(at[:, None] - np.arange(known))).clip(0)
    groupings = np.arange(len(recipe.passes[0])) % rule.arrays["taper"].shape[1]
    arrays = {key: np.tensordot(blend, a, 1) for key, a in rule.arrays.items()}
    arrays = {key: a if key == "steps" else a[:, groupings] for key, a in arrays.items()}
    arrays = {key: np.ascontiguousarray(a, np.float32) for key, a in arrays.items()}
    if not turning:
        return Rule(arrays)
    natural, trims = resolve_dictionary("natural"), {g.trim for gs in recipe.passes for g in gs}
    atoms = {trim: rule.atoms.get(trim, trimmed(natural, trim)[0]) for trim in sorted(trims)}
    return Rule(arrays, natural.digest, {trim: orthonormal(a) for trim, a in atoms.items()})


def _sparser(recipe):
    passes = tuple(
        tuple(replace(g, spacing=max(g.spacing, _LEAST_SPACING)) for g in groupings)
        for groupings in recipe.passes
    )
    return replace(recipe, passes=passes, discount=1)


def gradient(exercise, recipe, rule):
    """The loss on one exercise, and its gradients by the rule's arrays and atoms."""
    trace = Trace(exercise.setting, exercise.dictionary, recipe, rule)
    loss, d_result = exercise.loss(trace.result)
    weighted = exercise.setting.weights is not None
    return loss, *trace.gradient(d_result, descents=3 if weighted else 1)


def fit(course, start, rng):
    recipe = _sparser(course.recipe)
    rule = adapted(start, recipe, course.turning)
    groupings = list(dict.fromkeys(g for gs in recipe.passes for g in gs))
    kinds = np.array([[groupings.index(g) for g in gs] for gs, _ in recipe.course()])
    movers = {key: SharedSteps(kinds[:, 0] if key == "steps" else kinds) for key in rule.arrays}
    turners = {trim: Turning() for trim in rule.atoms}
    sizes, losses = [], []
    for step in (progress := trange(course.steps, desc=recipe.rule, mininterval=20)):
        d_arrays, d_atoms = dict.fromkeys(rule.arrays, 0), {}
        for _ in range(BATCH):
            loss, by_array, by_trim = gradient(course.exercise(rng), recipe, rule)
            losses.append(loss)
            sizes.append(np.sqrt(sum(np.vdot(d, d) for d in by_array.values())))
            # Each exercise is bounded alone, so that no odd one steers.
            share = np.float32(1 / max(sizes[-1] / (1.5 * np.median(sizes[-200:])), 1))
            d_arrays = {key: d_arrays[key] + share * d for key, d in by_array.items()}
            d_atoms |= {trim: d_atoms.get(trim, 0) + share * d for trim, d in by_trim.items()}
        pace = min((step + 1) / 25, 1, 1.4 * (1 - step / course.steps))
        for key, d in d_arrays.items():
            rate = pace * course.rate * _RELATIVE_RATES.get(key, 1)
            rule.arrays[key] -= rate * movers[key].direction(d)
        atoms = {
            trim: turners[trim].step(rule.atoms[trim], d, pace * course.turning)
            for trim, d in d_atoms.items()
        }
        rule = replace(rule, atoms=rule.atoms | atoms)
        progress.set_postfix(loss=np.mean(losses[-300:]), refresh=False)
    return rule


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(COURSES)}")
    parser.add_argument("--folder", type=Path, default=FOLDER, help="where the rules are kept")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(COURSES):
        parser.error(f"there is no rule {', '.join(unknown)}; choose from {', '.join(COURSES)}")
    arguments.folder.mkdir(exist_ok=True)
    for name in arguments.names or COURSES:
        course, rng = COURSES[name], np.random.default_rng(zlib.crc32(name.encode()))
        start = (
            Rule.load(arguments.folder / f"{course.start}.npz")
            if course.start
            else wiener_rule(rng)
        )
        with serial_blas:
            fit(course, start, rng).save(arguments.folder / f"{name}.npz")


if __name__ == "__main__":
    main()
