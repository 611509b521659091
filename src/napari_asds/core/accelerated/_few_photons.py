"""The last step for images of single photons, whose noise is far from the Gaussian kind."""

import numpy as np
from scipy import ndimage

from ..model import Setting
from ._photometry import spreads

_PHOTON_SIZES = (90.0, 190.0)
"""On the scale of 0 to 255, from a photon that begins to rival the range to one that fills it."""
_MOST = 0.7
_BEFORE, _AFTER = 1.3, 0.8
"""Smoothing around the Richardson-Lucy step, in the PSF's sigmas."""


def tempered(image: np.ndarray, setting: Setting) -> np.ndarray:
    """Move toward one Richardson-Lucy step from a smoothed copy, the more the fewer photons fell.

    Shrinkage takes a few photons that fall together by chance for a point, and a thin trail of them
    for noise. A step under Poisson's law errs the other way.
    """
    problem, operator = setting.problem, setting.operator
    known = np.broadcast_to(np.isfinite(problem.noise), problem.observed.shape)
    zero = problem.observed.min(where=known, initial=np.inf)
    light = (problem.observed - zero) * known
    if not 0 < np.count_nonzero(light) < known.sum() / 2:
        return image
    photon = float(np.percentile(light[light > 0], 10))
    scarcity = float(np.interp(photon, _PHOTON_SIZES, (0, 1)))
    if not scarcity or photon > 16 * setting.sigma:  # The second is a clean drawing in two tones.
        return image
    sigmas = np.maximum(spreads(problem.psf), problem.scale / 2)
    start = ndimage.gaussian_filter((image - zero).clip(0), _BEFORE * sigmas) + 1e-4 * photon
    coverage = operator.adjoint(known)
    ratio = operator.adjoint(light / operator.forward(start).clip(1e-4 * photon))
    doubt = 0.01 * coverage.max()  # Where nothing was measured, the start stays.
    stepped = start * (ratio.clip(0) + doubt) / (coverage + doubt)
    stepped = zero + ndimage.gaussian_filter(stepped, scarcity * _AFTER * sigmas)
    return image + _MOST * min(2 * scarcity, 1) * (stepped - image)
