"""Bringing a PSF layer to the pixel size of the image it is used on."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
from napari.layers import Image

from .. import psf as models
from ._source import Source

CARRIED_PSF, CARRIED_SCALE = "psf", "scale"
"""Where an image's metadata may carry its PSF, and how many times finer the PSF's pixels are."""

FROM_METADATA = "metadata"
"""What a script passes in place of a PSF to use the carried one."""

PIXEL_SIZE = "pixel_size_um"
"""Where the record of a PSF layer keeps its pixel size, even if the layer has no units."""

FINER = "finer"
"""Where that record says how many times finer its pixels are than those of its image."""

_MAX_PIXELS = 2**24
_SAME_SIZE = 0.01
# Beyond this the two layers are far more likely to use different units than different optics.
_MAX_RATIO = 20


def psf_axes(shape: Sequence[int]) -> tuple[int, ...]:
    """The axes along which a PSF blurs."""
    long = tuple(axis for axis, length in enumerate(shape) if length > 1)
    return long if len(long) > 2 else tuple(range(len(shape)))[-2:]


def fit_psf(psf: Source, image: Source, axes: Sequence[int], scale: int) -> np.ndarray:
    """The kernel in `psf` on the grid of the result of restoring `axes` of `image`."""
    own_axes, kernel = psf_axes(psf.shape), read_psf(psf)
    if len(own_axes) != len(axes):
        return kernel  # The pipeline refuses it, in its own words.
    ratio = _pixel_ratio(psf, own_axes, image, axes) * scale
    if np.allclose(ratio, 1, atol=_SAME_SIZE):
        return kernel
    return models.resample(kernel, ratio.tolist(), (1.0,) * len(axes))


def carried_psf(layer: Image, scale: int) -> np.ndarray:
    """The PSF in a layer's metadata, on a grid `scale` times finer than the layer's."""
    if CARRIED_PSF not in layer.metadata:
        raise ValueError(f"“{layer.name}” carries no PSF in its metadata. Choose another blur.")
    kernel, own_scale = np.asarray(layer.metadata[CARRIED_PSF]), layer.metadata.get(CARRIED_SCALE)
    own_scale = own_scale if isinstance(own_scale, int) else 1
    return kernel if scale == own_scale else models.resample(kernel, 1 / own_scale, 1 / scale)


def is_calibrated(source: Source, axes: Sequence[int]) -> bool:
    """Whether someone has set the pixel size. Stretching z alone does not count."""
    placement = source.placement
    has_scale = not np.allclose(placement.pixel_size(axes)[-2:], 1)
    return has_scale or placement.micrometres(axes) is not None


def read_psf(psf: Source) -> np.ndarray:
    """The pixels of a layer, without its idle axes."""
    if psf.rgb:
        raise ValueError(f"“{psf.name}” is a colour image. A PSF has to be grey.")
    if math.prod(psf.shape) > _MAX_PIXELS:
        raise ValueError(
            f"“{psf.name}”, of shape {psf.shape}, is too large to be a PSF. "
            "Choose a layer that shows the image of one point."
        )
    return np.asarray(psf.data).reshape([psf.shape[axis] for axis in psf_axes(psf.shape)])


def _pixel_ratio(
    psf: Source, own_axes: Sequence[int], image: Source, axes: Sequence[int]
) -> np.ndarray:
    """The size of the PSF's pixels in pixels of the image."""
    own, other = psf.placement.micrometres(own_axes), image.placement.micrometres(axes)
    if own is None and psf.record.get(PIXEL_SIZE):
        own = np.array(psf.record[PIXEL_SIZE])
    if own is not None and other is not None:
        return _plausible(own / other, psf, image)
    psf_known, image_known = is_calibrated(psf, own_axes), is_calibrated(image, axes)
    if psf_known and image_known:
        # Where a scale has no unit, it is taken to be in the other layer's.
        ratio = psf.placement.pixel_size(own_axes) / image.placement.pixel_size(axes)
        return _plausible(ratio, psf, image)
    finer = psf.record.get(FINER, 1)
    psf_known = own is not None or (psf_known and finer == 1)
    if psf_known or image_known:
        unknown = psf if image_known else image
        warnings.warn(
            f"“{unknown.name}” has no pixel size, so the PSF and the image are taken to have "
            "pixels of the same size.",
            stacklevel=1,
        )
    return np.full(len(axes), 1 / finer)


def _plausible(ratio: np.ndarray, psf: Source, image: Source) -> np.ndarray:
    worst = ratio[np.argmax(np.abs(np.log(ratio)))]
    if not 1 / _MAX_RATIO <= worst <= _MAX_RATIO:
        raise ValueError(
            f"The pixels of “{psf.name}” are {worst:.3g} times as large as those of "
            f"“{image.name}”. Check the scale and the units of both layers."
        )
    return ratio
