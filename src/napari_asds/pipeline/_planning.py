"""From an image, a choice of PSFs and options to a plan."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ..core import serial_blas
from ..support import Monitor, part_of, unwatched
from ._channel import Channel, settle_channel
from ._estimating import blur_sample
from ._geometry import Geometry
from ._layout import Layout, as_image
from ._options import Options
from ._plan import Plan
from ._plane_groups import group_planes
from .blurs import Blur, BlurChoice, Blurs
from .stacks import clears_haze, fitted_to_stack, with_base_levels

MAX_RESULT_PIXELS = 10**12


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

    @cache
    def blur_of(channel: int) -> Blur:
        def sample() -> list[np.ndarray]:
            return blur_sample(
                image,
                blurs.ndim,
                rgb=layout.rgb,
                channel_axis=layout.channel,
                time_axis=layout.time,
                channel=channel,
            )

        blur = blurs.of(channel, sample, part_of(monitor, channel / (count or 1), 1 / (count or 1)))
        return replace(blur, psf=fitted_to_stack(blur.psf, layout.spatial_shape, options))

    with serial_blas:
        groups, assignment = group_planes(image, layout)
        channels = tuple(
            _settled(sample, layout.rgb, blur_of(channel or 0), options)
            for channel, sample in groups
        )
    geometry = Geometry.for_all(layout.spatial_shape, [one.psf for one in channels], options)
    return Plan(layout, geometry, options, channels, assignment)


def _settled(sample: list[np.ndarray], rgb: bool, blur: Blur, options: Options) -> Channel:
    channel = settle_channel(sample, rgb, blur, options)
    return with_base_levels(channel, sample) if clears_haze(channel.psf, options) else channel
