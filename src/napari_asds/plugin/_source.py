"""What a job needs of an image layer, copied so that a worker never touches the layer."""

from dataclasses import dataclass
from typing import Any, Self

from napari.layers import Image, Layer

from ..pipeline import ChannelOptics, like_numpy
from ..support import Region, whole
from ._other_readers import provenance_of
from ._placement import Placement
from ._provenance import Provenance
from ._roles import record_of

APPEARANCE = (
    "attenuation",
    "blending",
    "colormap",
    "contrast_limits",
    "gamma",
    "interpolation2d",
    "interpolation3d",
    "opacity",
    "rendering",
)
_CHANNEL_LABELS = {"c", "ch", "channel", "channels"}
_TIME_LABELS = {"t", "time", "frame", "frames"}
_MOST_CHANNELS_GUESSED = 4


@dataclass(frozen=True, eq=False)
class Source:
    """An image layer at one moment. The pixels are shared with it, and only read."""

    name: str
    data: Any
    rgb: bool
    placement: Placement
    appearance: dict[str, Any]
    contrast_range: tuple[float, float]
    record: dict[str, Any]
    provenance: Provenance

    @classmethod
    def of(cls, layer: Image) -> Self:
        layer = unwrapped(layer)
        if not isinstance(layer, Image):
            raise TypeError(
                f"Expected a napari Image layer, got {type(layer).__name__}. "
                "For an array, use napari_asds.deblur or napari_asds.super_resolve."
            )
        return cls(
            name=layer.name,
            data=finest_level(layer),
            rgb=layer.rgb,
            placement=Placement.of(layer),
            appearance=appearance(layer),
            contrast_range=tuple(layer.contrast_limits_range),
            record=record_of(layer),
            provenance=provenance_of(layer),
        )

    @property
    def ndim(self) -> int:
        return self.placement.ndim

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape without the colour axis."""
        return tuple(self.data.shape[: self.ndim])

    @property
    def optics(self) -> tuple[ChannelOptics, ...]:
        """One for each step along `provenance.channel_axis`, or just one. Blank if unknown."""
        axis, channels = self.provenance.channel_axis, self.provenance.channels
        count = self.shape[axis] if axis is not None and axis < self.ndim else 1
        known = tuple(channel.optics for channel in channels)
        return known if len(known) == count else (ChannelOptics(),) * count

    @property
    def everything(self) -> Region:
        return whole(self.shape)


def appearance(layer: Image) -> dict[str, Any]:
    return {name: getattr(layer, name) for name in APPEARANCE}


def finest_level(layer: Layer) -> Any:
    return like_numpy(layer.data[0] if layer.multiscale else layer.data)


def unwrapped(thing: Any) -> Any:
    """The viewer or layer behind the proxy that napari hands to plugins.

    The proxy breaks identity tests, and swaps the process's warning filters on every access.
    """
    return getattr(thing, "__wrapped__", thing)


def corner(region: Region) -> list[int]:
    return [part.start for part in region]


def lazy(data: Any) -> Any:
    """`data` as a dask array, which can be cropped and transposed without being read."""
    import dask.array as da

    if isinstance(data, da.Array):
        return data
    chunks = getattr(data, "chunks", None) or "auto"
    return da.from_array(data, chunks=chunks, name=False)


def time_axis_of(layer: Image) -> int | None:
    """An axis with several frames that is labelled as time, or has a unit of time."""
    axes = zip(layer.axis_labels[:-2], layer.units, finest_level(layer).shape, strict=False)
    for axis, (label, unit, length) in enumerate(axes):
        if length > 1 and (label.lower() in _TIME_LABELS or (1 * unit).check("[time]")):
            return axis
    return None


def guess_channel_axis(layer: Image) -> int | None:
    """An axis labelled as channels, or else the last unlabelled one too short to be a stack."""
    leading = list(enumerate(layer.axis_labels[:-2]))
    shape = finest_level(layer).shape
    labelled = [axis for axis, label in leading if label.lower() in _CHANNEL_LABELS]
    short = [
        axis
        for axis, label in leading
        if 1 < shape[axis] <= _MOST_CHANNELS_GUESSED and not label.isalpha()
    ]
    return max(labelled or short, default=None)
