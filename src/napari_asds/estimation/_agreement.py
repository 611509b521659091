"""Whether an image bears out a PSF that was made from its file's optics."""

from collections.abc import Sequence

import numpy as np

from ..core import serial_blas
from ..psf import widths
from ._blur_fit import Fit
from ._evidence import Evidence, NothingToGoOn
from ._gaussian import narrowed
from ._sections import LEAST_PLANES, planes_of, sections_of

_CONTRADICTION = 0.1
"""The misfit that a kernel may add. One 1.4 times too wide adds about this much in good light."""
_SOFTEST = 3.0
_SOFT_SIGMA = 1.5
"""A specimen may be soft itself, so it takes this many times the kernel's width, and at least this
many pixels more, to call the kernel too narrow."""
_SIGMAS_PER_WIDTH = 2.355


def disagreement(kernel: np.ndarray, windows: Sequence[np.ndarray]) -> str | None:
    """Why the sample contradicts a 2D or 3D kernel, or None if it agrees or cannot tell.

    The windows may have two axes or three. Along z only stacks are checked.
    """
    peak = np.unravel_index(kernel.argmax(), kernel.shape)
    stacks = windows[0].ndim == 3
    # No slice of a stack is sharper than the same slice through the kernel's peak.
    in_focus = kernel[peak[:-2]]
    with serial_blas:
        if found := _fitted(in_focus, planes_of(windows) if stacks else windows):
            evidence, fit = found
            if fit.misfit > evidence.elliptical.misfit + _CONTRADICTION:
                return "the image is sharper than these optics allow"
            own = min(widths(in_focus)) / _SIGMAS_PER_WIDTH
            more = narrowed(fit.variance, fit, level=0)
            if more > _SOFT_SIGMA and np.hypot(own, more) > _SOFTEST * own:
                return "the image is far more blurred than these optics would make it"
        if stacks and kernel.ndim == 3 and len(windows[0]) >= LEAST_PLANES:
            found = _fitted(kernel[:, peak[1]], sections_of(windows))
            if found and found[1].misfit > found[0].elliptical.misfit + _CONTRADICTION:
                return "the planes differ more than these optics allow"
    return None


def _fitted(kernel: np.ndarray, planes: Sequence[np.ndarray]) -> tuple[Evidence, Fit] | None:
    try:
        evidence = Evidence.of(planes, LEAST_PLANES)
    except NothingToGoOn:
        return None
    if evidence.is_pattern(evidence.elliptical):
        return None
    spectrum, kernel = evidence.spectrum, kernel / kernel.sum()
    fit = spectrum.fit(kernel)
    oval = spectrum.fit(kernel, elliptical=True, start=fit)
    # An ellipse may widen the kernel along one axis, but not excuse it along the other.
    return evidence, oval if np.linalg.eigvalsh(oval.covariance)[0] > -0.1 else fit
