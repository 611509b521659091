"""One image, from its file's axes to its written result."""

import warnings
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np

from ..core import resolve_dictionary
from ..io import Image, check_spares, check_writable, format_of, output_dtype, write_result
from ..pipeline import Plan, make_plan
from ..support import Monitor, part_of
from . import _arrangement as arrangement
from ._outcomes import Written
from ._psf_file import PsfFile
from ._psf_specs import Blur, parse_psf
from ._settings import Settings

_FINDING_SHARE = 0.2
_MOST_LISTED = 4


class Job:
    """The settings of a batch, checked once and then applied to one image after another."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._options = settings, settings.options
        if (dictionary := settings.options.dictionary) is not None:
            self._options = replace(self._options, dictionary=resolve_dictionary(dictionary))
        self._blur = _parsed(settings.psf)
        self._channel_blurs = {key: _parsed(one) for key, one in settings.channel_psfs.items()}

    def check_target(self, image: Image, target: Path) -> None:
        """Refuse before the work, not after it."""
        blurs = self._blur, *self._channel_blurs.values()
        files = (file for blur in blurs if isinstance(blur, PsfFile) for file in blur.files)
        check_spares(target, (*image.files, *files))
        if format_of(target) != "OME-Zarr":
            check_writable(target, self._settings.overwrite)

    def run(self, source: Path, image: Image, target: Path, monitor: Monitor) -> Written:
        settings = self._settings
        image = arrangement.corrected(image, settings)
        dtype = output_dtype(target, image.pixels.dtype, settings.dtype)
        share = _FINDING_SHARE if any(blur is None for blur in self._blurs_of(image)) else 0
        image, order, plan = self.plan(image, part_of(monitor, 0, share))
        words = self.psf_in_words(image, plan)
        typed = isinstance(settings.psf, str) and self._blur and not self._channel_blurs
        record = write_result(
            image,
            order,
            plan,
            target,
            dtype,
            psf_source=str(settings.psf) if typed else words,
            ome_zarr=settings.ome_zarr,
            overwrite=settings.overwrite,
            monitor=part_of(monitor, share, 1 - share),
        )
        return Written(source, target, plan, words, record)

    def plan(self, image: Image, monitor: Monitor) -> tuple[Image, list[int], Plan]:
        """For a corrected image: itself with its axes named, their planned order, and the plan."""
        scale = self._options.scale
        voxel, planes = arrangement.voxel_of(image, scale), arrangement.plane_count(image) * scale
        automatic, blurs = arrangement.automatic(image), self._blurs_of(image)
        distinct = {id(blur): blur for blur in blurs if blur is not None}
        made = {key: blur.kernel(voxel, planes) for key, blur in distinct.items()}
        kernels = [
            automatic if blur is None else _of_channel(made[id(blur)], index, len(blurs))
            for index, blur in enumerate(blurs)
        ]
        given = [one.ndim == 3 and len(one) > 1 for one in kernels if isinstance(one, np.ndarray)]
        volume = any(given) if given else scale == 1 and automatic.ndim == 3
        if volume:
            image = arrangement.as_volume(image)
        rgb = image.is_colour and self._options.rgb is not False
        order = arrangement.planning_order(image, volume=volume, rgb=rgb)
        planned = image.transposed(order)
        channels = arrangement.channel_axis(planned, rgb=rgb)
        options = replace(
            self._options, rgb=rgb, channel_axis=channels, time_axis=self._time_axis(planned)
        )
        psf = dict(enumerate(kernels)) if len(kernels) > 1 else kernels[0]
        return image, order, make_plan(planned.pixels, psf, options, monitor)

    def psf_in_words(self, image: Image, plan: Plan) -> str:
        """The PSF that was used, channel by channel if they differ."""
        each = [
            channel.words.replace("as given", str(blur))
            for blur, channel in zip(cycle(self._blurs_of(image)), plan.channels)
        ]
        if len(set(each)) == 1:
            return each[0]
        names = dict(enumerate(image.channel_names))
        listed = [f"{names.get(n) or n}: {words}" for n, words in enumerate(each)]
        if len(listed) > _MOST_LISTED:
            listed[_MOST_LISTED - 1 :] = [f"{len(each) - _MOST_LISTED + 1} more in the record"]
        return " | ".join(listed)

    def _time_axis(self, planned: Image) -> int | None:
        if not self._settings.movie:
            return None
        time = planned.find("t")
        if time is None and max(planned.pixels.shape[: planned.names.index("y")], default=1) > 1:
            warnings.warn(
                "No axis of this image is time, so its planes are restored apart. If one is, name "
                "it with --axes.",
                stacklevel=2,
            )
        return time

    def _blurs_of(self, image: Image) -> list[Blur | None]:
        """One for each channel."""
        names = [channel.name.casefold() for channel in image.known_channels]
        blurs = [self._blur] * len(names)
        for key, blur in self._channel_blurs.items():
            if key.isdecimal() and int(key) < len(names):
                blurs[int(key)] = blur
            elif key.casefold() in names:
                blurs[names.index(key.casefold())] = blur
            else:
                known = ", ".join(filter(None, [*image.channel_names, f"0 to {len(names) - 1}"]))
                raise ValueError(f"There is a PSF for channel {key}, but the channels are {known}.")
        return blurs


def _parsed(psf: str | Blur | None) -> Blur | None:
    return parse_psf(psf) if isinstance(psf, str) else psf


def _of_channel(kernels: np.ndarray | dict[int, np.ndarray], index: int, count: int) -> np.ndarray:
    if not isinstance(kernels, dict):
        return kernels
    if len(kernels) != count:
        raise ValueError(
            f"The PSF file has {len(kernels)} channels and the image {count}. Give a PSF of a "
            "single channel, or one with a channel for each."
        )
    return kernels[index]
