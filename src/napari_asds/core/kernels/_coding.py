"""Single patches to their coefficients and back, for Algorithm 1."""

import numpy as np

from ._jit import kernel
from ._patches import ROW, multiply_row, scatter
from ._simd import (
    HALF,
    LANES,
    advance,
    fma,
    load_half,
    pointer,
    splat,
    splat_half,
    stack_floats,
    store,
)


@kernel
def analyse(
    image: np.ndarray,
    pitch: int,
    size: int,
    corners: np.ndarray,
    weights: np.ndarray,
    classes: np.ndarray,
    analysis: np.ndarray,
    coefficients: np.ndarray,
) -> None:
    """Code, for each row of `corners`, the weighted sum of the patches that it lists."""
    patch = stack_floats(ROW)
    area, n_atoms = size * size, coefficients.shape[1]
    for row in range(len(corners)):
        for line in range(size):
            for start in range(0, size, HALF):
                pixels = splat_half(0)
                for member in range(corners.shape[1]):
                    source = load_half(pointer(image), corners[row, member] + line * pitch + start)
                    pixels = fma(source, splat_half(weights[row, member]), pixels)
                store(patch, line * size + start, pixels)
        for first in range(0, n_atoms, LANES):
            panel = advance(pointer(analysis), (classes[row] * n_atoms + first) * area)
            multiply_row(patch, area, panel, advance(pointer(coefficients), row * n_atoms + first))


@kernel
def synthesise(
    coefficients: np.ndarray,
    classes: np.ndarray,
    synthesis: np.ndarray,
    corners: np.ndarray,
    size: int,
    window: np.ndarray,
    sums: np.ndarray,
    pitch: int,
) -> None:
    """Add each row's patch to `sums`."""
    patch = stack_floats(ROW)
    store(patch, size * size, splat(0))
    n_atoms, padded = coefficients.shape[1], synthesis.shape[1] * LANES
    for row in range(len(corners)):
        for first in range(0, padded, LANES):
            panel = advance(pointer(synthesis), (classes[row] * padded + first) * n_atoms)
            multiply_row(
                advance(pointer(coefficients), row * n_atoms), n_atoms, panel, advance(patch, first)
            )
        scatter(
            patch, size, np.float32(1), pointer(window), advance(pointer(sums), corners[row]), pitch
        )
