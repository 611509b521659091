"""Kernels put to the test: each restores a part of the sample and guesses pixels hidden from it."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..calibration import fill_in, reblurred
from ..core import Problem, resolve_dictionary, solve
from ..psf import resample
from ..support import Monitor, hidden_pixels, miss_ratio
from ._scene import Scene, richest_part

LEAST_NOISE = 0.022
"""As a share of the range. It allows for the errors of an estimated kernel."""
_HOLE = 5
"""Smoothness alone cannot bridge so many pixels. The copies that a true kernel leaves can."""
_SIDE, _REACH = 256, 18
"""Of the part, and the most of a kernel. A longer one is tried on a smaller copy of the scene."""


def restored(values: np.ndarray, kernel: np.ndarray, noise: float | np.ndarray) -> np.ndarray:
    """By the quickest method, for values from about 0 to 1."""
    problem = Problem(220 * values, kernel, 220 * noise)
    *_, last = solve(problem, resolve_dictionary("natural"), "fast")
    return last.image / 220


def misses(
    scenes: Sequence[Scene], blurs: Sequence[tuple[np.ndarray, float]], monitor: Monitor
) -> np.ndarray:
    """The squared error of each kernel, in the light of its gamma, over that of the first."""
    kernels = [kernel for kernel, _ in blurs]
    zoom = zoom_for(kernels)
    scene = richest_part(scenes, round(_SIDE / zoom)).shrunk(zoom)
    hidden, guesses = hidden_pixels(scene.values.shape, _HOLE), []
    for turn, (kernel, gamma) in enumerate(blurs):
        monitor(turn / len(blurs))
        guesses.append(_guess(scene, hidden, resample(kernel, zoom, 1), gamma))
    # Light from beyond the frame is unknown.
    rim = min(round(max(map(_reach, kernels)) * zoom), min(hidden.shape) // 4)
    scored = (scene.trust > 0.5) & np.pad(hidden[rim:-rim, rim:-rim], rim)
    return np.array([miss_ratio([guess, guesses[0]], scene.values, scored) for guess in guesses])


def zoom_for(kernels: Sequence[np.ndarray]) -> float:
    return min(_REACH / max(map(_reach, kernels)), 1)


def _guess(scene: Scene, hidden: np.ndarray, kernel: np.ndarray, gamma: float) -> np.ndarray:
    filled = fill_in(scene.values, hidden).astype(np.float32)
    light, noise = scene.to_light(filled, gamma), max(scene.noise, LEAST_NOISE)
    # A step between stored values is more light where they are bright.
    level = ndimage.uniform_filter(filled, 5).clip(0.2)
    noises = scene.to_light(level + noise / 2, gamma) - scene.to_light(level - noise / 2, gamma)
    noises[hidden | (scene.trust == 0) & (scene.trust.mean() > 0.2)] = np.inf
    guess = scene.from_light(reblurred(restored(light, kernel, noises), kernel, 1), gamma)
    # The more there is to undo, the more the solver leaves over. That is no fault of the kernel.
    return guess + fill_in(scene.values - guess, hidden)


def _reach(kernel: np.ndarray) -> int:
    bright = np.argwhere(kernel > 0.03 * kernel.max())
    return max(int(np.abs(bright - np.array(kernel.shape) // 2).max()), 1)


def hollows(stack: np.ndarray, kernel: np.ndarray) -> bool:
    """Whether the brightest spot comes out as a shell along z.

    A real PSF has a flatter top than a Gaussian, and a shell is what makes up the difference. It
    explains the image as well as a point does, so hidden pixels cannot tell.
    """
    filled = fill_in(stack, np.isnan(stack))
    smooth = ndimage.median_filter(filled, (1, 3, 1))
    peak = np.unravel_index(ndimage.uniform_filter(smooth, (3, 5, 5)).argmax(), stack.shape)
    box = tuple(slice(max(p - r, 0), p + r + 1) for p, r in zip(peak, (10, 20, 20), strict=True))
    z, y, x = (int(p - part.start) for p, part in zip(peak, box, strict=True))
    values = ((filled[box] - smooth[box].min()) / (np.ptp(smooth[box]) or 1)).astype(np.float32)
    # Photon noise, from the roughness of the bright pixels.
    level = ndimage.uniform_filter(values, (1, 3, 3))
    rough = (values - level)[level >= np.percentile(level, 99)].std()
    sharp = restored(values, kernel, max(rough, LEAST_NOISE) * np.sqrt(level.clip(0.02)))
    line = ndimage.uniform_filter(sharp, (1, 3, 3))[:, y, x]
    return bool(line[z] < 0.95 * min(line[max(z - 3, 0) : z + 1].max(), line[z : z + 4].max()))
