"""The fitted constants of an accelerated method: its steps and its shrinkage rule.

The rule says how much of a group's mean and deviations to keep along an atom. It is Wiener's
``energy / (energy + level²)`` with the odds corrected by a small network, which sees only
ratios of energies: the group's, the class's, and the noise's that the data step lets through. It
never sees pixels, so it serves any dictionary, and its gains stay between 0 and 1.
``fitting/fit_rules.py`` fits it.
"""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from ..kernels import LANES, TABLE_ROWS

FOLDER = Path(__file__).parent / "rules"


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """The rule of one grouping."""

    first_layer: np.ndarray
    second_layer: np.ndarray
    """From what is known of an atom before any patch is seen, to the kernel's biases."""
    network: np.ndarray
    """The kernel's weights: five inputs and three outputs for each hidden unit."""
    says: np.ndarray
    shares: np.ndarray
    """By a member's rank, its weight in the group's statistics and in the image."""
    taper: np.ndarray
    """How fast a patch's weight falls toward its edge."""

    def tables(self, atom_features: np.ndarray) -> np.ndarray:
        """The kernel's biases, from features of shape (classes, atoms, features)."""
        hidden = np.maximum(atom_features.reshape(-1, len(self.first_layer)) @ self.first_layer, 0)
        biases = (hidden @ self.second_layer).reshape(-1, LANES, TABLE_ROWS)
        return np.ascontiguousarray(biases.transpose(0, 2, 1))

    def window(self, size: int) -> np.ndarray:
        profile = np.exp(-self.taper * np.linspace(-1, 1, size) ** 2)
        return np.pad(profile, (0, LANES - size)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Rule:
    steps: np.ndarray
    """(iterations, 4, features): log2 of the factor on ρ, the share of the removed part that is
    fed back, the extrapolation, and the first grouping's lead. Each is linear in
    `Schedule.features`."""
    shrinkages: tuple[Shrinkage, ...]


@cache
def load_rule(name: str) -> Rule:
    with np.load(FOLDER / f"{name}.npz") as file:
        parts = zip(*(file[field.name] for field in fields(Shrinkage)), strict=True)
        return Rule(file["steps"], tuple(Shrinkage(*arrays) for arrays in parts))
