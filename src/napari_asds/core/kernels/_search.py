"""Searching a stack of planes for similar patches."""

import numpy as np

from ._canvas import Canvas
from ._match import RUNS_AT_ONCE, match
from ._simd import LANES


class Search:
    """A window of ±`depth` planes, ±`reach` lines and `runs` vectors of columns, on its canvas."""

    def __init__(self, shape: tuple[int, ...], reach: int, runs: int, depth: int = 0) -> None:
        half = LANES * runs // 2
        depth = min(depth, shape[0] - 1)
        self.canvas = Canvas(shape, (depth, reach, half))
        starts = np.mgrid[-depth : depth + 1, -reach : reach + 1, -half:half:LANES].reshape(3, -1).T
        # Near lines come first: they hold the best matches, which then keep the rest out cheaply.
        starts = starts[np.argsort(np.abs(starts[:, :2]).sum(1), kind="stable")]
        starts = starts[: len(starts) // RUNS_AT_ONCE * RUNS_AT_ONCE]
        self._runs = (starts @ [self.canvas.plane_pitch, self.canvas.pitch, 1]).astype(np.int32)
        remoteness = (starts[:, :2] ** 2).sum(1)[:, None] + (starts[:, 2:] + np.arange(LANES)) ** 2
        # Ties go to the nearer patch, so that each reference leads its own group.
        self._handicaps = (1e-6 + 1e-4 * remoteness).astype(np.float32).ravel()

    def nearest(
        self, guide: np.ndarray, size: int, references: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each reference, the corners of its `count` nearest patches, and their distances."""
        members = np.empty((len(references), count), np.int32)
        distances = np.empty(members.shape, np.float32)
        pitch = self.canvas.pitch
        match(guide, pitch, size, references, self._runs, self._handicaps, members, distances)
        return members, distances
