"""Pixels that are hidden from a restoration, and how well it guesses them."""

import numpy as np
from scipy import ndimage

_HOLE, _SPACING, _RIM = 3, 9, 6
"""Whole squares are hidden, since errors that neighbouring pixels share would give one away."""
_LOUDEST = 3.0
"""No place counts for more than this many times a busy one, lest a speck decide."""


def hidden_pixels(shape: tuple[int, ...]) -> np.ndarray:
    rows, columns = np.indices(shape)
    hidden = (rows % _SPACING < _HOLE) & ((columns + rows // _SPACING * 4) % _SPACING < _HOLE)
    hidden[:_RIM] = hidden[-_RIM:] = hidden[:, :_RIM] = hidden[:, -_RIM:] = False
    return hidden


def miss_ratio(guesses: list[np.ndarray], seen: np.ndarray, hidden: np.ndarray) -> float:
    """The squared error of the first guess at the hidden pixels, over that of the second."""
    scored = hidden & np.isfinite(seen)
    misses = np.where(scored, np.subtract(guesses, seen) ** 2, 0)
    if not misses[1].any():
        return 1.0
    nearby = ndimage.uniform_filter(misses.sum(0), _SPACING)[scored].clip(1e-30)
    own, others = misses[:, scored] @ np.minimum(_LOUDEST * np.percentile(nearby, 80) / nearby, 1)
    return float(own / others)
