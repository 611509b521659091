"""A PSF from a file, brought to the pixel size of the image that it is used on."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..io import Image, is_calibrated, read_image
from ..pipeline import COLOUR, Axis, Voxel
from ..psf import clean, resample

_SAME_SIZE = 0.005  # Files round their pixel sizes differently.


@dataclass(frozen=True)
class PsfFile:
    kernels: tuple[np.ndarray, ...]
    """One for all channels, or one for each."""
    axes: dict[str, Axis]
    files: tuple[Path, ...]
    name: str

    @classmethod
    def read(cls, path: Path) -> PsfFile:
        return cls.of(read_image(path), str(path))

    @classmethod
    def of(cls, image: Image, name: str) -> PsfFile:
        image = image.transposed(image.order_ending_in("y", "x", COLOUR))
        pixels = image.pixels[..., :3].mean(axis=-1) if image.is_colour else image.pixels
        channel = image.find("c")
        stacked = [i for i, length in enumerate(pixels.shape[:-2]) if length > 1 and i != channel]
        if len(stacked) > 1:
            raise ValueError(
                f"The PSF in {name} has shape {pixels.shape}. Give one plane or one z-stack for "
                "each channel."
            )
        kept = [*stacked, pixels.ndim - 2, pixels.ndim - 1]
        channels = np.moveaxis(np.asarray(pixels), channel or 0, 0)
        kernels = tuple(map(clean, channels.reshape(-1, *(pixels.shape[i] for i in kept))))
        names = "zyx"[-len(kept) :]
        axes = {name: image.axes[i] for name, i in zip(names, kept, strict=True)}
        return cls(kernels, axes, image.files, name)

    def __str__(self) -> str:
        return f"{self.name} ({' x '.join(map(str, self.kernels[0].shape))} px)"

    def kernel(self, voxel: Voxel, planes: int) -> np.ndarray | dict[int, np.ndarray]:
        kernels = list(self.kernels)
        ratios = [_ratio(axis, voxel.get(name)) for name, axis in self.axes.items()]
        if any(ratio != 1 for ratio in ratios):
            factors = " x ".join(f"{ratio:.3g}" for ratio in ratios)
            logging.getLogger(__name__).warning(
                "The PSF is resampled: the result's pixels are %s times the size of its own.",
                factors,
            )
            kernels = [resample(kernel, [1.0] * len(ratios), ratios) for kernel in kernels]
        return dict(enumerate(kernels)) if len(kernels) > 1 else kernels[0]


def _ratio(own: Axis, wanted: Axis | None) -> float:
    """How much larger the wanted pixels are; 1 unless both sizes are known."""
    if wanted is None or not (is_calibrated(own) and is_calibrated(wanted)):
        return 1.0
    ratio = wanted.in_unit(own.unit).size / own.size
    return 1.0 if math.isclose(ratio, 1, rel_tol=_SAME_SIZE) else ratio
