"""From an image layer to a restored layer: the model under the widgets and `napari_asds.layers`.

Everything but `Restored.layer` is safe to call off the GUI thread.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Image

from ..io import Image as FileImage
from ..io import open_store, write_result
from ..pipeline import Automatic, Options, Plan, make_plan
from ..support import Monitor, Region, unwatched
from ..tiling import fits_in_memory, restore_region
from ._conversion import as_file_image
from ._placement import Placement
from ._psf_fitting import fit_psf, psf_axes
from ._roles import Role, metadata
from ._source import Source, corner, lazy

OnePsf = np.ndarray | Source | None
"""None stands for one that is to be found."""
Psf = OnePsf | Mapping[int, OnePsf]
_FLOAT = np.dtype(np.float32)


class TooLarge(ValueError):
    """The result has to go to a store."""


@dataclass(frozen=True, eq=False)
class Job:
    """A source and the plan to restore it.

    The pipeline restores the last axes of an array, so it gets `image`: the source with its axes
    in `order`. Regions and pixels are in the layer's order unless a name says "planned".
    """

    source: Source
    order: tuple[int, ...]
    image: Any
    plan: Plan

    @property
    def factors(self) -> tuple[int, ...]:
        """How many times finer the result is, along each axis of the layer."""
        return tuple(self.plan.scales[self.order.index(axis)] for axis in range(self.source.ndim))

    @property
    def axes(self) -> tuple[int, ...]:
        """The axes of the layer that are restored together."""
        return tuple(self.order[axis] for axis in self.plan.spatial_axes)

    def with_strength(self, strength: float) -> "Job":
        """The same job at another strength, which needs no new calibration."""
        options = replace(self.plan.options, strength=strength)
        return replace(self, plan=replace(self.plan, options=options))

    def run(
        self, region: Region | None = None, store: Path | None = None, monitor: Monitor = unwatched
    ) -> "Restored":
        """Restore a region of the source, into memory or else into a store."""
        region = self.source.everything if region is None else region
        if store is not None:
            return self._write(region, store, monitor)
        if not fits_in_memory(self.plan, self._planned_result(region)):
            raise TooLarge(
                f"The result for “{self.source.name}” is too large for memory. Pass a smaller "
                "region=, or store='result.ome.zarr' to write it to disk."
            )
        planned, verdict = restore_region(
            self.image, self.plan, self._planned_result(region), monitor
        )
        pixels, peak = self._to_layer_order(planned), float(np.fmax.reduce(planned, axis=None))
        return Restored(self, region, [pixels], peak=peak, verdict=verdict.record())

    def restore(self, region: Region, monitor: Monitor = unwatched) -> np.ndarray:
        pixels = restore_region(self.image, self.plan, self._planned_result(region), monitor).pixels
        return self._to_layer_order(pixels)

    def reblur(self, pixels: np.ndarray, region: Region) -> np.ndarray:
        """What the instrument would see of the result for a region of the source."""
        start = corner(self._planned(region))
        return self._to_layer_order(self.plan.reblur(pixels.transpose(self.order), start))

    def on_result(self, region: Region) -> Region:
        """A region of the source, in pixels of the whole result."""
        return tuple(
            slice(part.start * factor, part.stop * factor)
            for part, factor in zip(region, self.factors, strict=True)
        )

    def _planned(self, region: Region) -> Region:
        colour = (slice(0, self.source.data.shape[-1]),) * self.source.rgb
        return tuple((region + colour)[axis] for axis in self.order)

    def _planned_result(self, region: Region) -> Region:
        return self._planned(self.on_result(region))

    def _to_layer_order(self, planned: Any) -> Any:
        return planned.transpose(tuple(int(axis) for axis in np.argsort(self.order)))

    def _write(self, region: Region, store: Path, monitor: Monitor) -> "Restored":
        # A store holds the whole of a plan's result.
        plan, image = self.plan.cropped(self._planned(region)), self._described(region)
        record = write_result(image, self.order, plan, store, _FLOAT, monitor=monitor)
        levels = [self._to_layer_order(level) for level in open_store(store)]
        return Restored(self, region, levels, store, verdict=record["verdict"])

    def _described(self, region: Region) -> FileImage:
        """A region of the source, with all that a store is to say of it."""
        source, channel = self.source, self.plan.options.channel_axis
        return as_file_image(
            (source.data if isinstance(source.data, np.ndarray) else lazy(source.data))[region],
            source.placement.starting_at(corner(region)),
            source.provenance.of_result(region, (1,) * source.ndim, source.data.dtype),
            None if channel is None else self.order[channel],
        )


@dataclass(frozen=True, eq=False)
class Restored:
    """The restored pixels of a region of a source: one array, or the levels of a store."""

    job: Job
    region: Region
    levels: list[Any]
    store: Path | None = None
    peak: float = np.nan
    verdict: dict[str, Any] | None = None
    """As the record has it."""

    @property
    def placement(self) -> Placement:
        cropped = self.job.source.placement.starting_at(corner(self.region))
        return cropped.upscaled(self.job.factors, self.job.plan.options.align)

    def metadata(self, role: Role) -> dict[str, Any]:
        source = self.job.source
        provenance = source.provenance.of_result(self.region, self.job.factors, source.data.dtype)
        if (
            provenance.channel_axis is None
            and (channel := self.job.plan.options.channel_axis) is not None
        ):
            provenance = replace(provenance, channel_axis=self.job.order[channel])
        return provenance.metadata() | metadata(
            role,
            **self.job.plan.record() | {"verdict": self.verdict},
            source=self.job.source.name,
            axes=list(self.job.axes),
            region=[[part.start, part.stop] for part in self.region],
            store=None if self.store is None else str(self.store),
        )

    def layer(self) -> Image:
        """A layer that lies over the source and looks like it."""
        source, multiscale = self.job.source, len(self.levels) > 1
        layer = Image(
            self.levels if multiscale else self.levels[0],
            multiscale=multiscale,
            name=result_name(source.name, self.job.plan.options.scale),
            rgb=source.rgb,
            metadata=self.metadata(Role.RESULT),
            **source.appearance,
            **self.placement.layer_arguments(),
        )
        layer.contrast_limits_range = self._contrast_range()
        layer.contrast_limits = self.contrast_limits(source.appearance["contrast_limits"])
        return layer

    def contrast_limits(self, own: Sequence[float]) -> tuple[float, float]:
        """The source's, unless haze has gone back into focus, which makes that far brighter."""
        low, high = own
        if self.job.plan.clears_haze and not self.job.source.rgb:
            pixels = self.levels[-1]
            step = max(1, round((math.prod(pixels.shape) / 2**20) ** (1 / 2)))
            sample = np.asarray(pixels[..., ::step, ::step])
            high = max(high, float(np.nanpercentile(sample, 99.9)))
        return low, high

    def _contrast_range(self) -> tuple[float, float]:
        """Restored peaks are brighter than the source's, and the slider has to reach them."""
        low, high = self.job.source.contrast_range
        return low, self.peak if self.peak > high and not self.job.source.rgb else high


def prepare(
    source: Source,
    psf: Psf,
    monitor: Monitor = unwatched,
    *,
    plane: Sequence[int] | None = None,
    **options: Any,
) -> Job:
    """Check and calibrate a job, and find its PSFs if need be. Reads a small sample."""
    if options.pop("rgb", None) not in (None, source.rgb):
        raise ValueError(f"“{source.name}” has rgb={source.rgb}, which decides. Leave rgb= out.")
    checked = Options(rgb=source.rgb, **options)
    psfs = dict(psf) if isinstance(psf, Mapping) else {0: psf}
    channel = None if checked.channel_axis is None else _axis(checked.channel_axis, source)
    if channel is None and (len(psfs) > 1 or psf is None):
        channel = source.provenance.channel_axis
    automatic = _automatic(source, plane, channel)
    given = [len(psf_axes(one.shape)) for one in psfs.values() if one is not None]
    count = max([2, *given] if given or checked.scale > 1 else [automatic.ndim])
    axes = _restored_axes(source, count, plane, channel)

    def kernel(one: OnePsf) -> np.ndarray | Automatic:
        if isinstance(one, Source):
            return fit_psf(one, source, axes, checked.scale)
        return automatic if one is None else one

    kernels = {key: kernel(one) for key, one in psfs.items()}
    blurs = kernels if isinstance(psf, Mapping) else kernels[0]
    others = [axis for axis in range(source.ndim) if axis not in axes]
    order = (*others, *axes, *range(source.ndim, len(source.data.shape)))
    if channel is not None:
        checked = replace(checked, channel_axis=order.index(channel))
    if checked.time_axis is not None:
        if (time := _axis(checked.time_axis, source)) in axes:
            raise ValueError(
                f"Axis {time} is the time axis, so the PSF cannot blur along it. Use a 2D PSF, or "
                "choose another plane."
            )
        checked = replace(checked, time_axis=order.index(time))
    image = _transposed(source.data, order)
    return Job(source, order, image, make_plan(image, blurs, checked, monitor))


def checked_region(region: Any, source: Source) -> Region:
    """A NumPy index of slices and whole numbers, as a region of the source."""
    parts = region if isinstance(region, tuple) else (region,)
    if len(parts) > source.ndim:
        raise ValueError(f"region has {len(parts)} entries, but the layer has {source.ndim} axes.")
    parts += (slice(None),) * (source.ndim - len(parts))
    return tuple(_checked_part(*pair) for pair in zip(parts, source.shape, strict=True))


def result_name(name: str, scale: int) -> str:
    return f"{name} deblurred" if scale == 1 else f"{name} ×{scale}"


def _checked_part(part: Any, length: int) -> slice:
    if isinstance(part, int | np.integer):
        part = slice(part, part + 1 or None)
    if not isinstance(part, slice):
        raise TypeError(
            f"region takes slices and whole numbers, as in np.s_[3, :64]; got {part!r}."
        )
    start, stop, step = part.indices(length)
    if step != 1 or stop <= start:
        raise ValueError(
            f"region has {part} for an axis of length {length}. "
            "It has to select at least one pixel, without a step."
        )
    return slice(start, stop)


def _automatic(source: Source, plane: Sequence[int] | None, channel: int | None) -> Automatic:
    """What the layer says of its microscope, if that holds for this plane and these channels."""
    free = tuple(axis for axis in range(source.ndim) if axis != channel)
    across = _restored_axes(source, 2, plane, channel)
    if sorted(across) != list(free[-2:]) or channel != source.provenance.channel_axis:
        return Automatic()
    pixel = source.placement.micrometres(across)
    step = source.placement.micrometres(free[-3:-2]) if len(free) > 2 else None
    return Automatic(
        source.optics,
        None if pixel is None else (abs(float(pixel[0])), abs(float(pixel[1]))),
        None if step is None else abs(float(step[0])),
        1 if step is None else source.shape[free[-3]],
    )


def _restored_axes(
    source: Source, count: int, plane: Sequence[int] | None, channel: int | None
) -> tuple[int, ...]:
    if count > 2 or plane is None:
        return tuple(axis for axis in range(source.ndim) if axis != channel)[-count:]
    axes = tuple(_axis(axis, source) for axis in plane)
    if len(axes) != 2 or axes[0] == axes[1]:
        raise ValueError(f"plane has to name two different axes; got {tuple(plane)}.")
    if channel in axes:
        raise ValueError(
            f"Axis {channel} is the channel axis, so it cannot lie in the restored plane. "
            "Choose another plane, or no channel axis."
        )
    return axes


def _axis(axis: int, source: Source) -> int:
    if not -source.ndim <= axis < source.ndim:
        raise ValueError(f"“{source.name}” has {source.ndim} axes, so there is no axis {axis}.")
    return axis % source.ndim


def _transposed(data: Any, order: tuple[int, ...]) -> Any:
    if order == tuple(sorted(order)):
        return data
    return (data if isinstance(data, np.ndarray) else lazy(data)).transpose(order)
