"""A quick restoration of a part of the sample, scored on pixels that it was not shown."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..calibration import Calibration, fill_in, in_focus
from ._options import Options
from ._posing import pose_problem, seen_through

_SIDE = 128
_HOLE, _SPACING, _RIM = 3, 9, 6
"""Whole squares are hidden, since errors that neighbouring pixels share would give one away."""
_PLANES = 8
_LOUDEST = 3.0
"""No place counts for more than this many times a busy one, lest a speck decide."""


class Place(NamedTuple):
    plane: int
    square: tuple[slice, slice]


def busiest_place(planes: list[np.ndarray]) -> Place:
    """The square that says most about the blur."""
    places = []
    for number in range(0, len(planes), len(planes) // _PLANES + 1):
        steps = np.nan_to_num(np.abs(planes[number][2::4, 2::4] - planes[number][:-2:4, :-2:4]))
        corners = [slice(max(n - _SIDE // 4, 0) + 1) for n in steps.shape]
        busy = ndimage.uniform_filter(steps, _SIDE // 4, origin=-_SIDE // 8)[tuple(corners)]
        row, column = np.multiply(np.unravel_index(busy.argmax(), busy.shape), 4).tolist()
        places.append((busy.max(), number, row, column))
    _, number, row, column = max(places)
    return Place(number, (slice(row, row + _SIDE), slice(column, column + _SIDE)))


def hidden_pixels(shape: tuple[int, ...]) -> np.ndarray:
    rows, columns = np.indices(shape)
    hidden = (rows % _SPACING < _HOLE) & ((columns + rows // _SPACING * 4) % _SPACING < _HOLE)
    hidden[:_RIM] = hidden[-_RIM:] = hidden[:, :_RIM] = hidden[:, -_RIM:] = False
    return hidden


def guessed(
    plane: np.ndarray, hidden: np.ndarray, kernel: np.ndarray, calibration: Calibration, scale: int
) -> np.ndarray:
    """The plane as a restoration under this kernel predicts it, without its `hidden` pixels."""
    from ..core import solve

    missing, band = hidden | np.isnan(plane), calibration.band
    if missing.all():
        return plane
    values, options = fill_in(plane, missing), Options(scale=scale)
    problem = pose_problem(values, missing, in_focus(kernel), calibration, options, False, (0, 0))
    *_, last = band.solved(problem, lambda posed: solve(posed, calibration.dictionary, "fast"))
    return seen_through(last.image, problem).astype(float) * calibration.unit + calibration.offset


def miss_ratio(guesses: list[np.ndarray], seen: np.ndarray, hidden: np.ndarray) -> float:
    """The squared error of the first guess at the hidden pixels, over that of the second."""
    scored = hidden & np.isfinite(seen)
    misses = np.where(scored, np.subtract(guesses, seen) ** 2, 0)
    if not misses[1].any():
        return 1.0
    nearby = ndimage.uniform_filter(misses.sum(0), _SPACING)[scored].clip(1e-30)
    own, others = misses[:, scored] @ np.minimum(_LOUDEST * np.percentile(nearby, 80) / nearby, 1)
    return float(own / others)
