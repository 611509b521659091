"""What an image holds that neither its PSF nor white noise can explain, and the cure for it.

Such power sits where the blur should have left none, and a solver would amplify it. If it follows
the scene's structure and a narrower PSF explains it, the PSF is too wide. Otherwise it is error, as
from an imperfect kernel or correlated noise, and the solver allows for it as more noise.
"""

import numpy as np

from ..psf import resample
from ._noise_model import NoiseModel
from ._spectrum import Spectrum, VarianceAt, fit

_USUAL_SCENE = (1.5, 1.0)
"""The slope below which a scene's spectrum becomes unlikely, and the price of that."""
_ANY_SCENE = (0.0, 1.0)
_STEEP_SCENE = (2.3, 6.0)
"""For choosing a width: a steep scene makes the choice err narrow."""
_NEGLIGIBLE = 1.05
_FLAT = 10.0
_EVIDENCE = 10.0
_REFUTED = {True: (0.13, _EVIDENCE), False: (0.05, 3 * _EVIDENCE)}
"""For a specimen, whose spectrum may be flat, and for a photograph: the error as a share of the
steps between pixels, and the misfit that a narrower PSF has to save."""
_DIM = 0.4
_FIRST_LOOK = (1.0, 0.8, 0.55, 0.25)
_NARROWER = 0.9
_MOST_CAUTION = 3
_HARDLY_BLURRED, NO_BLUR = 0.33, 0.9
"""The share of a kernel's light in one pixel at which it is not worth undoing, and is no blur."""


def error_variance(spectrum: Spectrum, kernel: np.ndarray, scale: int) -> float:
    """The variance that the solver should allow for, as a multiple (at least 1) of the noise's."""
    usual = np.inf if scale > 1 else fit(spectrum, kernel, *_USUAL_SCENE).equivalent_variance()
    if usual < _NEGLIGIBLE:
        return usual
    free = fit(spectrum, kernel, *_ANY_SCENE)
    # Aliasing flattens a spectrum, and that of a field of points is flat throughout.
    shown = free.scene[free.transfer * free.scene > 1]
    is_flat = scale > 1 or not shown.size or np.divide(*np.percentile(shown, [97, 20])) < _FLAT
    return min(free.equivalent_variance(), usual) if is_flat else usual


def fitting_width(
    spectrum: Spectrum, kernel: np.ndarray, error: float, variance_at: VarianceAt, specimen: bool
) -> float:
    """The share of the kernel's width that the image supports; 1 unless it refutes the kernel."""
    noise = float(np.mean(variance_at(spectrum.windows.mean((1, 2)))))
    detail = np.mean([np.mean(np.diff(spectrum.windows, axis=a) ** 2) for a in (1, 2)]) - 2 * noise
    harmful, evidence = _REFUTED[specimen]
    # Where the steps between pixels hold little but noise, an excess is a misreading of that noise.
    if error - 1 <= (harmful**2 * max(detail / noise, 1) if detail > _DIM * noise else 1):
        return 1.0
    # Most doubts end with a look at a few widths.
    few = [narrowed(kernel, width) for width in _FIRST_LOOK]
    own, *others = (fit(spectrum, one, *_STEEP_SCENE, with_error=False).cost for one in few)
    if own - min(others) <= evidence / 2:
        return 1.0
    widths, kernels = [1.0], [kernel]
    while kernels[-1].max() < NO_BLUR:
        widths.append(widths[-1] * _NARROWER)
        kernels.append(narrowed(kernel, widths[-1]))

    def costs(scene: tuple[float, float]) -> np.ndarray:
        found = np.array([fit(spectrum, one, *scene, with_error=False).cost for one in kernels])
        return found - found.min()

    steep = costs(_STEEP_SCENE)
    widest = int(np.argmax(steep <= _EVIDENCE))
    if steep[0] <= evidence:
        return 1.0
    if steep[widest:].max() > _EVIDENCE:  # The rings of a disk or a streak single out one width.
        return widths[widest + int(steep[widest : widest + 2].argmin())]
    # A soft specimen cannot be told from a soft lens, so its width is chosen narrower still. But
    # a field of points is steep at no width, and is held near the widest that it allows.
    possible = int(np.argmax(costs(_ANY_SCENE) <= _EVIDENCE))
    chosen = min(widest + 1 + specimen, possible + _MOST_CAUTION, len(widths) - 1)
    sharp = kernels[chosen].max() > _HARDLY_BLURRED and not specimen
    return widths[-1] if sharp else widths[chosen]


def narrowed(psf: np.ndarray, width: float) -> np.ndarray:
    """The PSF at a share of its width, in the plane."""
    return psf if width == 1 else resample(psf, 1.0, [1.0] * (psf.ndim - 2) + [1 / width] * 2)


def raised(noise: NoiseModel, variance: float) -> NoiseModel:
    return NoiseModel(variance * noise.gain, variance * noise.constant)
