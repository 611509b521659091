"""Telling a drawing, which has no noise, from a measurement."""

import numpy as np

_RUNS = (3, 9)
"""How many equal pixels make a flat area: twice the shortest runs, so zoomed noise makes none."""
_ABRUPT = 2.5
"""In steps between values. Noise that is fainter than one step leaves flat areas too."""
_JUMPS = 0.16
"""Noise of any kind makes at most half as many."""
_MOST_PIXELS = 100_000


def is_drawing(planes: list[np.ndarray], rounding: float) -> bool:
    """Whether many changes of value are jumps off a flat area, as in pixel art, plots and masks.

    The lowest value does not count, since a counting detector is flat wherever no photon fell.
    """
    every = sum(plane.size for plane in planes) // _MOST_PIXELS + 1
    lines = np.concatenate([p[::every].ravel() for plane in planes for p in (plane, plane.T)])
    lines = lines[np.isfinite(lines)]
    starts = np.flatnonzero(np.diff(lines, prepend=np.nan))
    if not 1 < len(starts) < 0.7 * len(lines):
        return False
    values, runs = lines[starts], np.diff(starts, append=len(lines))
    flat = (runs >= np.clip(2 * np.percentile(runs, 10), *_RUNS)) & (values > values.min())
    abrupt = np.abs(np.diff(values)) > _ABRUPT * max(_quantum(values), rounding * 12**0.5)
    return bool(np.mean(abrupt & (flat[1:] | flat[:-1])) > _JUMPS)


def _quantum(values: np.ndarray) -> float:
    """The step of a detector with few levels that were spread over a wider range, or 0."""
    gaps = np.diff(np.unique(values))
    steps = gaps / gaps.min()
    is_lattice = len(gaps) > 2 and np.median(steps) < 1.1
    return float(gaps.min()) if is_lattice else 0.0
