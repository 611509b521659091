"""Classes of patches as zero-mean Gaussians."""

from functools import cache

import numpy as np
from scipy import fft


@cache
def contrast_basis(size: int) -> np.ndarray:
    """The 2D cosine basis in rows, from the constant atom to the highest frequency."""
    lines = fft.dct(np.eye(size), axis=0, norm="ortho")
    frequencies = np.hypot(*np.indices((size, size))).ravel()
    return np.kron(lines, lines)[np.argsort(frequencies, kind="stable")]


def principal_axes(covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Atoms and variances of each class: the constant atom, then the PCA of what is left."""
    basis = contrast_basis(round(covariances.shape[-1] ** 0.5))
    variances, vectors = np.linalg.eigh(basis[1:] @ covariances @ basis[1:].T)
    atoms = vectors[..., ::-1].transpose(0, 2, 1) @ basis[1:]
    constant = np.broadcast_to(basis[:1], (len(atoms), *basis[:1].shape))
    variances = np.pad(variances[:, ::-1].clip(0), [(0, 0), (1, 0)])
    return np.concatenate([constant, atoms], axis=1), variances


def covariances_of(atoms: np.ndarray, variances: np.ndarray) -> np.ndarray:
    return atoms.transpose(0, 2, 1).astype(np.float64) * variances[:, None] @ atoms


def crop(covariances: np.ndarray, size: int) -> np.ndarray:
    """The covariances of the central `size` x `size` pixels."""
    whole = round(covariances.shape[-1] ** 0.5)
    middle = slice((whole - size) // 2, (whole + size) // 2)
    pixels = np.arange(whole * whole).reshape(whole, whole)[middle, middle].ravel()
    return covariances[:, pixels[:, None], pixels]


def orthonormal(atoms: np.ndarray) -> np.ndarray:
    """Bases that rounding has left nearly orthonormal, made exactly so, the constant atom first."""
    atoms = atoms.astype(np.float32)
    atoms -= atoms.mean(-1, keepdims=True)
    atoms[:, 0] = atoms.shape[-1] ** -0.5
    for _ in range(2):  # Newton-Schulz: each step squares the error.
        atoms = 1.5 * atoms - 0.5 * atoms @ atoms.transpose(0, 2, 1) @ atoms
    return atoms
