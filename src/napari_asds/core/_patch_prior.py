"""The prior of the accelerated solver: group similar patches, select a sub-dictionary, shrink."""

import numpy as np

from ._canvas import Canvas
from ._gaussians import contrast_basis, covariances_of, crop, principal_axes
from ._match_kernel import RUNS_AT_ONCE, match
from ._select_kernel import select
from ._shrink_kernel import average, shrink
from ._simd import LANES
from ._threads import ForEach
from functools import lru_cache

def panels(matrices: np.ndarray) -> np.ndarray:
    """Cut matrices into panels LANES columns wide, each stored whole, as the kernels read them."""
    padding = [(0, 0)] * (matrices.ndim - 1) + [(0, -matrices.shape[-1] % LANES)]
    cut = np.pad(matrices, padding).reshape(*matrices.shape[:-1], -1, LANES)
    return np.ascontiguousarray(cut.swapaxes(-2, -3), np.float32)


@lru_cache(16)
def model_of(d, trim):
    size = max(3, d.patch_size - 2 * trim)
    a, v = (d.atoms, d.variances) if size == d.patch_size else principal_axes(crop(covariances_of(d.atoms, d.variances), size))
    return Model(a, v, d.counts)


class Model:
    def __init__(self, atoms, variances, counts, n_features=16):
        self.atoms, self.variances, self.counts = atoms, variances, counts
        self.size = round(atoms.shape[1] ** 0.5)
        self.analysis, self.synthesis = panels(atoms.transpose(0, 2, 1)), panels(atoms)
        basis = contrast_basis(self.size)[1 : n_features + 1]
        self.n_features = len(basis)
        self.projection = panels(basis.T)
        projected = atoms @ basis.T
        self.fvar, self.fvec = np.linalg.eigh(projected.transpose(0, 2, 1) * variances[:, None] @ projected)
        self.fvec = self.fvec.astype(np.float32)

    def likelihood(self, noise, r):
        total = (self.fvar.clip(0) + noise).astype(np.float32)
        inverse = self.fvec / total[:, None] @ self.fvec.transpose(0, 2, 1) * r.select_gain
        rows, columns = np.tril_indices(self.n_features)
        forms = inverse[:, rows, columns] * np.where(rows == columns, 1, 2).astype(np.float32)
        return panels(forms.T), (np.log(total).sum(1) - r.popular * np.log(self.counts)).astype(np.float32)

    def tables(self, s, r):
        n = s * s
        eig = self.variances
        area = eig.shape[1]
        t = np.zeros((len(eig), 5, -(-area // LANES) * LANES), np.float32)
        noise = n * ((eig + n) / n) ** r.tilt
        t[:, 0, :area] = r.subtract * n
        t[:, 1, :area] = r.add * eig * n * r.knee / (eig + n * r.knee)
        t[:, 2] = n
        t[:, 2, :area] = noise
        t[:, 3, :area] = r.mean_add * eig * n / (eig + n)
        t[:, 4] = n * r.mean_noise
        t[:, 4, :area] = noise * r.mean_noise
        t[:, 3, 0], t[:, 4, 0] = 1, 0
        t[:, 1, 0] = r.dc_add * n
        t[:, 2, 0] = r.dc_noise * n
        return t


class PatchPrior:
    def __init__(self, dictionary, g, r, shape, origin, contrast, periodic, for_each: ForEach):
        self.model = model = model_of(dictionary, g.trim)
        self.g, self.r, self.for_each = g, r, for_each
        shape = [shape[a] for a in g.axes]
        self.border = [0] + [max(4 * periodic, (model.size + 9 - n) // 2) for n in shape[1:]]
        self.inner = tuple(slice(b, b + n) for b, n in zip(self.border, shape))
        self.origin = [origin[a] - b for a, b in zip(g.axes, self.border)]
        shape = [n + 2 * b for n, b in zip(shape, self.border)]
        self.contrast = None if contrast is None else self._lay(contrast)
        half = LANES * g.runs // 2
        depth = g.depth if shape[0] > 1 else 0
        self.canvas = c = Canvas(shape, (depth, g.reach, half))
        runs = [(dz, dy, dx) for dz in range(-depth, depth + 1) for dy in range(-g.reach, g.reach + 1) for dx in range(-half, half, LANES)]
        runs.sort(key=lambda run: abs(run[1]) + abs(run[0]))
        runs = np.array(runs[: len(runs) // RUNS_AT_ONCE * RUNS_AT_ONCE])
        self.runs = (runs @ [c.plane_pitch, c.pitch, 1]).astype(np.int32)
        self.spread = (runs[:, :1] ** 2 + runs[:, 1:2] ** 2 + (runs[:, 2:] + np.arange(LANES)) ** 2).ravel()
        self.image, self.sums, self.weights = c.blank(), c.zeros(), c.zeros()
        self.taper = np.zeros(LANES, np.float32)
        self.taper[: model.size] = np.exp(-r.taper * np.linspace(-1, 1, model.size) ** 2)

    def _lay(self, image):
        image = image.transpose(self.g.axes)
        return np.pad(image, [(b, b) for b in self.border], "wrap") if any(self.border) else image

    def regroup(self, guide, s, turn):
        c, r, m, g = self.canvas, self.r, self.model, self.g
        s = s * g.level
        c.view(self.image)[...] = self._lay(guide)
        stride = min(g.stride, m.size)
        def grid(axis, shift):
            last = c.shape[axis] - m.size
            return np.unique(np.r_[0, np.arange((shift - self.origin[axis]) % stride, last, stride), last])
        shifts = np.floor((turn * np.array([0.7549, 0.5698]) % 1) * stride).astype(int)
        lines, columns = grid(1, shifts[0]), grid(2, shifts[1])
        height = 2 * g.reach + m.size
        bands = np.split(lines, np.searchsorted(lines, np.arange(height, lines[-1] + 1, height)))
        forms, logdets = m.likelihood(r.select_noise * s * s, r)
        handicaps = (1e-6 + self.spread * (1e-4 + r.near * s * s)).astype(np.float32)

        def work(band):
            at = np.ix_(np.arange(c.shape[0]), band, columns)
            references = c.index(*at).astype(np.int32).ravel()
            members = np.empty((len(references), g.count), np.int32)
            match(self.image, c.pitch, m.size, references, self.runs, handicaps, members, np.empty(members.shape, np.float32))
            if self.contrast is None:
                contrasts = np.ones(len(references), np.float32)
            else:
                contrasts = self.contrast[at[0], at[1] + m.size // 2, at[2] + m.size // 2].ravel()
            classes = np.empty(len(references), np.int32)
            select(self.image, c.pitch, m.size, members, min(16, g.count), contrasts, m.projection, m.n_features, forms, logdets, classes)
            return members, classes, contrasts

        self.bands = self.for_each(work, bands)

    def denoise(self, noisy, s):
        c, r, m = self.canvas, self.r, self.model
        s = s * self.g.level
        c.view(self.image)[...] = self._lay(noisy)
        self.sums.fill(0)
        self.weights.fill(0)
        tables = m.tables(s, r)
        constants = np.array([r.quiet * s * s, r.power], np.float32)

        def work(band):
            shrink(self.image, c.pitch, m.size, *band, m.analysis, m.synthesis, tables, constants, self.taper, self.sums, self.weights)

        self.for_each(work, self.bands[::2])
        self.for_each(work, self.bands[1::2])
        start = int(c.index(0, 0, 0)) // c.pitch * c.pitch
        stop = int(c.index(c.shape[0] - 1, c.shape[1], 0)) // c.pitch * c.pitch
        average(self.sums, self.weights, c.pitch, m.size, self.taper, start, stop)
        return c.view(self.sums)[self.inner].transpose(np.argsort(self.g.axes))
