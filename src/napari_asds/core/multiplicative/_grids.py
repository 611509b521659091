"""A stack on ever coarser pixels. Planes keep their spacing, since the haze lies along z."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from ...support import Region, relative_to
from ._loops import MEASURED, MISSING, SATURATED
from ._stack import Stack


@dataclass(frozen=True, eq=False)
class View:
    """What was seen, on one grid."""

    light: np.ndarray
    states: np.ndarray
    psf: np.ndarray
    box: Region
    """Its rows and columns on a grid that starts where the whole image does."""

    @classmethod
    def of(cls, stack: Stack, multiple: int) -> Self:
        """The stack, widened by missing pixels until it can be binned by `multiple`."""
        spans = [(a, a + n) for a, n in zip(stack.origin[1:], stack.light.shape[1:], strict=True)]
        margins = [(0, 0), *((start % multiple, -stop % multiple) for start, stop in spans)]
        states = np.full(stack.light.shape, MEASURED, np.uint8)
        for marked, state in (stack.saturated, SATURATED), (stack.missing, MISSING):
            if marked is not None:
                states[marked] = state
        light = stack.light
        if np.any(margins):
            light = np.pad(light, margins, "edge")
            states = np.pad(states, margins, constant_values=MISSING)
        box = tuple(slice(a - a % multiple, b + -b % multiple) for a, b in spans)
        return cls(light, states, stack.psf.astype(np.float32), box)

    def binned(self) -> "View":
        light, states = _corners(self.light), _corners(self.states)
        # The mean of a bin is a lower limit if any of it is, and unknown if most of it is.
        merged = np.logical_or.reduce([state == SATURATED for state in states]).astype(np.uint8)
        merged[sum((state == MISSING).view(np.uint8) for state in states) > 1] = MISSING
        box = tuple(slice(part.start // 2, part.stop // 2) for part in self.box)
        return View(sum(light[1:], light[0]) / np.float32(4), merged, _binned_psf(self.psf), box)

    def cut_to(self, box: Region) -> "View":
        inner = (slice(None), *relative_to(box, self.box))
        light, states = (np.ascontiguousarray(v[inner]) for v in (self.light, self.states))
        return View(light, states, self.psf, box)


def _corners(values: np.ndarray) -> list[np.ndarray]:
    return [values[:, i::2, j::2] for i in (0, 1) for j in (0, 1)]


def _binned_psf(psf: np.ndarray) -> np.ndarray:
    """The share of a bin's light that falls on each other bin."""
    for _ in range(2):
        # The centre has to come to lie on an odd index.
        wide = np.pad(psf, [(0, 0), (0, 0), (1 + psf.shape[2] // 2 % 2,) * 2])
        psf = (wide[..., 1::2] + (wide[..., :-1:2] + wide[..., 2::2]) / 2).swapaxes(1, 2)
    return np.ascontiguousarray(psf)


def doubled(values: np.ndarray, mode: Literal["wrap", "edge"]) -> np.ndarray:
    """Linear interpolation to pixels of half the size. `mode` continues the edges, as in pad."""
    result = np.empty((len(values), 2 * values.shape[1], 2 * values.shape[2]), np.float32)
    for plane, target in zip(np.pad(values, [(0, 0), (1, 1), (1, 1)], mode), result, strict=True):
        for row, beside in enumerate((plane[:-2], plane[2:])):
            lines = 0.75 * plane[1:-1] + 0.25 * beside
            target[row::2, 0::2] = 0.75 * lines[:, 1:-1] + 0.25 * lines[:, :-2]
            target[row::2, 1::2] = 0.75 * lines[:, 1:-1] + 0.25 * lines[:, 2:]
    return result
