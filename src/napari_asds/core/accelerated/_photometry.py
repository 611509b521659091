"""The last step for bright objects on a dark ground: as much light as was observed."""

import numpy as np
from scipy import ndimage

from ...psf import axis_profile
from ..model import Setting

_FAINT = 0.5
"""Light below this many times the noise is mostly left alone, which keeps the background calm."""


def settle_light(image: np.ndarray, floor: np.ndarray, setting: Setting) -> np.ndarray:
    """Scale what lies above the floor so that local sums agree with the observation.

    The floor adds the light of the dips that it fills to the peaks whose ringing they were, and
    shrinkage takes a little from faint objects.
    """
    problem, operator = setting.problem, setting.operator
    sides = [2 * round(3 * spread) + 3 for spread in spreads(problem.psf)]
    residual = (problem.observed - operator.forward(image)) * np.isfinite(problem.noise)
    if problem.saturated is not None:
        residual[problem.saturated] = 0
    owed = operator.adjoint(residual) * problem.scale**image.ndim
    excess = image - floor
    # Each debt is shared among the pixels around it, in proportion to their light.
    shares = owed / (ndimage.uniform_filter(excess, sides) + _FAINT * setting.sigma)
    return floor + excess * (1 + ndimage.uniform_filter(shares, sides)).clip(0, 2)


def spreads(psf: np.ndarray) -> list[float]:
    """Per axis, the sigma of a Gaussian with the PSF's height, which long tails do not inflate."""
    profiles = [axis_profile(psf, axis) for axis in range(psf.ndim)]
    return [float(profile.sum() / profile.max() / np.sqrt(2 * np.pi)) for profile in profiles]
