"""A sketch books the scene's own softness as blur, so the solver takes its place to thin a path."""

from dataclasses import replace

import numpy as np

from ...support import Monitor
from .._scene import Scene, richest_part
from .._trial import LEAST_NOISE, restored
from ._gradients import Gradients
from ._paths import centred, pruned, trimmed

PEAK = 0.22
"""A kernel with more light in one pixel has only picked up the scene's own echoes."""
_NOISES = (1.0, 0.8, 0.65, 0.55, 0.5, 0.5, 0.5)
"""What each round assumes, in units of the least that a trial does."""
_DOUBT = 2.0
"""The variance of a restored gradient, in noise variances. If it is left out, each round hands more
of the blur to the image, and the kernel breaks up into points."""


def refined_kernel(scene: Scene, kernel: np.ndarray, monitor: Monitor) -> np.ndarray:
    """Restore with the kernel, and fit the kernel to the result, a few times over."""
    scene = richest_part([scene], max(256, 5 * len(kernel)))
    gradients = Gradients(scene, len(kernel) + 6, margin=len(kernel) // 2)
    kernel = np.pad(kernel, 3)
    for turn, multiple in enumerate(_NOISES):
        monitor(turn / len(_NOISES))
        kernel, least = centred(kernel, order=3), multiple * LEAST_NOISE
        noise = max(least, scene.noise)
        sharp = replace(scene, values=restored(scene.values, kernel, noise))
        edges, ridge = (
            gradients.laid_out(sharp.gradients()),
            _DOUBT * least * noise * scene.values.size,
        )
        thinner = gradients.best_kernel(gradients.best_kernel(kernel, edges, ridge), edges, ridge)
        if thinner.max() > PEAK:
            break
        kernel = pruned(thinner, 0.01, rim=1)
    return trimmed(centred(kernel, order=1))
