"""From the noise that was measured or stated to the noise that the solver allows for."""

import warnings

import numpy as np

from ._model_error import error_ratio
from ._noise_model import NoiseModel
from ._options import Options

_CAUTION = 1.02
_DISBELIEF = 1.4**2
"""A stated noise is overruled once the image shows this many times its variance. Aliased detail
looks like noise, so super-resolution asks for the square."""


def allow_for_error(
    noise: NoiseModel,
    stated: bool,
    least: float,
    planes: list[np.ndarray],
    kernel: np.ndarray,
    options: Options,
) -> NoiseModel:
    """Raise the noise by what the PSF cannot explain. Too little is ruinous, too much is mild."""
    if not noise.gain:
        noise = NoiseModel(0, max(noise.constant, least**2))
    if not least:
        return noise
    ratio = error_ratio(
        planes, kernel, options.scale, lambda level: noise.sigma(level).clip(least) ** 2
    )
    if not stated:
        ratio *= _CAUTION**2
    elif ratio < (_DISBELIEF if options.scale == 1 else _DISBELIEF**2):
        return noise
    else:
        warnings.warn(
            f"The image holds {ratio**0.5:.1f} times the stated noise, or its PSF does not fit. "
            "Using that level, since less would amplify noise. Leave noise out to estimate it.",
            stacklevel=2,
        )
    return NoiseModel(ratio * noise.gain, ratio * noise.constant)
