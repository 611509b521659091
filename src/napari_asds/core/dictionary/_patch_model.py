"""A dictionary laid out for the kernels, and the classes that it gives to patches."""

import copy
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft

from ..kernels import GROUP_SIZE, HALF, LANES, N_FEATURES, Canvas, select
from ._dictionary import Dictionary
from ._gaussians import contrast_basis, covariances_of, crop, principal_axes

Selector = Callable[[np.ndarray, int, np.ndarray, np.ndarray], np.ndarray]
"""From a canvas, its pitch, groups of corners and their contrasts, to the likeliest classes."""

_SIDE = 16
"""The grid on which atoms' spectra are kept."""
_RARITY = 2.5
"""Favours rare classes. They are the sharp ones, and an estimate is smoother than the truth."""


def panels(matrices: np.ndarray) -> np.ndarray:
    """Cut matrices into panels LANES columns wide, each stored whole, as the kernels read them."""
    padding = [(0, 0)] * (matrices.ndim - 1) + [(0, -matrices.shape[-1] % LANES)]
    cut = np.pad(matrices, padding).reshape(*matrices.shape[:-1], -1, LANES)
    return np.ascontiguousarray(cut.swapaxes(-2, -3), np.float32)


class PatchModel:
    """The sub-dictionaries for one patch size."""

    def __init__(self, atoms: np.ndarray, variances: np.ndarray, counts: np.ndarray) -> None:
        n_classes, area = variances.shape
        self.size = round(area**0.5)
        # Atoms are handled LANES at a time. A lone last one, the faintest, is not worth a round.
        n_atoms = -(-(area - 1) // LANES) * LANES
        room = max(n_atoms - area, 0)
        self.variances = np.pad(variances[:, :n_atoms], [(0, 0), (0, room)]).astype(np.float32)
        self._lay_out(atoms)

        spectra = fft.rfft2(self.atoms.reshape(-1, self.size, self.size), (_SIDE, _SIDE))
        twice = np.r_[1, [2] * (_SIDE // 2 - 1), 1].astype(np.float32)
        self._spectra = (np.abs(spectra) ** 2 * twice / _SIDE**2).reshape(n_classes * n_atoms, -1)

        basis = np.zeros((N_FEATURES, area))
        basis[: area - 1] = contrast_basis(self.size)[1 : N_FEATURES + 1]
        self._projection = panels(basis.T)
        self._spread, axes = np.linalg.eigh(covariances_of(atoms @ basis.T, variances))
        rows, columns = np.tril_indices(N_FEATURES)
        products = axes[:, rows] * axes[:, columns] * np.where(rows == columns, 1, 2)[:, None]
        self._products = products.astype(np.float32)
        self._popularity = _RARITY * np.log(counts)

    def _lay_out(self, atoms: np.ndarray) -> None:
        n_atoms = self.variances.shape[1]
        room = [(0, 0), (0, max(n_atoms - atoms.shape[1], 0)), (0, 0)]
        self.atoms = np.pad(atoms[:, :n_atoms], room).astype(np.float32, copy=False)
        self.analysis, self.synthesis = panels(self.atoms.transpose(0, 2, 1)), panels(self.atoms)

    def turned(self, atoms: np.ndarray) -> "PatchModel":
        """The same classes, shrunk along slightly different orthonormal atoms."""
        model = copy.copy(self)
        model._lay_out(atoms)
        return model

    def energy_in_atoms(self, correlations: np.ndarray) -> np.ndarray:
        """The variance, along each atom, of fields with these circular autocorrelations."""
        lags = fft.fftfreq(_SIDE, 1 / _SIDE).astype(int)
        spectra = fft.rfft2(correlations[:, lags[:, None], lags]).real.astype(np.float32)
        energies = spectra.reshape(len(spectra), -1) @ self._spectra.T
        return energies.clip(0).reshape(-1, *self.variances.shape)

    def selector(self, noise_variance: float) -> Selector:
        total = (self._spread.clip(0) + noise_variance).astype(np.float32)
        precisions = panels((self._products @ (1 / total)[..., None])[..., 0].T)
        priors = np.full(len(precisions) * LANES, np.inf, np.float32)
        priors[: len(total)] = np.log(total).sum(1) + self._popularity

        def classify(
            guide: np.ndarray, pitch: int, members: np.ndarray, contrasts: np.ndarray
        ) -> np.ndarray:
            classes = np.empty(len(members), np.int32)
            select(
                guide,
                pitch,
                self.size,
                members,
                contrasts,
                self._projection,
                precisions,
                priors,
                classes,
            )
            return classes

        return classify


def trimmed(dictionary: Dictionary, trim: int) -> tuple[np.ndarray, np.ndarray]:
    """The atoms and variances for patches with `trim` pixels taken off each side."""
    atoms, variances, size = (
        dictionary.atoms,
        dictionary.variances,
        dictionary.patch_size - 2 * trim,
    )
    if trim and size >= 3:
        return principal_axes(crop(covariances_of(atoms, variances), size))
    return atoms, variances


@lru_cache(8)
def patch_model(dictionary: Dictionary, trim: int = 0) -> PatchModel:
    return PatchModel(*trimmed(dictionary, trim), dictionary.counts)


_NOISE_VARIANCE = 9.0


def classify(image: np.ndarray, dictionary: Dictionary) -> np.ndarray:
    """The solver's choice for each patch of a plane on a scale of 0 to 255, taken alone."""
    model = patch_model(dictionary)
    padded = np.pad(image, model.size // 2, "symmetric")
    canvas = Canvas((1, *padded.shape), (0, 0, HALF))
    buffer = canvas.zeros()
    canvas.view(buffer)[0] = padded
    select = model.selector(_NOISE_VARIANCE)
    columns, contrasts = np.arange(image.shape[1]), np.ones(image.shape[1], np.float32)
    classes = np.empty(image.shape, np.int32)
    for line in range(len(image)):
        corners = canvas.index(0, line, columns).astype(np.int32)
        classes[line] = select(
            buffer, canvas.pitch, corners[:, None].repeat(GROUP_SIZE, 1), contrasts
        )
    return classes
