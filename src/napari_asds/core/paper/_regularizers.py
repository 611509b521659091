"""The adaptive regularizers as sparse matrices: AR (Eq. 17-18) and non-local (Eq. 19-20)."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..kernels import Search

SIMILAR_PATCHES = 10
"""The paper's L."""
_BANDWIDTH = 200.0
"""h of the weights b, for a mean squared difference between patches."""
_REACH = 12


class Similar(NamedTuple):
    """For each pixel, the centres of the patches most like its own, and their weights b."""

    pixels: np.ndarray
    weights: np.ndarray


def mirrored(stack: np.ndarray, size: int) -> np.ndarray:
    """A stack in which every pixel is the centre of a whole patch."""
    return np.pad(stack, [(0, 0), (size // 2,) * 2, (size // 2,) * 2], "symmetric")


def _rows(columns: np.ndarray, values: np.ndarray) -> sparse.csr_array:
    n, per_row = columns.shape
    starts = np.arange(0, n * per_row + 1, per_row, dtype=np.int32)
    return sparse.csr_array(
        (values.astype(np.float32).ravel(), columns.astype(np.int32).ravel(), starts), (n, n)
    )


def ar_matrix(classes: np.ndarray, ar_models: np.ndarray) -> sparse.csr_array:
    """A of Eq. 18: predicts each pixel of a stack from its 8 neighbours, by its class's model."""
    pixels = mirrored(np.arange(classes.size).reshape(classes.shape), 3)
    window = np.lib.stride_tricks.sliding_window_view(pixels, (3, 3), (1, 2)).reshape(-1, 9)
    return _rows(np.delete(window, 4, 1), ar_models[classes.ravel()])


def similar_pixels(x: np.ndarray, size: int) -> Similar:
    padded = mirrored(x, size)
    search = Search(padded.shape, _REACH, runs=2)
    canvas = search.canvas
    guide = canvas.blank()
    canvas.view(guide)[...] = padded
    corners = canvas.indices(x.shape)
    members, distances = search.nearest(guide, size, corners, SIMILAR_PATCHES + 1)
    pixel_at = np.zeros(guide.size, np.int32)
    pixel_at[corners] = np.arange(x.size)
    errors = distances[:, 1:] / size**2
    weights = np.exp((errors[:, :1] - errors) / _BANDWIDTH)
    return Similar(pixel_at[members[:, 1:]], weights / weights.sum(1, keepdims=True))


def non_local_matrix(similar: Similar) -> sparse.csr_array:
    """B of Eq. 20: predicts each pixel from the centres of similar patches."""
    return _rows(*similar)


class Penalty:
    """A sum of terms ``weight² ‖(I − M)x‖²``; the paper's V is its Hessian."""

    def __init__(self, terms: list[tuple[float, sparse.csr_array]]) -> None:
        self._parts = [
            np.float32(w) * (sparse.eye_array(m.shape[0], dtype=np.float32) - m).tocsr()
            for w, m in terms
        ]
        self._transposed = [part.T.tocsr() for part in self._parts]
        # A pixel that many others copy would make the paper's unit step diverge.
        bound = sum(abs(part).T @ abs(part).sum(1) for part in self._parts)
        self._step = 1 / np.maximum(bound / 1.8, 1, dtype=np.float32)

    def descend(self, x: np.ndarray) -> np.ndarray:
        """x − Vx."""
        pairs = zip(self._parts, self._transposed, strict=True)
        gradient = sum(back @ (part @ x.ravel()) for part, back in pairs)
        return (x.ravel() - self._step * gradient).reshape(x.shape)
