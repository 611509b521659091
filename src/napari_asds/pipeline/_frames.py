"""Planes or volumes of one channel, from stored pixels to restored ones: alone, or as a movie."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..core import Problem
from ..support import Monitor, part_of
from ._channel import Channel
from ._component import Component, Window, interpolated
from ._options import UNCHANGED, Options
from ._verdict import Verdict
from .stacks import StackComponent, clears_haze


class Tile(NamedTuple):
    pixels: np.ndarray
    verdict: Verdict


def restore_frames(
    frames: Sequence[np.ndarray],
    kept: range,
    channel: Channel,
    options: Options,
    window: Window,
    threads: int,
    monitor: Monitor,
) -> Iterator[Tile]:
    """The `kept` ones of consecutive frames. The others only lend them their photons."""
    if channel.origin == UNCHANGED:
        for frame in (frames[number] for number in kept):
            parts = np.moveaxis(frame, -1, 0) if channel.encoding.rgb else [frame]
            finer = np.stack([interpolated(part, options) for part in parts], -1)
            yield Tile(finer if channel.encoding.rgb else finer[..., 0], Verdict())
        return
    components = [_components(frame, channel, options, window) for frame in frames]
    pooled = zip(*(_pooled(run, kept) for run in zip(*components, strict=True)), strict=True)
    count = len(channel.calibrations)
    shares = (0.7, 0.15, 0.15) if channel.encoding.mixed else [1 / count] * count
    for number, problems in zip(kept, pooled, strict=True):
        of_frame = part_of(monitor, (number - kept.start) / len(kept), 1 / len(kept))
        images, verdicts = zip(
            *(
                component.restore(threads, part_of(of_frame, sum(shares[:i]), shares[i]), problem)
                for i, (component, problem) in enumerate(
                    zip(components[number], problems, strict=True)
                )
            ),
            strict=True,
        )
        restored = channel.encoding.merge(list(images))
        if channel.encoding.rgb and frames[number].shape[-1] == 4:
            alpha = interpolated(frames[number][..., 3], options)
            restored = np.concatenate([restored, alpha[..., None]], -1)
        yield Tile(restored, sum(verdicts, Verdict()))


def _components(
    pixels: np.ndarray, channel: Channel, options: Options, window: Window
) -> list[Component]:
    components: list[Component] = []
    kind = StackComponent if clears_haze(channel.psf, options) else Component
    for index, values in enumerate(channel.encoding.split(pixels)):
        luminance = components[0] if channel.is_chroma(index) else None
        components.append(kind(values, channel, index, options, window, luminance))
    return components


def _pooled(frames: Sequence[Component], kept: range) -> Iterator[Problem | None]:
    """For each kept frame, its problem with the neighbours' data pooled in; None if it has none."""
    start = 0
    # A blank frame, or one that was calibrated alone, parts the movie.
    for _, alike in groupby(frames, lambda one: one.problem and id(one.calibration)):
        problems = [one.problem for one in alike]
        own = range(max(kept.start - start, 0), min(kept.stop - start, len(problems)))
        start += len(problems)
        if len(problems) == 1 or problems[0] is None:
            yield from [None] * len(own)
        else:
            from ..core import pool_frames

            yield from pool_frames([problem for problem in problems if problem], own)
