"""Pixels that are hidden from a restoration, and how well it guesses them."""

import numpy as np
from scipy import ndimage

_NEARBY, _RIM = 9, 6
_LOUDEST = 3.0
"""No place counts for more than this many times a busy one, lest a speck decide."""
_PARTS, _STANDARD_ERRORS = 6, 2.4
_MARKEDLY = 1.02


def hidden_pixels(shape: tuple[int, ...], side: int = 3) -> np.ndarray:
    """Whole squares, since errors that neighbouring pixels share would give a single one away."""
    rows, columns = np.indices(shape)
    spacing = 2 * side + 3
    hidden = (rows % spacing < side) & ((columns + rows // spacing * (side + 1)) % spacing < side)
    hidden[:_RIM] = hidden[-_RIM:] = hidden[:, :_RIM] = hidden[:, -_RIM:] = False
    return hidden


def miss_ratio(guesses: list[np.ndarray], seen: np.ndarray, hidden: np.ndarray) -> float:
    """The squared error of the first guess at the hidden pixels, over that of the second."""
    own, others = _misses(guesses, seen, hidden).sum((1, 2))
    return float(own / others) if others else 1.0


def misses_clearly(
    guesses: list[np.ndarray], seen: np.ndarray, hidden: np.ndarray, by_far: float
) -> bool:
    """Whether the first guess is the worse `by_far`, or in too many places for mere chance."""
    misses = _misses(guesses, seen, hidden)
    for axis, length in enumerate(seen.shape, 1):
        misses = np.add.reduceat(misses, np.arange(0, length, -(-length // _PARTS)), axis)
    (own, others), excess = misses.sum((1, 2)), misses[0] - misses[1]
    is_sure = excess.sum() > _STANDARD_ERRORS * np.linalg.norm(excess)
    return bool(own > others * (_MARKEDLY if is_sure else by_far))


def _misses(guesses: list[np.ndarray], seen: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    scored = hidden & np.isfinite(seen)
    misses = np.where(scored, np.subtract(guesses, seen) ** 2, 0)
    if not misses.any():
        return misses
    nearby = ndimage.uniform_filter(misses.sum(0), _NEARBY).clip(1e-30)
    return misses * np.minimum(_LOUDEST * np.percentile(nearby[scored], 80) / nearby, 1)
