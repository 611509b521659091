"""The prior of the accelerated solver: group similar patches, select a sub-dictionary, shrink."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..dictionary import PatchModel
from ..kernels import GROUP_SIZE, ForEach, Search, average, shrink
from ..model import Setting
from ._recipes import Grouping
from ._rule import Shrinkage
from ._schedule import Schedule

_WRAP = 4
"""Pixels by which a periodic image is continued, so that patches cross its seam."""
_GRID_STEPS = np.array([0.7549, 0.5698])
"""Irrational steps for the grid's offset: no two turns use the same grid."""
_FLAT = 1.0
"""A patch whose summed variance is below this share of the level's counts as empty background."""


class Groups(NamedTuple):
    members: np.ndarray
    classes: np.ndarray
    contrasts: np.ndarray
    overlaps: np.ndarray


class PatchPrior:
    """One grouping of one image. Its groups are kept in bands of lines, which threads share out."""

    def __init__(
        self,
        setting: Setting,
        schedule: Schedule,
        model: PatchModel,
        grouping: Grouping,
        for_each: ForEach,
    ) -> None:
        self.schedule, self.model, self.grouping = schedule, model, grouping
        self._for_each, self._stack = for_each, setting.stack
        shape = [setting.stack[axis] for axis in grouping.axes]
        # A small image is continued as well, until it holds enough patches for a group.
        least = _WRAP if setting.problem.periodic else 0
        self._border = [0] + [max(least, (model.size + 9 - n) // 2) for n in shape[1:]]
        self._inner = tuple(slice(b, b + n) for b, n in zip(self._border, shape, strict=True))
        self._origin = np.take(setting.origin, grouping.axes) - self._border
        bordered = tuple(n + 2 * b for n, b in zip(shape, self._border, strict=True))
        self._search = Search(bordered, grouping.reach, grouping.runs, grouping.depth)
        self.canvas = canvas = self._search.canvas
        self._image, self._sums, self._weights = canvas.blank(), canvas.zeros(), canvas.zeros()
        self._contrast = None if setting.contrast is None else self.arrange(setting.contrast)
        self.bands: list[Groups] = []

    def arrange(self, image: np.ndarray) -> np.ndarray:
        """An image on the domain as the canvas holds it."""
        planes = image.reshape(self._stack).transpose(self.grouping.axes)
        return (
            np.pad(planes, [(b, b) for b in self._border], "wrap") if any(self._border) else planes
        )

    def regroup(self, guide: np.ndarray, iteration: int, turn: int) -> None:
        """Find the groups and their classes in the current estimate."""
        canvas, size, search = self.canvas, self.model.size, self._search
        canvas.view(self._image)[...] = self.arrange(guide)
        lines, columns = self._reference_grid(turn)
        variance = self.schedule.levels[iteration] ** 2
        classify = self.model.selector(0.5 * variance)

        def group(band: tuple[float, float]) -> Groups:
            planes = np.arange(canvas.shape[0])[:, None, None]
            rows = lines[(band[0] <= lines) & (lines < band[1]), None]
            references = canvas.index(planes, rows, columns).astype(np.int32).ravel()
            members, distances = search.nearest(
                self._image, size, references, GROUP_SIZE, _FLAT * variance
            )
            contrasts = np.ones(len(members), np.float32)
            if self._contrast is not None:
                contrasts = self._contrast[planes, rows + size // 2, columns + size // 2].ravel()
            classes = classify(self._image, canvas.pitch, members, contrasts)
            return Groups(members, classes, contrasts, search.overlaps(distances))

        # Bands this high never write to the same pixel as the next but one.
        height = canvas.shape[1] - size + 1
        count = max(1, height // (2 * self.grouping.reach + size))
        count -= count % 4 if count > 4 else 0  # Two cores then get equal shares of both turns.
        self.bands = self._for_each(group, pairwise(np.linspace(0, height, count + 1)))

    def _reference_grid(self, turn: int) -> list[np.ndarray]:
        """Corners anchored to the whole image, so that tiles agree, and closed at the edges."""
        stride = max(1, round(self.grouping.spacing * self.model.size))
        offsets = ((turn * _GRID_STEPS % 1 * stride).astype(int) - self._origin[1:]) % stride
        lasts = np.subtract(self.canvas.shape[1:], self.model.size)
        return [
            np.unique(np.r_[0, first:last:stride, last])
            for first, last in zip(offsets, lasts, strict=True)
        ]

    def denoise(self, noisy: np.ndarray, iteration: int, rule: Shrinkage) -> np.ndarray:
        """The weighted average of all shrunk patches. The next call overwrites it."""
        canvas, model, schedule = self.canvas, self.model, self.schedule
        canvas.view(self._image)[...] = self.arrange(noisy)
        self._sums.fill(0)
        self._weights.fill(0)
        self._known = schedule.atom_features(iteration, model, self.grouping.axes)
        self._constants = rule.constants(self._known, schedule.features, model.size)
        where = self._image, canvas.pitch, model.size, schedule.levels[iteration]
        how = model.analysis, model.synthesis, *self._constants

        def shrink_band(band: Groups) -> None:
            shrink(*where, *band, *how, self._sums, self._weights)

        self._for_each(shrink_band, self.bands[::2])
        self._for_each(shrink_band, self.bands[1::2])
        average(self._sums, self._weights, canvas.pitch, model.size, how[-1], *canvas.span)
        return self.restore_order(canvas.view(self._sums)).reshape(noisy.shape)

    def restore_order(self, planes: np.ndarray) -> np.ndarray:
        """The inverse of `arrange`."""
        return planes[self._inner].transpose(np.argsort(self.grouping.axes))
