"""The public function that finds a PSF from the image itself."""

import warnings
from typing import Any

import numpy as np

from .support import progress_bar

_READING_SHARE = 0.1


def estimate_psf(
    image: Any,
    model: str = "auto",
    *,
    ndim: int | None = None,
    rgb: bool | None = None,
    progress: bool = False,
    **known: Any,
) -> np.ndarray:
    """Estimate the blur of an image from a bounded sample of it.

    The estimate errs narrow, since too wide a PSF does much more harm. It is the same on every run.

    Parameters
    ----------
    image : ndarray, dask array or zarr array
        One channel, or a picture in colour. Its planes or volumes share one blur. NaN and infinite
        pixels count as missing.
    model : str
        "gaussian" (round or elliptical), "disk" (defocus), "motion" (a straight streak) or "free"
        (camera shake). "auto" takes the simplest of these that explains the image, or no blur.
        The name of a microscope in `napari_asds.psf`, such as "widefield" or "confocal", estimates
        the depth of a stack.
    ndim : {2, 3}, optional
        The PSF's number of axes: by default 2, or as many as a microscope's `voxel_size` has.
        With 3, "auto" and "gaussian" give a Gaussian for a z-stack.
    rgb : bool, optional
        Whether the last axis holds colour, of which luminance is used. By default guessed.
    progress : bool
        Show a progress bar.
    **known
        For a microscope, the arguments of its function, less `depth`.

    Returns
    -------
    ndarray
        The kernel, which sums to 1. If no blur is found, all its light is in one pixel.

    Warns
    -----
    UserWarning
        If the image gives nothing to go on, or shows no blur of the kind asked for.
    """
    from .estimation import MICROSCOPES, MODELS, estimate_blur, estimate_depth
    from .pipeline import blur_sample

    if model not in (models := (*MODELS, *MICROSCOPES)):
        raise ValueError(f"model is {model!r}; choose one of {', '.join(map(repr, models))}.")
    if known and model in MODELS:
        raise TypeError(
            f"The model {model!r} takes no {', '.join(known)}. Optics go with a microscope, such "
            "as model='widefield'. For an image with channels, pass one channel."
        )
    axes = 3 if np.size(known.get("voxel_size", 0)) == 3 else 2
    if ndim not in (None, 2, 3) or (model in MICROSCOPES and ndim not in (None, axes)):
        raise ValueError(
            f"ndim is {ndim!r}; it is 2 or 3, and as many as voxel_size has, if given."
        )
    with progress_bar("Estimating", progress) as monitor:

        def reading(fraction: float) -> None:
            monitor(_READING_SHARE * fraction)

        def estimating(fraction: float) -> None:
            monitor(_READING_SHARE + (1 - _READING_SHARE) * fraction)

        windows = blur_sample(image, ndim or axes, rgb=rgb, monitor=reading)
        if model in MODELS:
            estimate = estimate_blur(windows, model, monitor=estimating)
        else:
            estimate = estimate_depth(windows, model, known, monitor=estimating)
    if estimate.message:
        warnings.warn(estimate.message, stacklevel=2)
    return estimate.kernel
