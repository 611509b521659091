"""A channel's intensity scale, noise and dictionary, settled from a sample."""

from dataclasses import dataclass

import numpy as np

from ..core._dictionary import Dictionary
from . import _colour
from ._bundled import resolve_dictionary
from ._noise_model import NoiseModel


@dataclass(frozen=True)
class Calibration:
    offset: float
    unit: float
    noise: NoiseModel
    sigma: float
    dictionary: Dictionary


def rough_levels(windows):
    d = np.concatenate([np.diff(np.diff(w, 2, -1), 2, -2).ravel() for w in windows]) / 6
    v = np.concatenate([w.ravel() for w in windows])
    d, v = d[np.isfinite(d) & (d != 0)], v[np.isfinite(v)]
    return (float(np.median(abs(d)) / 0.6745) if d.size else 0.0), (float(np.ptp(np.percentile(v, [0.1, 99.9]))) if v.size else 0.0)


def calibrate(windows, rgb, kernel, options):
    out = []
    for ws in zip(*[_colour.split(w, rgb) for w in windows]):
        sigma, spread = rough_levels(ws)
        n = options.noise
        n = n if isinstance(n, NoiseModel) else NoiseModel(0, (1.1 * sigma if n is None else n) ** 2)
        out.append(Calibration(float(np.nan_to_num(np.nanmin(ws[0]))), (spread or 1) / 220, n, float(n.sigma(np.nanmean(ws[0]))), resolve_dictionary(options.dictionary or "natural")))
    return out
