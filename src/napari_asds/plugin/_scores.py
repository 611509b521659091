"""How far a result can be trusted: its residual, and its scores against a reference."""

import math
from typing import Any

import numpy as np

from ..support import Monitor, Region, overlap, relative_to, shape_of
from ._restoration import LayerJob, Restored
from ._roles import Role, metadata
from ._source import Source, corner

MAX_PIXELS = 2**25
"""Of a larger result, only a part is checked."""

_SSIM_WINDOW = 11


def residual(restored: Restored, region: Region, monitor: Monitor) -> tuple[Any, dict[str, Any]]:
    """The input minus the re-blurred result over a region, and the arguments of its layer."""
    job = restored.job
    # Light reaches a region from around it, so its surroundings are blurred along with it.
    wider = _widened(region, job)
    if overlap(wider, restored.region) == wider:
        sharp = _pixels(restored, wider)
    else:
        sharp = job.restore(wider, monitor).pixels
        shared = overlap(wider, restored.region)
        sharp[job.on_result(relative_to(shared, wider))] = _pixels(restored, shared)
    seen = np.asarray(job.source.data[region], np.float32)
    difference = _without_alpha(
        seen - job.reblur(sharp, wider)[relative_to(region, wider)], job.source
    )
    difference[~np.isfinite(difference)] = 0
    source, rms = job.source, float(np.sqrt(np.mean(difference**2, dtype=float)))
    return difference, {
        "name": f"{source.name} residual",
        "rgb": source.rgb,
        "contrast_limits": (-4 * rms, 4 * rms) if rms else (-1, 1),
        "metadata": metadata(Role.RESIDUAL, source=source.name, rms=rms),
        **source.placement.starting_at(corner(region)).layer_arguments(),
    }


def compare(restored: Restored, reference: Source, region: Region) -> tuple[str, str]:
    """The scores of the input, if it has the reference's size, and of the result."""
    job, source = restored.job, restored.job.source
    expected = shape_of(job.on_result(source.everything))
    if reference.shape != expected or reference.rgb != source.rgb:
        kind = "colour" if source.rgb else "grey"
        raise ValueError(
            f"“{reference.name}”, of shape {reference.shape}, cannot be the reference. "
            f"That has to be a {kind} image of shape {expected}."
        )
    truth = np.asarray(reference.data[job.on_result(region)])
    after = _scores(_pixels(restored, region), truth, job)
    if expected != source.shape:
        return "", after
    return _scores(np.asarray(source.data[region]), truth, job), after


def checkable_region(restored: Restored, in_view: Region) -> Region:
    """The region of a result, or if that is too large, a part as near to `in_view` as can be."""
    if math.prod(shape_of(restored.job.on_result(restored.region))) <= MAX_PIXELS:
        return restored.region
    parts = []
    for wanted, limit in zip(in_view, restored.region, strict=True):
        length = min(wanted.stop - wanted.start, limit.stop - limit.start)
        start = min(max(wanted.start, limit.start), limit.stop - length)
        parts.append(slice(start, start + length))
    return tuple(parts)


def _scores(image: np.ndarray, truth: np.ndarray, job: LayerJob) -> str:
    from skimage.metrics import peak_signal_noise_ratio, structural_similarity

    is_8_bit = truth.dtype == np.uint8
    image, truth = _planes(image, job), _planes(truth, job)
    if min(truth.shape[1:]) < _SSIM_WINDOW:
        raise ValueError(f"Scores need a result of at least {_SSIM_WINDOW} pixels a side.")
    known = np.isfinite(image) & np.isfinite(truth)
    span = 255.0 if is_8_bit else float(np.ptp(truth[known])) if known.any() else 0.0
    if span == 0:
        raise ValueError("The reference is blank here, so there is nothing to compare with.")
    with np.errstate(divide="ignore"):
        psnr = peak_signal_noise_ratio(truth[known], image[known], data_range=span)
    ssim = structural_similarity(
        np.where(known, truth, 0),
        np.where(known, image, 0),
        data_range=span,
        channel_axis=0,
        gaussian_weights=True,
        use_sample_covariance=False,
    )
    return f"PSNR {psnr:.2f} dB, SSIM {ssim:.3f}"


def _planes(pixels: np.ndarray, job: LayerJob) -> np.ndarray:
    """Every plane of every channel, stacked along the first axis."""
    planes = np.moveaxis(_without_alpha(pixels, job.source), job.axes[-2:], (-2, -1))
    return planes.reshape(-1, *planes.shape[-2:]).astype(float)


def _without_alpha(pixels: np.ndarray, source: Source) -> np.ndarray:
    return pixels[..., :3] if source.rgb else pixels


def _pixels(restored: Restored, region: Region) -> np.ndarray:
    inside = restored.job.on_result(relative_to(region, restored.region))
    return np.asarray(restored.levels[0][inside])


def _widened(region: Region, job: LayerJob) -> Region:
    parts = list(region)
    for axis, size in zip(
        job.axes, np.max([one.psf.shape for one in job.plan.channels], 0).tolist(), strict=True
    ):
        reach = size // 2 // job.factors[axis] + 1
        start, stop = parts[axis].start - reach, parts[axis].stop + reach
        parts[axis] = slice(max(start, 0), min(stop, job.source.shape[axis]))
    return tuple(parts)
