"""Where a layer's pixels lie in the viewer's world, and how large they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pint
from napari.layers import Layer
from napari.utils.transforms import CompositeAffine


@dataclass(frozen=True, eq=False)
class Placement:
    """A copy of a layer's transforms. The fields are named as napari's layers take them."""

    scale: np.ndarray
    translate: np.ndarray
    rotate: np.ndarray
    shear: np.ndarray
    affine: np.ndarray
    units: tuple[pint.Unit, ...]
    axis_labels: tuple[str, ...]

    @classmethod
    def of(cls, layer: Layer) -> Self:
        state = {field.name: getattr(layer, field.name) for field in fields(cls)}
        return cls.of_state(state | {"affine": layer.affine.affine_matrix})

    @classmethod
    def of_state(cls, state: Mapping[str, Any]) -> Self:
        """From the attributes of a layer, as napari hands them to a writer."""
        keys = ("scale", "translate", "rotate", "shear", "affine")
        arrays: dict[str, Any] = {key: np.array(state[key], float) for key in keys}
        return cls(**arrays, units=tuple(state["units"]), axis_labels=tuple(state["axis_labels"]))

    @property
    def ndim(self) -> int:
        return len(self.scale)

    def layer_arguments(self) -> dict[str, Any]:
        return dict(vars(self))

    def starting_at(self, position: Sequence[float] | np.ndarray) -> Self:
        """The placement of a crop whose first pixel lies at `position` in this one."""
        return replace(self, translate=self.translate + self._linear_part() @ position)

    def upscaled(self, factors: Sequence[int], align: str) -> Self:
        """The placement of the same scene on a grid `factors` times finer."""
        step = 1 / np.asarray(factors)
        first = self.starting_at((step - 1) / 2) if align == "center" else self
        return replace(first, scale=self.scale * step)

    def to_world(self, units: Sequence[pint.Unit] | None = None) -> np.ndarray:
        """The homogeneous matrix from pixel indices to the world, measured in `units`."""
        physical = np.eye(self.ndim + 1)
        physical[:-1, :-1], physical[:-1, -1] = self._linear_part(), self.translate
        factors = np.ones(self.ndim + 1)
        for axis in range(1, min(self.ndim, len(units or ())) + 1):
            factors[-1 - axis] = conversion(self.units[-axis], (units or ())[-axis]) or 1.0
        return np.diag(factors) @ self.affine @ physical

    def pixel_size(self, axes: Sequence[int]) -> np.ndarray:
        """The distance between neighbours along `axes`, each in its own axis's unit."""
        return np.linalg.norm(self.to_world()[:-1, list(axes)], axis=0)

    def micrometres(self, axes: Sequence[int]) -> np.ndarray | None:
        """The pixel size in µm, or None unless every one of `axes` has a unit of length."""
        factors = [conversion(self.units[axis], "micrometer") for axis in axes]
        return None if None in factors else self.pixel_size(axes) * np.array(factors)

    def _linear_part(self) -> np.ndarray:
        parts = CompositeAffine(self.scale, rotate=self.rotate, shear=self.shear, ndim=self.ndim)
        return np.asarray(parts.linear_matrix)


def conversion(unit: pint.Unit, target: pint.Unit | str) -> float | None:
    """How many `target` make one `unit`, or None if they measure different things."""
    try:
        return float((1.0 * unit).m_as(str(target)))
    except pint.DimensionalityError:
        return None


def transform(matrix: np.ndarray, points: Any) -> np.ndarray:
    """Apply a homogeneous matrix to points, whose coordinates lie along the last axis."""
    return np.asarray(points) @ matrix[:-1, :-1].T + matrix[:-1, -1]


def last_axes(matrix: np.ndarray, ndim: int) -> np.ndarray:
    """The part of a homogeneous matrix that acts on the last `ndim` axes."""
    return matrix[-ndim - 1 :, -ndim - 1 :]
