"""The prior of the accelerated solver: group similar patches, select a sub-dictionary, shrink."""

from typing import NamedTuple

import numpy as np

from ..dictionary import Dictionary, patch_model
from ..kernels import GROUP_SIZE, ForEach, Search, average, shrink
from ..model import Setting
from ._recipes import Grouping
from ._rule import Shrinkage
from ._schedule import Stage

_WRAP = 4
"""Pixels by which a periodic image is continued, so that patches cross its seam."""
_GRID_STEPS = np.array([0.7549, 0.5698])
"""Irrational steps for the grid's offset: no two turns use the same grid."""


class Groups(NamedTuple):
    members: np.ndarray
    classes: np.ndarray
    contrasts: np.ndarray


class PatchPrior:
    """One grouping of one image. Its groups are kept in bands of lines, which threads share out."""

    def __init__(
        self, setting: Setting, dictionary: Dictionary, grouping: Grouping, for_each: ForEach
    ) -> None:
        self.model = patch_model(dictionary, grouping.trim)
        self.grouping, self._for_each, self._stack = grouping, for_each, setting.stack
        shape = [setting.stack[axis] for axis in grouping.axes]
        # A small image is continued as well, until it holds enough patches for a group.
        least = _WRAP if setting.problem.periodic else 0
        self._border = [0] + [max(least, (self.model.size + 9 - n) // 2) for n in shape[1:]]
        self._inner = tuple(slice(b, b + n) for b, n in zip(self._border, shape, strict=True))
        self._origin = np.take(setting.origin, grouping.axes) - self._border
        bordered = tuple(n + 2 * b for n, b in zip(shape, self._border, strict=True))
        self._search = Search(bordered, grouping.reach, grouping.runs, grouping.depth)
        self.canvas = self._search.canvas
        self._image, self._sums, self._weights = (
            self.canvas.blank(),
            self.canvas.zeros(),
            self.canvas.zeros(),
        )
        self._contrast = None if setting.contrast is None else self.arrange(setting.contrast)
        self.bands: list[Groups] = []

    def arrange(self, image: np.ndarray) -> np.ndarray:
        """An image on the domain as the canvas holds it."""
        planes = image.reshape(self._stack).transpose(self.grouping.axes)
        return (
            np.pad(planes, [(b, b) for b in self._border], "wrap") if any(self._border) else planes
        )

    def regroup(self, guide: np.ndarray, stage: Stage, turn: int) -> None:
        """Find the groups and their classes in the current estimate."""
        canvas, size = self.canvas, self.model.size
        canvas.view(self._image)[...] = self.arrange(guide)
        lines, columns = self._reference_grid(turn)
        classify = self.model.selector(0.5 * stage.level**2)

        def group(band: np.ndarray) -> Groups:
            planes, rows, cols = np.ix_(np.arange(canvas.shape[0]), band, columns)
            references = canvas.index(planes, rows, cols).astype(np.int32).ravel()
            members, _ = self._search.nearest(self._image, size, references, GROUP_SIZE)
            contrasts = np.ones(len(members), np.float32)
            if self._contrast is not None:
                contrasts = self._contrast[planes, rows + size // 2, cols + size // 2].ravel()
            return Groups(
                members, classify(self._image, canvas.pitch, members, contrasts), contrasts
            )

        # Bands this high never write to the same pixel as the next but one.
        count = max(1, lines[-1] // (2 * self.grouping.reach + size))
        count -= count % 4 if count > 4 else 0  # Two cores then get equal shares of both turns.
        cuts = np.searchsorted(lines, np.arange(1, count) * lines[-1] / count)
        self.bands = self._for_each(group, np.split(lines, cuts))

    def _reference_grid(self, turn: int) -> list[np.ndarray]:
        """Corners anchored to the whole image, so that tiles agree, and closed at the edges."""
        stride = max(1, round(self.grouping.spacing * self.model.size))
        offsets = ((turn * _GRID_STEPS % 1 * stride).astype(int) - self._origin[1:]) % stride
        lasts = np.subtract(self.canvas.shape[1:], self.model.size)
        return [
            np.unique(np.r_[0, first:last:stride, last])
            for first, last in zip(offsets, lasts, strict=True)
        ]

    def denoise(self, noisy: np.ndarray, stage: Stage, rule: Shrinkage) -> np.ndarray:
        """The weighted average of all shrunk patches. The next call overwrites it."""
        canvas, model = self.canvas, self.model
        canvas.view(self._image)[...] = self.arrange(noisy)
        self._sums.fill(0)
        self._weights.fill(0)
        tables = rule.tables(stage.atom_features(model, self.grouping.axes))
        window = rule.window(model.size)
        constants = (
            model.analysis,
            model.synthesis,
            tables,
            rule.network,
            rule.says,
            rule.shares,
            window,
        )

        def shrink_band(band: Groups) -> None:
            shrink(
                self._image,
                canvas.pitch,
                model.size,
                stage.level,
                *band,
                *constants,
                self._sums,
                self._weights,
            )

        self._for_each(shrink_band, self.bands[::2])
        self._for_each(shrink_band, self.bands[1::2])
        average(self._sums, self._weights, canvas.pitch, model.size, window, *canvas.span)
        return self.restore_order(canvas.view(self._sums)).reshape(noisy.shape)

    def restore_order(self, planes: np.ndarray) -> np.ndarray:
        """The inverse of `arrange`."""
        return planes[self._inner].transpose(np.argsort(self.grouping.axes))
