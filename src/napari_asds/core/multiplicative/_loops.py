"""The element-wise work of an iteration, fused so that each array passes through memory once."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

MEASURED, SATURATED, MISSING = range(3)
TERMS_AT_ONCE = 4
BLOCK = 256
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
    turn: float,
    start: int,
    stop: int,
) -> None:
    """Replace `count` planes' spectra, given as pairs of floats, by weighted sums of them.

    ``terms[i]`` lists the rows of `transfer` for output ``i``: one for each input, and for a
    complex transfer one more for each input times ``turn * 1j``. Row -1 stands for zero.
    """
    inputs = np.zeros((terms.shape[1], 2, BLOCK), np.float32)
    factors = np.zeros((len(transfer) + 1, BLOCK), np.float32)
    total = np.empty((4, BLOCK), np.float32)
    for first in range(start, stop, BLOCK):
        size = min(BLOCK, stop - first)
        for row in range(len(transfer)):
            values, copy = transfer[row, first : first + size], factors[row]
            for k in range(size):
                copy[k] = values[k]
        for j in range(count):
            values, real, imaginary = spectra[j, 2 * first :], inputs[j, 0], inputs[j, 1]
            for k in range(size):
                real[k], imaginary[k] = values[2 * k], values[2 * k + 1]
            for k in range(size if turn else 0):
                inputs[count + j, 0, k] = -turn * imaginary[k]
                inputs[count + j, 1, k] = turn * real[k]
        # Two outputs at a time share the loads of their inputs.
        for i in range(0, len(terms), 2):
            h = min(i + 1, len(terms) - 1)
            total[:] = 0
            for j in range(0, terms.shape[1], TERMS_AT_ONCE):
                a, b, c, d = terms[i, j], terms[i, j + 1], terms[i, j + 2], terms[i, j + 3]
                e, f, g, m = terms[h, j], terms[h, j + 1], terms[h, j + 2], terms[h, j + 3]
                if max(a, b, c, d, e, f, g, m) < 0:
                    continue
                for k in range(BLOCK):
                    p, q, r, s = factors[a, k], factors[b, k], factors[c, k], factors[d, k]
                    t, u, v, w = factors[e, k], factors[f, k], factors[g, k], factors[m, k]
                    for part in range(2):
                        x0, x1 = inputs[j, part, k], inputs[j + 1, part, k]
                        x2, x3 = inputs[j + 2, part, k], inputs[j + 3, part, k]
                        total[part, k] += p * x0 + q * x1 + r * x2 + s * x3
                        total[2 + part, k] += t * x0 + u * x1 + v * x2 + w * x3
            for row, part in (i, 0), (h, 2):
                output = spectra[row, 2 * first :]
                for k in range(size):
                    output[2 * k], output[2 * k + 1] = total[part, k], total[part + 1, k]


@_compiled
def weighted_misfit(
    predicted: np.ndarray,
    light: np.ndarray,
    stray: np.ndarray,
    states: np.ndarray,
    dark_variance: float,
    taps: np.ndarray,
    detail: float,
    top: int,
    left: int,
) -> None:
    """Turn `predicted` into the misfit over its variance, and into zero where nothing is known.

    What smoothing by `taps` would remove from a plane counts `detail` times.
    """
    _, rows, columns = light.shape
    dark, sharp, reach = np.float32(dark_variance), np.float32(detail), len(taps) // 2
    misfits = np.zeros((rows + 2 * reach, columns + 2 * reach), np.float32)
    across = np.empty(columns + 2 * reach, np.float32)
    smooth = np.empty(columns, np.float32)
    for z in range(len(predicted)):
        for y in range(rows):
            line, misfit = predicted[z, top + y, left:], misfits[reach + y, reach:]
            seen, extra, state = light[z, y], stray[z, y], states[z, y]
            for x in range(columns):
                variance = max(line[x], _ZERO) + max(extra[x], _ZERO) + dark
                ratio = (seen[x] - line[x] - extra[x]) / variance
                counts = (state[x] == MEASURED) | ((state[x] == SATURATED) & (ratio > 0))
                misfit[x] = ratio if counts else _ZERO
        predicted[z] = 0
        for y in range(rows):
            across[:] = 0
            smooth[:] = 0
            for t in range(len(taps)):
                tap, misfit = taps[t], misfits[y + t]
                for x in range(len(across)):
                    across[x] += tap * misfit[x]
            for t in range(len(taps)):
                tap, shifted = taps[t], across[t:]
                for x in range(columns):
                    smooth[x] += tap * shifted[x]
            line, misfit = predicted[z, top + y, left:], misfits[reach + y, reach:]
            for x in range(columns):
                # Spilling onto unknown pixels would drive the sources there the wrong way.
                line[x] = smooth[x] + sharp * (misfit[x] - smooth[x]) if misfit[x] else _ZERO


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
