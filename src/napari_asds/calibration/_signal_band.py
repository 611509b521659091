"""Where the signal sinks into the noise, and the band to solve in that follows from it."""

import numpy as np
from scipy import ndimage

from ..core import Band
from ..psf import axis_profile
from ._colour import Colour
from ._spectrum import VarianceAt
from ._windows import Windows

_SIDE, _MOST_WINDOWS = 64, 100
_BUSY = 0.3
_GRID, _SOFTNESS = 0.2, 0.125
"""Over the frequency at which the signal ends: the solver's pixel, and all the blur it assumes."""
_STEEP_GRID, _PER_SPREAD = 0.4, 0.7
_BETWEEN_PIXELS = 0.4
"""The least softness on a coarser grid, in its pixels. It keeps interpolation from ringing."""
_MOST_STEP = 6
_COARSE = 2.4
"""Noise must not be much coarser than this many of the solver's pixels, or no patch spans it."""


def choose_band(
    planes: list[np.ndarray], variance_at: VarianceAt, colour: Colour, kernel: np.ndarray
) -> Band:
    """`variance_at` gives the noise at the lowest frequencies."""
    windows = Windows(planes, _SIDE, _MOST_WINDOWS)
    if not len(windows):
        return Band(whitener=colour.whitener())
    end = _signal_end(windows, variance_at, colour)
    profiles = [axis_profile(kernel, axis) for axis in (kernel.ndim - 2, kernel.ndim - 1)]
    spread = 1 / max(profile.max() for profile in profiles) / (2 * np.pi) ** 0.5
    softness = max((_SOFTNESS / end) ** 2 - spread**2, 0) ** 0.5
    # A wide PSF ends the signal much more steeply than a soft scene does.
    steps = [min(_STEEP_GRID / end, _PER_SPREAD * spread), colour.coarse / _COARSE]
    if softness > spread:
        steps.append(_GRID / end)
    else:
        softness = 0.0
    step = int(np.clip(max(steps), 1, _MOST_STEP))
    if step > 1:
        softness = max(softness, _BETWEEN_PIXELS * step)
    return Band(step, round(softness, 2), colour.whitener(step))


def _signal_end(windows: Windows, variance_at: VarianceAt, colour: Colour) -> float:
    """The frequency from which the busier windows hold less signal than noise."""
    rings = (np.abs(windows.frequency) * windows.side).round().astype(int).ravel()
    members = rings[:, None] == np.arange(1, windows.side // 2 + 1)
    members = members / members.sum(0) / colour.trusted_power(windows.frequency).reshape(-1, 1)
    ratios = (np.abs(windows.transforms) ** 2).reshape(len(windows), -1) @ members.astype("f4")
    ratios = ratios * (windows.unit**2 / variance_at(windows.levels))[:, None]
    busy = np.argsort(-np.log1p(ratios).sum(1))[: max(round(_BUSY * len(ratios)), 1)]
    # A PSF's zeros make dips, after which the signal goes on.
    signal = ndimage.maximum_filter1d(ratios[busy].mean(0)[::-1], 7, origin=3)[::-1] - 1
    if not (signal < 1).any():
        return 0.5
    last = max(int(np.argmax(signal < 1)), 2)
    before, after = np.log(signal[last - 1 : last + 1].clip(0.05))
    return float(last + (max(before, 0) / (before - after) if before > after else 0)) / windows.side
