"""The values of a source and of its result along a line."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from napari.components import ViewerModel
from napari.layers import Shapes

from .. import Placement, Source, displayed_axes, patch_in_view, transform
from ._composite import Pair

_MOST_SAMPLES = 2048
_SAMPLES_AT_A_TIME = 128
"""Only the box around so many is read, as that around a long slanted line may not fit in memory."""
_SHARE_OF_VIEW = 0.4


@dataclass(frozen=True, eq=False)
class Profile:
    """Values at even steps, NaN where a layer has none. Of colours, the mean."""

    before: np.ndarray
    after: np.ndarray
    length: float
    unit: str

    def rows(self, before: str, after: str) -> list[Sequence[object]]:
        """A table under these headings, with empty cells where a layer has no value."""
        columns = np.linspace(0, self.length, len(self.before)), self.before, self.after
        values = [
            [float(f"{v:.7g}") if np.isfinite(v) else "" for v in row]
            for row in zip(*columns, strict=True)
        ]
        return [(f"distance ({self.unit})", before, after), *values]


def line_across_view(viewer: ViewerModel, source: Source, colour: str) -> Shapes:
    """A layer with one level line through the middle of the view."""
    down, across = displayed_axes(viewer, source.ndim)
    world_per_pixel = np.linalg.norm(source.placement.to_world(viewer.dims.units)[:-1, across])
    on_screen = viewer.scene.camera.zoom * world_per_pixel
    side = min(_SHARE_OF_VIEW * viewer.canvas.size[1] / on_screen, 0.6 * source.shape[across])
    box = patch_in_view(viewer, source, max(round(side), 2))
    ends = np.array([[(part.start + part.stop - 1) // 2 for part in box]] * 2, float)
    ends[:, across] = box[across].start, box[across].stop - 1
    # A layer of two axes is seen on every plane.
    kept = slice(-2 if down == source.ndim - 2 else 0, None)
    sizes = source.placement.pixel_size(range(source.ndim))[kept]
    return Shapes(
        [transform(source.placement.to_world(), ends)[:, kept] / sizes],
        shape_type="line",
        name="Profile line",
        edge_color=colour,
        edge_width=2 / on_screen,
        scale=sizes,
        units=source.placement.units[kept],
    )


def profile_along(viewer: ViewerModel, line: Shapes, pair: Pair) -> Callable[[], Profile]:
    """Read the layers now, and return the rest of the work. It follows the last shape's ends."""
    units, source = viewer.dims.units, Source.of(pair.before)
    world = np.tile(np.array(viewer.dims.point, float), (2, 1))
    drawn = transform(Placement.of(line).to_world(units), line.data[-1][[0, -1]])
    for axis in viewer.dims.displayed:
        if (own := axis - viewer.dims.ndim) >= -line.ndim:
            world[:, axis] = drawn[:, own]
    layers = [source, Source.of(pair.after)]
    ends = [
        transform(np.linalg.inv(one.placement.to_world(units)), world[:, -one.ndim :])
        for one in layers
    ]
    plane = list(displayed_axes(viewer, source.ndim))
    size, steps = source.placement.micrometres(plane), np.diff(ends[0], axis=0)[0, plane]
    length = float(np.linalg.norm(steps if size is None else steps * size))
    count = int(np.clip(np.ceil(np.linalg.norm(np.diff(ends[1], axis=0))) + 1, 2, _MOST_SAMPLES))

    def measure() -> Profile:
        before, after = (
            _values(one, np.linspace(start, stop, count), plane)
            for one, (start, stop) in zip(layers, ends, strict=True)
        )
        return Profile(before, after, length, "px" if size is None else "µm")

    return measure


def _values(source: Source, points: np.ndarray, plane: list[int]) -> np.ndarray:
    from scipy import ndimage

    last = np.subtract(source.shape, 1)
    inside = np.flatnonzero(np.all((points >= -0.5) & (points <= last + 0.5), axis=1))
    points, values = points.clip(0, last), np.full(len(points), np.nan)
    for start in range(0, len(inside), _SAMPLES_AT_A_TIME):
        chosen = inside[start : start + _SAMPLES_AT_A_TIME]
        low, high = np.floor(points[chosen].min(0)), np.ceil(points[chosen].max(0))
        key: list[Any] = [round(position) for position in points[chosen[0]]]
        for axis in plane:
            key[axis] = slice(int(low[axis]), int(high[axis]) + 1)
        box = np.asarray(source.data[tuple(key)], float)
        box = box[..., :3].mean(-1) if source.rgb else box
        within = (points[chosen] - low)[:, plane].T
        values[chosen] = ndimage.map_coordinates(box, within, order=1, mode="nearest")
    return values
