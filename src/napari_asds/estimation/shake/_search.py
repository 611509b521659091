"""Looking for shake: in the stored values and in linear light, for as long as there is promise."""

import numpy as np

from ...calibration import Colour
from ...psf import resample
from ...support import Monitor, part_of
from .._blur_fit import BlurFitter
from .._estimate import Estimate
from .._evidence import EVIDENT, Candidate, Evidence
from .._scene import Sample, Scene, richest_part, sharpness, unscreened
from .._trial import misses, zoom_for
from ._refining import PEAK, refined_kernel
from ._sketch import sketched_kernel

_CRISP = 0.26
"""The sharpness of a photograph in focus."""
_HANDICAP = ((0.04, 0.1), (1.18, 1.05))
"""By the misfit of the spectrum that a kernel saves: the less, the more it has to prove."""


def shake_of(evidence: Evidence, monitor: Monitor, *, asked: bool) -> Candidate | None:
    scene = richest_part(evidence.sample.scenes, 640)
    if evidence.picture and (wide := evidence.picture.wide()).size > 2 * scene.values.size:
        scene = unscreened(wide, scene)
    # From close by, a long shake shows nothing but the noise, and that is crisp.
    zooms = [zoom for zoom in (0.5, 0.25) if zoom * min(scene.values.shape) >= 256]
    if (
        not asked
        and min([evidence.sharpness, *(sharpness([scene.shrunk(z)]) for z in zooms)]) > _CRISP
    ):
        return None
    sketches, is_open = {}, asked or not evidence.is_explained(evidence.round)
    for turn, gamma in enumerate(sorted(evidence.gammas, reverse=evidence.is_photograph)):
        sketch = sketched_kernel(scene.in_light(gamma), part_of(monitor, 0.3 * turn, 0.3))
        if not (turn or is_open) and _saved(evidence, scene, sketch) < 2 * EVIDENT:
            return None
        sketches[gamma] = sketch
    if evidence.picture:
        blurs = [(sketches[gamma], gamma) for gamma in evidence.gammas]
        gamma = evidence.likelier_gamma(misses([scene], blurs, part_of(monitor, 0.6, 0.05)))
    kernel = refined_kernel(scene.in_light(gamma), sketches[gamma], part_of(monitor, 0.65, 0.3))
    if kernel.max() > PEAK:
        return None
    height, width = (np.ptp(np.argwhere(kernel > 0.1 * kernel.max()), axis=0) + 1).tolist()
    words = f"shake, {height} × {width} pixels"
    estimate = Estimate(kernel, "free", {"extent": [height, width]}, words)
    # A thin path restores better, but at a trial's noise the thicker sketch may vouch for it.
    blurs = [(kernel, gamma), (sketches[gamma], gamma)]
    vouched = min(misses([scene], blurs, part_of(monitor, 0.95, 0.05))[1], 1)
    handicap = float(vouched * np.interp(_saved(evidence, scene, kernel), *_HANDICAP))
    return Candidate(estimate, evidence.spectrum.fit(kernel), handicap, scene)


def _saved(evidence: Evidence, scene: Scene, kernel: np.ndarray) -> float:
    """How much better than a Gaussian the kernel explains the spectrum."""
    spectrum, smooth = evidence.spectrum, evidence.round
    if (zoom := zoom_for([kernel])) < 0.7:  # Its ripples are too fine for the sample's windows.
        small, kernel = scene.shrunk(zoom), resample(kernel, zoom, 1)
        spectrum = BlurFitter(Sample([small], Colour(), small.noise, 0, False))
        smooth = spectrum.fit()
    return smooth.misfit - spectrum.fit(kernel).misfit
