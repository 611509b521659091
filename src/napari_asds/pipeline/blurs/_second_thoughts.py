"""An estimate's last test: the verdict on a part of the sample that is restored with it."""

from dataclasses import replace

import numpy as np

from ...estimation import Estimate
from ...support import Monitor
from .._channel import settle_channel
from .._colour import split
from .._component import Component, Window
from .._options import Options
from .._trial import busiest_place
from ._choice import Blur

_SIDE = 160


def borne_out(found: Estimate, pixels: np.ndarray, rgb: bool, monitor: Monitor) -> Estimate:
    """The estimate, or else the first of its fallbacks whose result the verdict does not refute."""
    side = max(_SIDE, 8 * (len(found.kernel) // 2))
    if found.model == "none" or not found.fallback or min(pixels.shape[:2]) < 2 * len(found.kernel):
        monitor(1.0)
        return found
    part = pixels[busiest_place([split(pixels, rgb)[0]], side).square]
    estimate: Estimate | None = found
    while estimate and _is_refuted(estimate, part, rgb, lambda _: monitor(0.5)):
        estimate = estimate.fallback
    monitor(1.0)
    if estimate is None or estimate is found:  # What no kernel explains is no fault of this one.
        return found
    why = f"a result under the first choice ({found.words}) did not explain the image"
    return replace(estimate, words=f"{estimate.words}, since {why}")


def _is_refuted(estimate: Estimate, pixels: np.ndarray, rgb: bool, monitor: Monitor) -> bool:
    options = Options(method="fast", trust_psf=True)
    channel = settle_channel(
        [pixels], rgb, Blur(estimate.kernel, "estimate", "", estimate), options
    )
    values = channel.encoding.split(pixels)[0]
    window = Window((0, 0), tuple(slice(0, n) for n in values.shape), periodic=False)
    _, verdict = Component(values, channel, 0, options, window).restore(1, monitor)
    # A few bad places or a little lost light are worth a warning, but not the loss of the blur.
    return bool(replace(verdict, bad_places=0, light_seen=0).troubles())
