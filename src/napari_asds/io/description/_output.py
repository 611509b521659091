"""What a writer is told about the file that it is to make, and rounding to that file's type."""

import json
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...pipeline import COLOUR, Axis
from ...support import Region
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


_FEWEST_LEVELS = 2


class Rounder:
    """Converts tiles to a type, from any thread, and keeps the tally."""

    def __init__(self, dtype: np.dtype) -> None:
        self._dtype = dtype
        self._lock = threading.Lock()
        self._count = self._below = self._above = self._missing = 0
        self._least, self._greatest = np.inf, -np.inf

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        if self._dtype.kind == "f":
            return pixels.astype(self._dtype, copy=False)
        limits, known = np.iinfo(self._dtype), np.isfinite(pixels)
        rounded = np.rint(np.where(known, pixels, 0))
        with self._lock:
            self._count += pixels.size
            self._below += int(np.sum(rounded < limits.min))
            self._above += int(np.sum(rounded > limits.max))
            self._missing += int(np.sum(~known))
            self._least = pixels.min(where=known, initial=self._least)
            self._greatest = pixels.max(where=known, initial=self._greatest)
        return rounded.clip(limits.min, limits.max).astype(self._dtype)

    def losses(self) -> list[str]:
        """What the conversion cost, beyond plain rounding."""
        losses = []
        span = f"the result spans {self._least:.4g} to {self._greatest:.4g}"
        if clipped := self._below + self._above:
            limits = np.iinfo(self._dtype)
            losses.append(
                f"{clipped} values ({100 * clipped / self._count:.2g} %) were clipped to "
                f"{self._dtype}: {self._below} below {limits.min}, {self._above} above "
                f"{limits.max}; {span}"
            )
        if 0 < self._greatest - self._least < _FEWEST_LEVELS:
            losses.append(f"rounding to {self._dtype} left almost nothing, as {span}")
        if self._missing:
            losses.append(f"{self._missing} missing values were written as 0")
        return losses
