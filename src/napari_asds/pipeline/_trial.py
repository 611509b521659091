"""A quick restoration of a part of the sample, scored on pixels that it was not shown."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..calibration import Calibration, fill_in, in_focus
from ._options import Options
from ._posing import pose_problem, seen_through

_PLANES = 8


class Place(NamedTuple):
    plane: int
    square: tuple[slice, slice]


def busiest_place(planes: list[np.ndarray], side: int) -> Place:
    """The square that says most about the blur."""
    places = []
    for number in range(0, len(planes), len(planes) // _PLANES + 1):
        steps = np.nan_to_num(np.abs(planes[number][2::4, 2::4] - planes[number][:-2:4, :-2:4]))
        corners = [slice(max(n - side // 4, 0) + 1) for n in steps.shape]
        busy = ndimage.uniform_filter(steps, side // 4, origin=-side // 8)[tuple(corners)]
        row, column = np.multiply(np.unravel_index(busy.argmax(), busy.shape), 4).tolist()
        places.append((busy.max(), number, row, column))
    _, number, row, column = max(places)
    return Place(number, (slice(row, row + side), slice(column, column + side)))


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
