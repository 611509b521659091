"""The PSF that a file would be restored with, as a file of its own."""

from pathlib import Path

import numpy as np

from ..io import Image, format_of, read_image, write_image
from ..pipeline import Axis, Plan
from ..support import Monitor, unwatched
from . import _arrangement as arrangement
from ._job import Job
from ._settings import Settings


def write_psf(source: Path, target: Path, settings: Settings, monitor: Monitor = unwatched) -> str:
    """Write it with the image's voxel size and a channel for each of its own; return its words."""
    if format_of(target) in ("PNG", "JPEG"):
        raise ValueError(f"{format_of(target)} cannot hold the values of a PSF. Write a .tif.")
    job, image = Job(settings), read_image(source)
    job.check_target(image, target)
    image, _, plan = job.plan(arrangement.corrected(image, settings), monitor)
    voxel, names = arrangement.voxel_of(image, 1), "zyx"[-plan.psf.ndim :]
    axes = tuple(Axis(name, abs(voxel[name].size), voxel[name].unit) for name in names)
    count = len(image.known_channels)
    if count > 1:
        psf = Image(_stacked(plan), (Axis("c"), *axes), channels=image.known_channels)
    else:
        psf = Image(plan.psf, axes)
    write_image(psf, target, np.dtype(np.float32), overwrite=settings.overwrite)
    return job.psf_in_words(image, plan)


def _stacked(plan: Plan) -> np.ndarray:
    psfs = [channel.psf for channel in plan.channels]
    shape = np.max([psf.shape for psf in psfs], 0)
    return np.stack([np.pad(psf, [(n // 2, n // 2) for n in shape - psf.shape]) for psf in psfs])
