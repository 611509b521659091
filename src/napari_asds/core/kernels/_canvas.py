"""Where the kernels find pixels: a stack of planes in one flat buffer, with margins."""

import numpy as np

from ._patches import MAX_PATCH_SIZE
from ._simd import LANES

_UNMATCHABLE = 1e15


class Canvas:
    """Holds planes so that a search `reach` (planes, lines, columns) around any patch stays inside.

    The margins are unlike any image, so no patch that touches them is ever matched.
    """

    def __init__(self, shape: tuple[int, ...], reach: tuple[int, int, int]) -> None:
        planes, lines, columns = self.shape = shape
        self._margins = (reach[0], max(reach[1], MAX_PATCH_SIZE) + 1, reach[2])
        # An odd number of cache lines keeps the lines of a patch from sharing a cache set.
        self.pitch = (-(-(columns + 2 * reach[2]) // LANES) | 1) * LANES
        self._extent = (planes + 2 * reach[0], lines + 2 * self._margins[1], self.pitch)
        self.plane_pitch = self._extent[1] * self.pitch
        self._inside = tuple(slice(m, m + n) for m, n in zip(self._margins, shape, strict=True))
        first = reach[0] * self.plane_pitch + self._margins[1] * self.pitch
        self.span = (first, first + (planes - 1) * self.plane_pitch + lines * self.pitch)
        """The whole lines of a buffer from the first pixel to the last."""

    def zeros(self) -> np.ndarray:
        return np.zeros(self._extent, np.float32).ravel()

    def blank(self) -> np.ndarray:
        return np.full(self._extent, _UNMATCHABLE, np.float32).ravel()

    def view(self, buffer: np.ndarray) -> np.ndarray:
        """The planes inside a buffer."""
        return buffer.reshape(self._extent)[self._inside]

    def indices(self, shape: tuple[int, ...]) -> np.ndarray:
        """The index of every pixel in the leading part of that shape."""
        planes, lines, columns = np.indices(shape, sparse=True)
        return self.index(planes, lines, columns).astype(np.int32).ravel()

    def index(
        self, plane: np.ndarray | int, line: np.ndarray | int, column: np.ndarray
    ) -> np.ndarray:
        planes, lines, columns = self._margins
        return (plane + planes) * self.plane_pitch + (line + lines) * self.pitch + column + columns
