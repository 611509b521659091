"""Searching a stack of planes for similar patches."""

import numpy as np

from ._canvas import Canvas
from ._match import LINES, match
from ._simd import LANES, TAG_LIMIT

_OUT_OF_REACH = 1e25
_SHARED_NOISE = 2.5
"""The distance in pixels over which the errors of an estimate resemble each other."""


class Search:
    """A window of ±`depth` planes, ±`reach` lines and `runs` vectors of columns, on its canvas."""

    def __init__(self, shape: tuple[int, ...], reach: int, runs: int, depth: int = 0) -> None:
        depth = min(depth, shape[0] - 1)
        self.canvas = Canvas(shape, (depth, reach + LINES, LANES * runs // 2))
        starts = _blocks(depth, reach, runs)
        # Near blocks come first: they hold the best matches, which then keep the rest out cheaply.
        middles = starts + np.array([0, (LINES - 1) / 2, LANES / 2])
        starts = starts[np.argsort(np.abs(middles) @ [4, 1, 0.25], kind="stable")]
        self._blocks = (starts @ [self.canvas.plane_pitch, self.canvas.pitch, 1]).astype(np.int32)
        plane, line, column = starts.T[..., None, None]
        line, column = line + np.arange(LINES)[:, None], column + np.arange(LANES)
        remoteness = plane**2 + line**2 + column**2
        assert remoteness.size <= TAG_LIMIT, "The kernel cannot number so many candidates."
        # Ties go to the nearer patch, so that each reference leads its own group.
        handicaps = 1e-6 + 1e-4 * remoteness + _OUT_OF_REACH * (abs(line) > reach)
        self._handicaps = handicaps.astype(np.float32).ravel()
        self._overlaps = np.exp(-0.5 * remoteness / _SHARED_NOISE**2).astype(np.float32).ravel()

    def nearest(
        self, guide: np.ndarray, size: int, references: np.ndarray, count: int, flat: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each reference, the corners of its `count` nearest patches, and their distances.

        References whose summed variance is below `flat` search less far.
        """
        members = np.empty((len(references), count), np.int32)
        distances = np.empty(members.shape, np.float32)
        window = self._blocks, self._handicaps, flat
        match(guide, self.canvas.pitch, size, references, *window, members, distances)
        return members, distances

    def overlaps(self, distances: np.ndarray) -> np.ndarray:
        """Per group that `nearest` found, about how many members share the reference's noise."""
        return self._overlaps[distances.view(np.int32) % TAG_LIMIT].sum(1)


def _blocks(depth: int, reach: int, runs: int) -> np.ndarray:
    """The first plane, line and column of each block. One ends on the reference's line."""
    half, first = LANES * runs // 2, 1 - LINES * (reach // LINES + 1)
    return (
        np.mgrid[-depth : depth + 1, first : reach + 1 : LINES, -half:half:LANES].reshape(3, -1).T
    )
