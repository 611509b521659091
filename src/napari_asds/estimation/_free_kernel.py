"""A kernel of any shape, as camera shake makes it.

From coarse to fine, a sketch of the image with few, sharp edges gives the kernel's path. The sketch
books the scene's own softness as blur, so the solver then takes its place for a few rounds.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

from ..core import Problem, resolve_dictionary, solve
from ..support import Monitor
from ._gradients import Gradients, pruned
from ._scene import Scene

_COARSEST_SIDE = 4.5
_EDGE_PRICES = (8e-3, 1e-3)
_COARSE_ROUNDS, _FINE_ROUNDS = 8, 5
_LAST_STIFFNESS = 30
_WEAK_SHARE = 0.8
_SKETCH_RIDGE = 0.04
_SOLVER_RANGE = 220
_SOLVER_NOISES = (5.0, 4.0, 3.0, 2.5, 2.5)
_SOLVER_DOUBT = 2.0
"""The variance of a restored gradient, in noise variances. If it is left out, each round hands more
of the blur to the image, and the kernel breaks up into points."""


def richest_part(scenes: Sequence[Scene], side: int) -> Scene:
    """The square with the most edges in the direction that has the fewest."""

    def richness(part: Scene) -> float:
        smooth = ndimage.gaussian_filter(part.values[::2, ::2], 1)
        steps = (Scene(smooth, smooth).gradients() * part.trust[::2, ::2]).reshape(2, -1)
        return float(np.linalg.eigvalsh(steps @ steps.T)[0])

    def starts(length: int) -> list[slice]:
        if length <= 1.15 * side:
            return [slice(None)]
        firsts = np.linspace(0, length - side, 1 - 2 * (side - length) // side).astype(int)
        return [slice(first, first + side) for first in firsts]

    parts = [
        scene[rows, columns]
        for scene in scenes
        for rows in starts(scene.values.shape[0])
        for columns in starts(scene.values.shape[1])
    ]
    best = max(parts, key=richness)
    low, high = np.percentile(best.values, [0.1, 99.9]).tolist()
    return Scene((best.values - low) / (high - low or 1), best.trust)


def sketched_kernel(scene: Scene, side: int, noise: float, monitor: Monitor) -> np.ndarray:
    """A kernel of the odd size `side`, somewhat thicker than the true one."""
    zooms = 2 ** (-0.5 * np.arange(int(2 * np.log2(side / _COARSEST_SIDE)) + 1))[::-1]
    kernel = np.outer([0.15, 0.7, 0.15], [0.15, 0.7, 0.15])
    for level, zoom in enumerate(zooms):
        size = int(side * zoom / 2 + 0.5) * 2 + 1 if zoom < 1 else side
        kernel = _enlarged(kernel, 2**0.5 if level else 1, size)
        small = _shrunk(scene, zoom)
        gradients = Gradients(small, size)
        image = _on_torus(small.values, gradients.shape)
        rounds = _FINE_ROUNDS if zoom > 0.6 else _COARSE_ROUNDS
        for turn, price in enumerate(np.geomspace(*_EDGE_PRICES, rounds).tolist()):
            monitor(zoom**2 * (1 + turn / rounds) / 2)
            edges = (
                _edges(image, gradients.transfer(kernel), price + 2 * (noise * zoom) ** 2)
                * gradients.trust
            )
            ridge = _SKETCH_RIDGE * float(np.vdot(edges, edges))
            kernel = pruned(gradients.best_kernel(kernel, edges, ridge), 0.03)
        kernel = _centred(kernel, order=0)
    return kernel


def refined_kernel(scene: Scene, kernel: np.ndarray, noise: float, monitor: Monitor) -> np.ndarray:
    """Restore with the kernel, and fit the kernel to the result, a few times over."""
    kernel = np.pad(_trimmed(kernel), 3)
    gradients = Gradients(scene, len(kernel), margin=len(kernel) // 2 - 3)
    observed, dictionary = _SOLVER_RANGE * scene.values, resolve_dictionary("natural")
    for turn, least in enumerate(_SOLVER_NOISES):
        kernel = _centred(kernel, order=3)
        sigma = max(least, 1.3 * _SOLVER_RANGE * noise)
        for image, done in solve(Problem(observed, kernel, sigma), dictionary, "fast"):  # noqa: B007
            monitor((turn + done) / len(_SOLVER_NOISES))
        sharp = gradients.laid_out(Scene(image / _SOLVER_RANGE, scene.trust).gradients())
        ridge = _SOLVER_DOUBT * least * sigma / _SOLVER_RANGE**2 * image.size
        kernel = pruned(gradients.best_kernel(kernel, sharp, ridge, passes=2), 0.01, rim=1)
    return _trimmed(_centred(kernel, order=1))


def _trimmed(kernel: np.ndarray) -> np.ndarray:
    """The smallest square around the pixel of the centre of mass that holds all the light."""
    centre = np.round(ndimage.center_of_mass(kernel)).astype(int)
    reach = max(1, int(np.abs(np.argwhere(kernel > 0) - centre).max()))
    square = np.pad(kernel, reach)[tuple(slice(c, c + 2 * reach + 1) for c in centre)]
    return square / square.sum(dtype=float)


def _edges(image: np.ndarray, transfer: np.ndarray, price: float) -> np.ndarray:
    """The strongest gradients of a deblurred image that pays `price` for each one that is not 0."""
    rows, columns = fft.fftfreq(len(image))[:, None], fft.rfftfreq(image.shape[1])
    roughness = (4 * np.sin(np.pi * rows) ** 2 + 4 * np.sin(np.pi * columns) ** 2).astype("f4")
    power, data = np.abs(transfer) ** 2, fft.rfft2(image) * transfer.conj()
    steps, stiffness = _steps(image), 2 * price
    while stiffness < _LAST_STIFFNESS:
        steps *= steps[0] ** 2 + steps[1] ** 2 > price / stiffness
        pull = np.roll(steps[0], 1, 0) - steps[0] + np.roll(steps[1], 1, 1) - steps[1]
        spectrum = (data + stiffness * fft.rfft2(pull)) * (1 / (power + stiffness * roughness))
        steps, stiffness = _steps(fft.irfft2(spectrum, image.shape)), 2 * stiffness
    strength = steps[0] ** 2 + steps[1] ** 2
    return steps * (strength > np.quantile(strength[::2, ::2], _WEAK_SHARE))


def _steps(image: np.ndarray) -> np.ndarray:
    return np.stack([np.roll(image, -1, axis) - image for axis in (0, 1)])


def _on_torus(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Continued by a smooth passage between opposite edges."""
    for size in shape:
        ramp = np.sin(np.linspace(0, np.pi / 2, size - len(image) + 2, dtype="f4")[1:-1, None]) ** 2
        image = np.vstack([image, image[-1] + ramp * (image[0] - image[-1])]).T
    return np.ascontiguousarray(image)


def _centred(kernel: np.ndarray, order: int) -> np.ndarray:
    """With its centre of mass in the middle: to a pixel for order 0, exactly for order 1."""
    offset = len(kernel) // 2 - np.array(ndimage.center_of_mass(kernel))
    moved = ndimage.shift(kernel.astype(float), offset, order=order, mode="grid-constant").clip(0)
    return moved / moved.sum()


def _enlarged(kernel: np.ndarray, factor: float, side: int) -> np.ndarray:
    places = (np.indices((side, side)) - side // 2) / factor + len(kernel) // 2
    larger = ndimage.map_coordinates(kernel, places, order=1, mode="grid-constant")
    return larger / larger.sum()


def _shrunk(scene: Scene, zoom: float) -> Scene:
    if zoom == 1:
        return scene
    shape = [int(n * zoom) for n in scene.values.shape]
    smooth = ndimage.gaussian_filter(scene.values, 0.4 * (zoom**-2 - 1) ** 0.5)
    trust = ndimage.minimum_filter(scene.trust, int(1 / zoom) | 1)
    scaled = (
        ndimage.affine_transform(v, [1 / zoom] * 2, 0, shape, order=1) for v in (smooth, trust)
    )
    return Scene(*scaled)
