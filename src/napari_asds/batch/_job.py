"""One image, from its file's axes to its written result."""

from dataclasses import replace
from pathlib import Path

from ..core import resolve_dictionary
from ..io import Image, check_spares, check_writable, format_of, output_dtype, write_result
from ..pipeline import Plan, make_plan
from ..support import Monitor
from . import _arrangement as arrangement
from ._outcomes import Written
from ._psf_file import PsfFile
from ._psf_specs import parse_psf
from ._settings import Settings


class Job:
    """The settings of a batch, checked once and then applied to one image after another."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._options = settings, settings.options
        if (dictionary := settings.options.dictionary) is not None:
            self._options = replace(self._options, dictionary=resolve_dictionary(dictionary))
        self._blur = parse_psf(settings.psf) if isinstance(settings.psf, str) else settings.psf

    def check_target(self, image: Image, target: Path) -> None:
        """Refuse before the work, not after it."""
        check_spares(
            target, image.files + (self._blur.files if isinstance(self._blur, PsfFile) else ())
        )
        if format_of(target) != "OME-Zarr":
            check_writable(target, self._settings.overwrite)

    def run(self, source: Path, image: Image, target: Path, monitor: Monitor) -> Written:
        settings = self._settings
        image = arrangement.corrected(image, settings)
        dtype = output_dtype(target, image.pixels.dtype, settings.dtype)
        image, order, plan = self._plan(image)
        words = None if self._blur is None else str(self._blur)
        record = write_result(
            image,
            order,
            plan,
            target,
            dtype,
            psf_source=settings.psf if isinstance(settings.psf, str) else words,
            ome_zarr=settings.ome_zarr,
            overwrite=settings.overwrite,
            monitor=monitor,
        )
        return Written(source, target, plan, words or "pixel area and a little optics", record)

    def _plan(self, image: Image) -> tuple[Image, list[int], Plan]:
        scale = self._options.scale
        voxel, planes = arrangement.voxel_of(image, scale), arrangement.plane_count(image) * scale
        kernel = None if self._blur is None else self._blur.kernel(voxel, planes)
        volume = kernel is not None and kernel.ndim == 3 and len(kernel) > 1
        if volume:
            image = arrangement.as_volume(image)
        rgb = image.is_colour and self._options.rgb is not False
        order = arrangement.planning_order(image, volume=volume, rgb=rgb)
        planned = image.transposed(order)
        channels = arrangement.channel_axis(planned, rgb=rgb)
        options = replace(self._options, rgb=rgb, channel_axis=channels)
        return image, order, make_plan(planned.pixels, kernel, options)
