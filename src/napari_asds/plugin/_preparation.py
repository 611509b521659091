"""From a layer and its PSFs to a job: which axes are restored, and with which kernels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ..pipeline import Automatic, Blur, Options
from ..support import Monitor, unwatched
from ._conversion import as_file_image
from ._found_blurs import FoundBlurs
from ._psf_fitting import fit_psf, psf_axes
from ._restoration import Job
from ._source import Source, lazy

OnePsf: TypeAlias = np.ndarray | Source | str | None
"""A text is as the command line's `--psf` takes it. None stands for a PSF that is to be found."""
Psf: TypeAlias = OnePsf | Mapping[int, OnePsf]


def prepare(
    source: Source,
    psf: Psf,
    monitor: Monitor = unwatched,
    *,
    plane: Sequence[int] | None = None,
    found: FoundBlurs | None = None,
    **options: Any,
) -> Job:
    """Check and calibrate a job on a small sample, and find the PSFs that `found` lacks."""
    from ..pipeline import make_plan

    if options.pop("rgb", None) not in (None, source.rgb):
        raise ValueError(f"“{source.name}” has rgb={source.rgb}, which decides. Leave rgb= out.")
    checked, found = Options(rgb=source.rgb, **options), found or FoundBlurs()
    channel = None if checked.channel_axis is None else _axis(checked.channel_axis, source)
    names = [_name(one) for one in (psf.values() if isinstance(psf, Mapping) else [psf])]
    own_axis = source.provenance.channel_axis if channel is None else channel
    psf = _without_words(psf, source, own_axis, checked.scale)
    if psf is None or (isinstance(psf, Mapping) and len(psf) > 1):
        channel = own_axis
    if psf is None and channel is not None:
        psf = dict.fromkeys(range(source.shape[channel]))
    psfs: dict[int, Any] = dict(psf) if isinstance(psf, Mapping) else {0: psf}
    automatic = _automatic(source, plane, channel)
    given = [len(psf_axes(one.shape)) for one in psfs.values() if one is not None]
    count = max([2, *given] if given or checked.scale > 1 else [automatic.ndim])
    axes = _restored_axes(source, count, plane, channel)
    others = [axis for axis in range(source.ndim) if axis not in axes]
    order = (*others, *axes, *range(source.ndim, len(source.data.shape)))
    if channel is not None:
        checked = replace(checked, channel_axis=order.index(channel))
    if checked.time_axis is not None:
        checked = replace(checked, time_axis=order.index(_time(checked.time_axis, source, axes)))
    image = _transposed(source.data, order)
    # The paper's method cuts the cone off the PSF of a stack.
    setting = automatic, axes, channel, checked.scale, checked.method.startswith("paper")

    def kernel(key: int, one: np.ndarray | Source | None) -> np.ndarray | Automatic | Blur:
        if isinstance(one, Source):
            return fit_psf(one, source, axes, checked.scale)
        return found.recall((setting, key)) or automatic if one is None else one

    with found.turn(monitor):
        kernels = {key: kernel(key, one) for key, one in psfs.items()}
        blurs = kernels if isinstance(psf, Mapping) else kernels[0]
        plan = make_plan(image, blurs, checked, monitor)
        for key in (key for key, one in psfs.items() if one is None):
            found.keep((setting, key), plan.channels[key].blur)
    return Job(source, order, image, plan, tuple(names))


def _name(psf: OnePsf) -> dict[str, str]:
    if isinstance(psf, Source):
        return {"layer": psf.name}
    return {"words": psf or "auto"} if isinstance(psf, str | None) else {}


def _without_words(psf: Psf, source: Source, channel: int | None, scale: int) -> Any:
    if isinstance(psf, Mapping):
        made = {key: _without_words(one, source, channel, scale) for key, one in psf.items()}
        return {key: one.get(key) if isinstance(one, dict) else one for key, one in made.items()}
    if not isinstance(psf, str):
        return psf
    from ..batch import kernel_for

    image = as_file_image(source.data, source.placement, source.provenance, channel)
    return kernel_for(psf, image, scale)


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


def _time(axis: int, source: Source, restored: tuple[int, ...]) -> int:
    if (time := _axis(axis, source)) in restored:
        raise ValueError(
            f"Axis {time} is the time axis, so the PSF cannot blur along it. Use a 2D PSF, or "
            "choose another plane."
        )
    return time


def _axis(axis: int, source: Source) -> int:
    if not -source.ndim <= axis < source.ndim:
        raise ValueError(f"“{source.name}” has {source.ndim} axes, so there is no axis {axis}.")
    return axis % source.ndim


def _transposed(data: Any, order: tuple[int, ...]) -> Any:
    if order == tuple(sorted(order)):
        return data
    return (data if isinstance(data, np.ndarray) else lazy(data)).transpose(order)
