"""Measure a PSF from an image of beads."""

import logging
from typing import Any, NamedTuple

import numpy as np

from ._arguments import (
    PerAxis,
    Shape,
    centred_axes,
    half_sizes,
    per_axis,
    positive,
    real_array,
    refusal,
)
from ._cleaning import clean
from ._measure import widths

_REACH = 2.5  # of the default kernel, in full widths at half maximum
_CONE_REACH = 25
_CONE_LIMITS = (63, 96, 96)
_LARGEST_BEAD = 1.1  # of its image's width
_CAUTION = 0.05  # keeps the correction for a bead's size from amplifying noise


class Measured(NamedTuple):
    kernel: np.ndarray
    centres: np.ndarray
    faults: list[str | None]
    """For each spot that was found: where it lies, and why it was left out if it was."""
    width: float
    """That of a typical bead along x, in pixels."""

    def summary(self) -> str:
        used = self.faults.count(None)
        beads, others = f"{used} bead{'s' * (used > 1)}", len(self.faults) - used
        return f"Averaged {beads}" + (f", and left out {others} of the spots." if others else ".")


def from_beads(
    image: Any,
    *,
    shape: Shape | None = None,
    bead_diameter: float | None = None,
    voxel_size: PerAxis | None = None,
) -> np.ndarray:
    """Find the beads in an image, centre each to a fraction of a pixel, and average them.

    Beads that are cut by the image's edge, saturated, or touching another are left out. The number
    used goes to the logger "napari_asds", which prints it unless you have set up logging otherwise.

    Parameters
    ----------
    image : array_like
        One channel of bright beads on a dark background, as a plane (y, x) or a stack (z, y, x).
    shape : int or sequence of int, optional
        Odd size of the window around each bead. By default 5 times the beads' full width at half
        maximum, and for a widefield stack as much of the cone as the stack shows.
    bead_diameter : float, optional
        In µm. The blur that the beads' own size adds is taken out. Needs `voxel_size`.
    voxel_size : float or sequence of float, optional
        In µm, for each axis of `image`.

    Returns
    -------
    numpy.ndarray
        The kernel on the pixels of `image`, without background or empty margin. It sums to 1.

    Raises
    ------
    ValueError
        If no bead can be used. The message says why.
    """
    measured = measure_beads(image, shape, bead_diameter, voxel_size)
    logging.getLogger("napari_asds").warning(measured.summary())
    return measured.kernel


def measure_beads(
    image: Any,
    shape: Shape | None = None,
    bead_diameter: float | None = None,
    voxel_size: PerAxis | None = None,
) -> Measured:
    """As `from_beads`, with the spots that were found."""
    from ._cone import shows_cone, with_cone
    from ._spots import average, faults_of, find_spots, levelled

    raw = _validated(image)
    diameters = None if bead_diameter is None else _in_pixels(bead_diameter, voxel_size, raw.ndim)
    field = levelled(raw)
    halves = None if shape is None else half_sizes(shape, field.ndim)
    spots = find_spots(field)
    faults = faults_of(spots, raw)
    beads = [spot for spot, fault in zip(spots, faults, strict=True) if fault is None]
    width = np.median([bead.widths for bead in beads], axis=0)
    reach = np.minimum(_REACH * width, np.array(field.shape) // 2)
    if shows_cone(raw, beads, width):
        core = average(field, beads, spots, centred_axes(reach.tolist()))
        focus = np.median([bead.centre[0] for bead in beads])
        seen = max(focus, len(field) - 1 - focus), *np.array(field.shape[1:]) // 2
        reach = np.minimum(np.minimum(seen, _CONE_LIMITS), [np.inf, *_CONE_REACH * width[1:]])
        kernel = with_cone(core, raw, spots, centred_axes(halves or reach.round().tolist()))
    else:
        kernel = average(field, beads, spots, centred_axes(halves or reach.tolist()))
    if diameters is not None:
        kernel = _without_bead(clean(kernel), diameters)
    return Measured(clean(kernel), np.array([spot.centre for spot in spots]), faults, width[-1])


def _in_pixels(diameter: float, voxel_size: PerAxis | None, ndim: int) -> np.ndarray:
    if voxel_size is None:
        raise refusal(
            "{bead_diameter} is in µm, so it needs the pixel size. Give {voxel_size} too."
        )
    return np.divide(positive("bead_diameter", diameter), per_axis("voxel_size", voxel_size, ndim))


def _without_bead(kernel: np.ndarray, diameters: np.ndarray) -> np.ndarray:
    """Divide by the spectrum of a solid sphere."""
    from scipy import fft
    from scipy.special import spherical_jn

    if (excess := diameters[-1] / widths(kernel)[-1]) > _LARGEST_BEAD:
        raise refusal(
            "The beads would be {excess:.1f} times as wide as their images, which leaves nothing "
            "of the PSF. Check that {bead_diameter} and {voxel_size} are in µm, or use smaller "
            "beads.",
            excess=excess,
        )
    margins = np.ceil(diameters).astype(int) + 1
    padded = np.pad(kernel, margins[:, None], "edge")
    frequencies = np.ix_(*map(fft.fftfreq, padded.shape[:-1]), fft.rfftfreq(padded.shape[-1]))
    phases = np.pi * np.sqrt(sum((f * d) ** 2 for f, d in zip(frequencies, diameters, strict=True)))
    sphere = 3 * spherical_jn(1, phases + 1e-9) / (phases + 1e-9)
    gains = sphere / (sphere**2 + _CAUTION * (1 - sphere) ** 2)
    sharp = fft.irfftn(fft.rfftn(padded) * gains, padded.shape)
    # Light is never negative, and specks of zero amid it would pass for noise at the next cleaning.
    return np.clip(sharp[tuple(slice(m, -m) for m in margins)], 0.1 * kernel, 10 * kernel)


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
