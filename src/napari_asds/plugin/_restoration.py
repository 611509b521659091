"""From an image layer to a restored layer: the model under the widgets and `napari_asds.layers`.

Everything but `Restored.layer` is safe to call off the GUI thread.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from napari.layers import Image

# Names in these two load when first used, so that a widget opens without the solver.
from .. import io, tiling
from ..support import Monitor, Region, unwatched
from ._contrast import suited_limits
from ._conversion import as_file_image
from ._placement import Placement
from ._roles import Role, metadata
from ._source import Source, corner, lazy

if TYPE_CHECKING:
    from ..pipeline import Plan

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
    psfs_given: tuple[dict[str, str], ...] = ()
    """For the record: the "words" or the "layer" of the PSF, or of that of each channel."""

    @property
    def factors(self) -> tuple[int, ...]:
        """How many times finer the result is, along each axis of the layer."""
        return tuple(self.plan.scales[self.order.index(axis)] for axis in range(self.source.ndim))

    @property
    def axes(self) -> tuple[int, ...]:
        """The axes of the layer that are restored together."""
        return tuple(self.order[axis] for axis in self.plan.spatial_axes)

    def with_strength(self, strength: float) -> Job:
        """The same job at another strength, which needs no new calibration."""
        options = replace(self.plan.options, strength=strength)
        return replace(self, plan=replace(self.plan, options=options))

    def run(
        self, region: Region | None = None, store: Path | None = None, monitor: Monitor = unwatched
    ) -> Restored:
        """Restore a region of the source, into memory or else into a store."""
        region = self.source.everything if region is None else region
        if store is not None:
            return self._write(region, store, monitor)
        if not tiling.fits_in_memory(self.plan, self._planned_result(region)):
            raise TooLarge(
                f"The result for “{self.source.name}” is too large for memory. Pass a smaller "
                "region=, or store='result.ome.zarr' to write it to disk."
            )
        planned, verdict = tiling.restore_region(
            self.image, self.plan, self._planned_result(region), monitor
        )
        pixels, peak = self._to_layer_order(planned), float(np.fmax.reduce(planned, axis=None))
        limits = self._limits(region, pixels)
        return Restored(self, region, [pixels], limits, peak=peak, verdict=verdict.record())

    def restore(self, region: Region, monitor: Monitor = unwatched) -> np.ndarray:
        tile = tiling.restore_region(self.image, self.plan, self._planned_result(region), monitor)
        return self._to_layer_order(tile.pixels)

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

    def _write(self, region: Region, store: Path, monitor: Monitor) -> Restored:
        # A store holds the whole of a plan's result.
        plan, image = self.plan.cropped(self._planned(region)), self._described(region)
        record = io.write_result(image, self.order, plan, store, _FLOAT, monitor=monitor)
        levels = [self._to_layer_order(level) for level in io.open_store(store)]
        limits = self._limits(region, levels[0])
        return Restored(self, region, levels, limits, store, verdict=record["verdict"])

    def _limits(self, region: Region, result: Any) -> tuple[float, float]:
        source, limits = self.source, self.source.appearance["contrast_limits"]
        return limits if source.rgb else suited_limits(self._cropped(region), result, limits)

    def _cropped(self, region: Region) -> Any:
        data = self.source.data
        return (data if isinstance(data, np.ndarray) else lazy(data))[region]

    def _described(self, region: Region) -> io.Image:
        """A region of the source, with all that a store is to say of it."""
        source, channel = self.source, self.plan.options.channel_axis
        return as_file_image(
            self._cropped(region),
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
    contrast_limits: tuple[float, float]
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
            psfs_given=list(self.job.psfs_given),
            source=self.job.source.name,
            axes=list(self.job.axes),
            region=[[part.start, part.stop] for part in self.region],
            store=None if self.store is None else str(self.store),
        )

    def layer(self) -> Image:
        """A layer that lies over the source and looks like it, but for its contrast."""
        source, multiscale = self.job.source, len(self.levels) > 1
        layer = Image(
            self.levels if multiscale else self.levels[0],
            multiscale=multiscale,
            name=result_name(source.name, self.job.plan.options.scale),
            rgb=source.rgb,
            metadata=self.metadata(Role.RESULT),
            **source.appearance | {"contrast_limits": self.contrast_limits},
            **self.placement.layer_arguments(),
        )
        layer.contrast_limits_range = self._contrast_range()
        return layer

    def _contrast_range(self) -> tuple[float, float]:
        """Restored peaks are brighter than the source's, and the slider has to reach them."""
        low, high = self.job.source.contrast_range
        high = self.peak if self.peak > high and not self.job.source.rgb else high
        return min(low, self.contrast_limits[0]), max(high, self.contrast_limits[1])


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
