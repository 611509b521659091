"""The paper's adaptive sparse domain: a sub-dictionary for each patch, and shrinkage in it."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..dictionary import MIN_VARIANCE, Dictionary, PatchModel, contrast_basis, high_pass
from ..kernels import HALF, LANES, Canvas, analyse, synthesise
from ._regularizers import Similar, mirrored

_STRIDE = 3
_SUBSPACE_SHARE = 0.98
"""Φc of Eq. 10 keeps this share of the centroids' variance."""


def select_classes(x: np.ndarray, dictionary: Dictionary) -> np.ndarray:
    """Eq. 10 for the patch around every pixel of a stack."""
    centroids, size = dictionary.centroids, dictionary.patch_size
    _, strengths, axes = np.linalg.svd(centroids - centroids.mean(0), full_matrices=False)
    explained = np.cumsum(strengths**2)
    subspace = axes[: np.searchsorted(explained, _SUBSPACE_SHARE * explained[-1]) + 1]
    targets = centroids @ subspace.T
    padded = mirrored(high_pass(x), size)
    classes = np.empty(x.shape, np.intp)
    for plane, patches in zip(
        classes, sliding_window_view(padded, (size, size), (1, 2)), strict=True
    ):
        for start in range(0, len(plane), 32):
            features = patches[start : start + 32].reshape(-1, size * size) @ subspace.T
            distances = (targets**2).sum(1) - 2 * features @ targets.T
            plane[start : start + 32].flat = distances.argmin(1)
    return classes


@lru_cache(2)
def _bases(dictionary: Dictionary) -> PatchModel:
    """With one more class for smooth patches: cosines, which are the PCA of smooth images."""
    atoms = np.concatenate([dictionary.atoms, contrast_basis(dictionary.patch_size)[None]])
    return PatchModel(atoms, np.ones(atoms.shape[:2]), np.ones(len(atoms)))


class SparseDomain:
    """Overlapping patches of a stack, each with its sub-dictionary and its similar patches."""

    def __init__(
        self, x: np.ndarray, classes: np.ndarray, similar: Similar, dictionary: Dictionary
    ) -> None:
        self._model = _bases(dictionary)
        size = self._size = dictionary.patch_size
        self._canvas = Canvas(mirrored(x, size).shape, (0, 0, HALF))
        self._image = self._canvas.zeros()
        grid = [np.unique(np.r_[0:n:_STRIDE, n - 1]) for n in x.shape[1:]]
        centres = np.ravel_multi_index(np.ix_(np.arange(len(x)), *grid), x.shape).ravel()
        means = [ndimage.uniform_filter(x.astype(float) ** k, size, axes=(1, 2)) for k in (1, 2)]
        labels = np.where(
            means[1] - means[0] ** 2 > MIN_VARIANCE, classes, dictionary.n_classes
        ).ravel()
        # Sorted by class, so that a sub-dictionary stays in the cache while it is used.
        centres = centres[np.argsort(labels[centres], kind="stable")]
        self._classes = labels[centres].astype(np.int32)
        corner_of = self._canvas.indices(x.shape)
        self._corners, self._similar = corner_of[centres], corner_of[similar.pixels[centres]]
        self._weights = similar.weights[centres]
        ranks = np.r_[dictionary.ranks, size * size][self._classes]
        self.beyond_rank = np.arange(self._model.atoms.shape[1]) >= ranks[:, None]
        ones = np.zeros(self.beyond_rank.shape, np.float32)
        ones[:, 0] = size * np.sign(self._model.atoms[0, 0, 0])
        self._cover = self._add_up(ones)

    def coefficients(self, x: np.ndarray) -> np.ndarray:
        """Step 2(b)."""
        return self._code(x, self._corners[:, None])

    def non_local_means(self, x: np.ndarray) -> np.ndarray:
        """The coefficients of each patch's similar patches, averaged with the weights b."""
        return self._code(x, self._similar, self._weights)

    def spreads(self, x: np.ndarray) -> np.ndarray:
        """σ̂ of Eq. 15: how much each coefficient varies over the similar patches."""
        members = self._corners, *self._similar.T
        return np.std([self._code(x, corners[:, None].copy()) for corners in members], axis=0)

    def image(self, coefficients: np.ndarray) -> np.ndarray:
        """Φ∘α of Eq. 5."""
        return self._add_up(coefficients) / self._cover

    def _code(
        self, x: np.ndarray, corners: np.ndarray, weights: np.ndarray | None = None
    ) -> np.ndarray:
        self._canvas.view(self._image)[...] = mirrored(x, self._size)
        weights = np.ones(corners.shape, np.float32) if weights is None else weights
        coefficients = np.empty(self.beyond_rank.shape, np.float32)
        analyse(
            self._image,
            self._canvas.pitch,
            self._size,
            corners,
            weights,
            self._classes,
            self._model.analysis,
            coefficients,
        )
        return coefficients

    def _add_up(self, coefficients: np.ndarray) -> np.ndarray:
        sums, size = self._canvas.zeros(), self._size
        window = (np.arange(LANES) < size).astype(np.float32)
        synthesise(
            coefficients,
            self._classes,
            self._model.synthesis,
            self._corners,
            size,
            window,
            sums,
            self._canvas.pitch,
        )
        inner = slice(size // 2, -(size // 2))
        return self._canvas.view(sums)[:, inner, inner]
