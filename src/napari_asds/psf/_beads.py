"""Measure a PSF from an image of beads."""

from typing import Any

import numpy as np

from ._arguments import Shape, centred_axes, half_sizes, real_array
from ._cleaning import clean

_REACH = 2.5  # of the default kernel, in full widths at half maximum


def from_beads(image: Any, *, shape: Shape | None = None) -> np.ndarray:
    """Find the beads in an image, centre each to a fraction of a pixel, and average them.

    Beads that are cut by the image's edge, saturated, or touching another are left out. The
    bead's own size stays in the result, so use beads well below the resolution.

    Parameters
    ----------
    image : array_like
        One channel of bright beads on a dark background, as a plane (y, x) or a stack (z, y, x).
    shape : int or sequence of int, optional
        Odd size of the window around each bead. By default 5 times the beads' full width at half
        maximum. Raise it to keep more of a widefield microscope's out-of-focus light.

    Returns
    -------
    numpy.ndarray
        The kernel on the pixels of `image`, without background or empty margin. It sums to 1.

    Raises
    ------
    ValueError
        If no bead can be used. The message says why.
    """
    from ._spots import average, find_spots, levelled, usable

    raw = _validated(image)
    field = levelled(raw)
    halves = None if shape is None else half_sizes(shape, field.ndim)
    spots = find_spots(field)
    beads = usable(spots, raw)
    width = np.median([bead.widths for bead in beads], axis=0)
    reach = np.minimum(_REACH * width, np.array(field.shape) // 2)
    return clean(average(field, beads, spots, centred_axes(halves or reach)))


def _validated(image: Any) -> np.ndarray:
    field = real_array("bead image", image).squeeze()
    if field.ndim < 2 or min(field.shape) < 5:
        raise ValueError(
            "The bead image must be one channel, as a plane or a stack with at least 5 pixels "
            f"along each axis; got shape {np.shape(image)}."
        )
    finite = np.isfinite(field)
    if not finite.any():
        raise ValueError("The bead image holds only NaN or infinite values.")
    return field if finite.all() else np.where(finite, field, np.median(field[finite]))
