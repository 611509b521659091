"""The element-wise work of an iteration, fused so that each array passes through memory once."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

MEASURED, SATURATED, MISSING = range(3)
TERMS_AT_ONCE = 4
BLOCK = 128
"""Frequencies that are mixed together, so that their planes stay in the cache."""
DARKEST = np.float32(1e-3)
"""No source is darker than this many photons, since nothing multiplies a zero back to life."""

_ZERO, _ONE = np.float32(0), np.float32(1)
_LEAST_FACTOR, _MOST_FACTOR = np.float32(0.3), np.float32(3)


def _compiled(function: Callable[..., Any]) -> Any:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": True}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # Nowhere to write a cache.
        return numba.njit(function, **options)


@_compiled
def mix_planes(
    spectra: np.ndarray,
    count: int,
    transfer: np.ndarray,
    terms: np.ndarray,
    gains: np.ndarray,
    turn: float,
    start: int,
    stop: int,
) -> None:
    """Replace `count` planes' spectra, given as pairs of floats, by weighted sums of them.

    ``terms[i]`` lists the rows of `transfer` for output ``i``: one for each input, and for a
    complex transfer one more for each input times ``turn * 1j``. Row -1 stands for zero.
    """
    inputs = np.zeros((terms.shape[1], 2 * BLOCK), np.float32)
    factors = np.zeros((len(transfer) + 1, 2 * BLOCK), np.float32)
    total = np.empty(2 * BLOCK, np.float32)
    for first in range(start, stop, BLOCK):
        size = min(BLOCK, stop - first)
        scales = gains[first : first + size]
        for row in range(len(transfer)):
            values, doubled = transfer[row, first : first + size], factors[row]
            for k in range(size):
                doubled[2 * k] = doubled[2 * k + 1] = values[k] * scales[k]
        for j in range(count):
            values, copy = spectra[j, 2 * first : 2 * (first + size)], inputs[j]
            for k in range(2 * size):
                copy[k] = values[k]
            for k in range(size if turn else 0):
                inputs[count + j, 2 * k] = -turn * values[2 * k + 1]
                inputs[count + j, 2 * k + 1] = turn * values[2 * k]
        for i in range(len(terms)):
            total[:] = 0
            for j in range(0, terms.shape[1], TERMS_AT_ONCE):
                a, b, c, d = terms[i, j], terms[i, j + 1], terms[i, j + 2], terms[i, j + 3]
                if max(a, b, c, d) < 0:
                    continue
                fa, fb, fc, fd = factors[a], factors[b], factors[c], factors[d]
                xa, xb, xc, xd = inputs[j], inputs[j + 1], inputs[j + 2], inputs[j + 3]
                for k in range(2 * BLOCK):
                    total[k] += fa[k] * xa[k] + fb[k] * xb[k] + fc[k] * xc[k] + fd[k] * xd[k]
            output = spectra[i, 2 * first : 2 * (first + size)]
            for k in range(2 * size):
                output[k] = total[k]


@_compiled
def relative_residual(
    predicted: np.ndarray,
    light: np.ndarray,
    stray: np.ndarray,
    states: np.ndarray,
    dark_variance: float,
    top: int,
    left: int,
) -> None:
    """Turn `predicted` into the misfit over its variance, and into zero around the data."""
    _, rows, columns = light.shape
    dark = np.float32(dark_variance)
    for z in range(len(predicted)):
        predicted[z, :top] = 0
        predicted[z, top + rows :] = 0
        for y in range(rows):
            predicted[z, top + y, :left] = 0
            predicted[z, top + y, left + columns :] = 0
            line = predicted[z, top + y, left : left + columns]
            seen, extra, state = light[z, y], stray[z, y], states[z, y]
            for x in range(columns):
                variance = max(line[x], _ZERO) + max(extra[x], _ZERO) + dark
                ratio = (seen[x] - line[x] - extra[x]) / variance
                counts = (state[x] == MEASURED) | ((state[x] == SATURATED) & (ratio > 0))
                line[x] = ratio if counts else _ZERO


@_compiled
def multiply(
    estimate: np.ndarray,
    ahead: np.ndarray,
    gradient: np.ndarray,
    steps: np.ndarray,
    momentum: float,
    brake: float,
) -> None:
    """Take one step from `ahead`, and look ahead again, to at least `brake` of the new value."""
    push, least = np.float32(momentum), np.float32(brake)
    for i in range(estimate.size):
        new = ahead[i] * min(max(_ONE + gradient[i] * steps[i], _LEAST_FACTOR), _MOST_FACTOR)
        ahead[i] = max(new + push * (new - estimate[i]), least * new, DARKEST)
        estimate[i] = new
