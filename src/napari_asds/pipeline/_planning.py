"""From an image, a choice of PSFs and options to a plan."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ..core import serial_blas
from ..support import Monitor, part_of, unwatched
from ._channel import Channel, settle_channel
from ._estimating import BlurSampler
from ._geometry import Geometry
from ._layout import Layout, as_image
from ._options import Options
from ._plan import Plan
from ._plane_groups import group_planes
from .blurs import Blur, BlurChoice, Blurs
from .stacks import clears_haze, fitted_to_stack, with_base_levels

MAX_RESULT_PIXELS = 10**12
_LOOKING = 0.7
"""The share of the search that goes to asking whether planes are a stack."""


def make_plan(image: Any, psf: BlurChoice, options: Options, monitor: Monitor = unwatched) -> Plan:
    """Check the input, and calibrate on a bounded sample of it.

    `monitor` follows the search for PSFs, if any has to be found.
    """
    image, blurs = as_image(image), Blurs(psf, options.scale)
    shape = tuple(map(int, image.shape))
    layout = Layout.of(shape, blurs.ndim, options.rgb, options.channel_axis, options.time_axis)
    count = None if layout.channel is None else shape[layout.channel]
    blurs.check_channels(count)
    if (pixels := math.prod(shape) * options.scale**blurs.ndim) > MAX_RESULT_PIXELS:
        raise ValueError(
            f"The result would have {pixels:.2g} pixels, and the limit is {MAX_RESULT_PIXELS:.0e}. "
            "Restore a part of the image, or lower the scale."
        )
    rgb, channel_axis, time_axis = layout.rgb, layout.channel, layout.time
    sample = BlurSampler(image, rgb, channel_axis, time_axis)
    if blurs.is_open and _may_be_stack(layout, options):
        blurs.look_for_stack(count or 1, sample, part_of(monitor, 0, _LOOKING))
        layout = Layout.of(shape, blurs.ndim, rgb, channel_axis, time_axis)
        monitor = part_of(monitor, _LOOKING, 1 - _LOOKING)

    @cache
    def blur_of(channel: int) -> Blur:
        part = part_of(monitor, channel / (count or 1), 1 / (count or 1))
        blur = blurs.of(channel, sample, layout.spatial_shape[0] if blurs.ndim == 3 else 1, part)
        return replace(blur, psf=fitted_to_stack(blur.psf, layout.spatial_shape, options))

    with serial_blas:
        groups, assignment = group_planes(image, layout)
        channels = tuple(
            _settled(sample, layout.rgb, blur_of(channel or 0), options)
            for channel, sample in groups
        )
    geometry = Geometry.for_all(layout.spatial_shape, channels, options)
    return Plan(layout, geometry, options, channels, assignment)


def _may_be_stack(layout: Layout, options: Options) -> bool:
    """Whether there is an axis for z, and a solver that could make use of it."""
    from ..estimation import LEAST_DEPTH

    free = [axis for axis in layout.leading if axis not in (layout.channel, layout.time)]
    usual = options.boundary == "unknown" and not options.method.startswith("paper")
    return usual and bool(free) and layout.shape[free[-1]] >= LEAST_DEPTH


def _settled(sample: list[np.ndarray], rgb: bool, blur: Blur, options: Options) -> Channel:
    channel = settle_channel(sample, rgb, blur, options)
    return with_base_levels(channel, sample) if clears_haze(channel.psf, options) else channel
