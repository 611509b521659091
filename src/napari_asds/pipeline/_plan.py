"""Everything that is settled once for a whole image, so that any region can be restored alone."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from .._version import __version__
from ..calibration import Calibration, NoiseModel
from ..core import serial_blas
from ..support import Monitor, Region, shape_of, unwatched
from . import _colour
from ._channels import calibrate_channels
from ._component import repeated, restore_component
from ._geometry import Geometry
from ._kernel import prepare_psf
from ._layout import Layout, as_image
from ._options import Options

MAX_RESULT_PIXELS = 10**12


@dataclass(frozen=True, eq=False)
class Plan:
    """How to restore one image. It holds no pixels, so it is cheap to send to workers."""

    layout: Layout
    geometry: Geometry
    psf: np.ndarray
    options: Options
    calibrations: tuple[Calibration, ...]
    """One for each channel, or three for a channel in colour."""
    assignment: np.ndarray
    """Per position on the leading axes, the index of its first calibration; length 1 for all."""

    @property
    def source_shape(self) -> tuple[int, ...]:
        return self.layout.shape

    @property
    def rgb(self) -> bool:
        return self.layout.rgb

    @property
    def spatial_axes(self) -> tuple[int, ...]:
        return self.layout.spatial

    @property
    def scales(self) -> tuple[int, ...]:
        axes = range(len(self.source_shape))
        return tuple(self.options.scale if axis in self.spatial_axes else 1 for axis in axes)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(n * scale for n, scale in zip(self.source_shape, self.scales, strict=True))

    @property
    def chunks(self) -> tuple[tuple[int, ...], ...]:
        """The result's tiles, as dask describes chunks."""
        sides = dict.fromkeys(self.layout.leading, 1)
        sides.update(zip(self.spatial_axes, self.geometry.tile, strict=True))
        cuts = [(sides.get(axis, n), n) for axis, n in enumerate(self.shape)]
        return tuple((side,) * (n // side) + (n % side,) * (n % side > 0) for side, n in cuts)

    def source_region(self, region: Region) -> Region:
        """The input that a region of the result depends on."""
        source = list(region)
        for axis, halo in zip(self.spatial_axes, self.geometry.halo, strict=True):
            start, stop = region[axis].start - halo, region[axis].stop + halo
            start, stop = start // self.options.scale, -(-stop // self.options.scale)
            source[axis] = slice(max(start, 0), min(stop, self.source_shape[axis]))
        return tuple(source)

    def calibrations_at(self, position: tuple[int, ...]) -> tuple[Calibration, ...]:
        """The calibration of each component at a position on the leading axes."""
        first = int(np.broadcast_to(self.assignment, self.layout.leading_shape)[position])
        return self.calibrations[first : first + (3 if self.rgb else 1)]

    def restore(
        self, data: np.ndarray, region: Region, *, threads: int = 1, monitor: Monitor = unwatched
    ) -> np.ndarray:
        """A region of the result, from the pixels in its `source_region`."""
        source, layout = self.source_region(region), self.layout
        origin = tuple(source[axis].start * self.options.scale for axis in layout.spatial)
        wanted = [region[axis] for axis in layout.spatial]
        inner = tuple(slice(s.start - o, s.stop - o) for s, o in zip(wanted, origin, strict=True))
        result = np.empty(shape_of(region), np.float32)
        positions = list(np.ndindex(*(result.shape[axis] for axis in layout.leading)))
        for number, position in enumerate(positions):
            absolute = tuple(
                region[a].start + i for a, i in zip(layout.leading, position, strict=True)
            )
            result[layout.key(position)] = self._restore_one(
                data[layout.key(position)],
                self.calibrations_at(absolute),
                origin,
                threads,
                _part_of(monitor, number / len(positions), 1 / len(positions)),
            )[inner]
        return result

    def _restore_one(
        self,
        pixels: np.ndarray,
        calibrations: tuple[Calibration, ...],
        origin: tuple[int, ...],
        threads: int,
        monitor: Monitor,
    ) -> np.ndarray:
        options = self.options
        # A tile does not hold the far edge, so it can only treat its edges as unknown.
        whole = pixels.shape[: len(origin)] == self.layout.spatial_shape
        shares = (0.7, 0.15, 0.15) if self.rgb else (1.0,)
        restored = _colour.merge(
            [
                restore_component(
                    values,
                    self.geometry.kernel,
                    calibrations[index],
                    options,
                    chroma=index > 0,
                    periodic=whole and options.boundary == "periodic",
                    origin=origin,
                    threads=threads,
                    monitor=_part_of(monitor, sum(shares[:index]), shares[index]),
                )
                for index, values in enumerate(_colour.split(pixels, self.rgb))
            ]
        )
        if not self.rgb or pixels.shape[-1] == 3:
            return restored
        alpha = repeated(pixels[..., 3], options.scale)
        return np.concatenate([restored, alpha[..., None]], -1)

    def reblur(self, data: np.ndarray) -> np.ndarray:
        """What the instrument would see of a block of the result, whose edges are mirrored."""
        from scipy import signal

        kernel = self.geometry.kernel
        others = [axis for axis in range(data.ndim) if axis not in self.spatial_axes]
        kernel = np.expand_dims(kernel, others)
        known = np.isfinite(data)
        margins = [(n // 2, n // 2) for n in kernel.shape]

        def blur(values: np.ndarray) -> np.ndarray:
            return signal.fftconvolve(np.pad(values, margins, "symmetric"), kernel, "valid")

        blurred = blur(np.where(known, data, 0))
        if not known.all():
            blurred = np.where(known, blurred / blur(known.astype(float)).clip(1e-6), np.nan)
        if self.rgb:
            blurred[..., 3:] = data[..., 3:]
        return blurred[tuple(slice(None, None, scale) for scale in self.scales)].astype(np.float32)

    def record(self) -> dict[str, Any]:
        """What was done, in types that JSON can hold."""
        options = {field.name: getattr(self.options, field.name) for field in fields(Options)}
        if isinstance(self.options.noise, NoiseModel):
            options["noise"] = asdict(self.options.noise)
        if not isinstance(self.options.dictionary, str | None):
            options["dictionary"] = self.calibrations[0].dictionary.name
        return {
            "version": __version__,
            "psf": self.psf.tolist(),
            "noise": [{**asdict(c.noise), "sigma": c.sigma} for c in self.calibrations],
            "dictionary": [
                {"name": c.dictionary.name, "digest": c.dictionary.digest}
                for c in self.calibrations
            ],
            "options": options,
        }

    def fingerprint(self) -> str:
        """A hash of all that decides the result besides the input's pixels."""
        record = self.record()
        # The digests say which dictionary it is, wherever its file lies.
        del record["options"]["dictionary"]
        settled = [self.layout, self.geometry.tile, self.calibrations, self.assignment.tolist()]
        return hashlib.sha256((json.dumps(record) + repr(settled)).encode()).hexdigest()


def make_plan(image: Any, psf: Any, options: Options) -> Plan:
    """Check the input, and calibrate on a bounded sample of it."""
    image = as_image(image)
    psf = prepare_psf(psf, options.scale)
    shape = tuple(map(int, image.shape))
    layout = Layout.of(shape, psf.ndim, options.rgb, options.channel_axis)
    if (pixels := math.prod(shape) * options.scale**psf.ndim) > MAX_RESULT_PIXELS:
        raise ValueError(
            f"The result would have {pixels:.2g} pixels, and the limit is {MAX_RESULT_PIXELS:.0e}. "
            "Restore a part of the image, or lower the scale."
        )
    geometry = Geometry.of(layout.spatial_shape, psf, options)
    with serial_blas:
        calibrations, assignment = calibrate_channels(image, layout, geometry.kernel, options)
    return Plan(layout, geometry, psf, options, calibrations, assignment)


def _part_of(monitor: Monitor, start: float, share: float) -> Monitor:
    return lambda fraction: monitor(min(start + share * fraction, 1.0))
