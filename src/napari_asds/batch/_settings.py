"""What is to be done to every image of a batch."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..io import OME_ZARR_VERSIONS
from ..pipeline import Options

if TYPE_CHECKING:
    from ._psf_specs import Blur


@dataclass(frozen=True)
class Settings:
    """What is None is left to each file. The flags of the same names say more."""

    options: Options = field(default_factory=Options)
    """Its `channel_axis` counts the axes of the file."""
    psf: str | Blur | None = None
    """The words of `--psf`, or what gives the kernel for an image. None finds it."""
    channel_psfs: Mapping[str, str | Blur | None] = field(default_factory=dict)
    """Those that take its place for some channels, by name or by number from 0."""
    movie: bool = False
    """Whether the frames of a file's time axis help each other."""
    axes: str | None = None
    pixel_size: Mapping[str, float] | None = None
    """In µm, by the name of the axis."""
    dtype: str | None = None
    format: str | None = None
    """The ending, without its dot, of the results that go to a folder."""
    ome_zarr: str = OME_ZARR_VERSIONS[0]
    overwrite: bool = False
