"""What a writer is told about the file that it is to make."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._axes import COLOUR, Axis
from .._grid import Region
from ._image import Image

Paste = Callable[[Region, np.ndarray], None]
"""Puts a tile in its place in a file. May be called from several threads."""


@dataclass(frozen=True)
class Output:
    """A result, its axes in the order of those of the image that it is restored from."""

    source: Image
    shape: tuple[int, ...]
    dtype: np.dtype
    axes: tuple[Axis, ...]
    record: dict[str, Any]

    @property
    def is_colour(self) -> bool:
        return self.axes[-1].name == COLOUR

    @property
    def record_text(self) -> str:
        return json.dumps({"napari_asds": self.record})

    def axis(self, name: str) -> Axis:
        return next((axis for axis in self.axes if axis.name == name), Axis(name))

    def edge(self, name: str) -> float:
        """Where an axis starts for programs that count from a pixel's edge, as ImageJ does.

        Upscaling moves the first pixel's centre, but not its edge.
        """
        if (index := self.source.find(name)) is None:
            return 0.0
        before, after = self.source.axes[index], self.axes[index]
        edge = after.origin + (before.size - after.size) / 2
        return edge if abs(edge) > 1e-9 * after.size else 0.0
