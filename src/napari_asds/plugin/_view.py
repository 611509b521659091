"""Which pixels of a layer the user is looking at, or has drawn a shape around."""

import numpy as np
from napari.components import ViewerModel
from napari.layers import Shapes

from ..support import Region
from ._placement import Placement, transform
from ._source import Source

_ZOOMS = (0.25, 16)
"""Of the zoom at which a layer fills the canvas. Beyond these it is a speck or a blur."""


def displayed_axes(viewer: ViewerModel, ndim: int) -> tuple[int, ...]:
    """The two axes of a layer that span the displayed plane, in the layer's own order."""
    missing = viewer.dims.ndim - ndim
    order = [axis - missing for axis in viewer.dims.order if axis >= missing]
    return tuple(sorted(order[-2:]))


def current_plane(viewer: ViewerModel, source: Source) -> Region:
    """The whole of the displayed plane."""
    return patch_in_view(viewer, source, max(source.shape))


def patch_in_view(viewer: ViewerModel, source: Source, side: int) -> Region:
    """A square of the displayed plane, as near the centre of the view as the image allows."""
    displayed = displayed_axes(viewer, source.ndim)
    centre = _centre_of_view(viewer, source)
    return tuple(
        _window(centre[axis], side if axis in displayed else 1, length)
        for axis, length in enumerate(source.shape)
    )


def bring_into_view(viewer: ViewerModel, source: Source, *, whole: bool = False) -> None:
    """Move the sliders and the camera if a layer cannot be seen from where others left them."""
    centre, displayed = _centre_of_view(viewer, source), displayed_axes(viewer, source.ndim)
    middle = transform(source.placement.to_world(viewer.dims.units), np.array(source.shape) // 2)
    for axis, length in enumerate(source.shape):
        if axis not in displayed and not -0.5 <= centre[axis] <= length - 0.5:
            viewer.dims.set_point(axis - source.ndim, middle[axis])
    camera, canvas = viewer.scene.camera, np.array(viewer.canvas.size)
    low, high = _box_on_screen(viewer, source)
    if not (high > low).all():
        return
    fitting_zoom, half = (canvas / (high - low)).min(), canvas / camera.zoom / 2
    seen = np.minimum(high, camera.center[-2:] + half) - np.maximum(low, camera.center[-2:] - half)
    is_in_sight = (seen > 0.5 * np.minimum(high - low, 2 * half)).all()
    if whole or not (is_in_sight and _ZOOMS[0] < camera.zoom / fitting_zoom < _ZOOMS[1]):
        camera.center, camera.zoom = (camera.center[0], *(low + high) / 2), 0.95 * fitting_zoom


def share_left_of_middle(viewer: ViewerModel, source: Source) -> float:
    """The share of the canvas to the left of the middle of what it shows of a layer."""
    camera, width = viewer.scene.camera, viewer.canvas.size[1]
    across = _box_on_screen(viewer, source)[:, 1]
    return float(
        np.mean(((across - camera.center[-1]) * camera.zoom / width + 0.5).clip(0.05, 0.95))
    )


def _box_on_screen(viewer: ViewerModel, source: Source) -> np.ndarray:
    """The low and the high corner of a layer along the displayed axes of the world."""
    ends = np.array([np.zeros(source.ndim), source.shape]) - 0.5
    world = np.tile(np.array(viewer.dims.point, float), (2, 1))
    world[:, -source.ndim :] = transform(source.placement.to_world(viewer.dims.units), ends)
    return np.sort(world[:, list(viewer.dims.displayed[-2:])], axis=0)


def around_shapes(viewer: ViewerModel, source: Source, shapes: Shapes) -> Region:
    """The box around the selected shapes, or around all of them, through every plane."""
    chosen = sorted(shapes.selected_data) or range(shapes.nshapes)
    vertices = np.concatenate([shapes.data[index] for index in chosen])
    drawn = transform(Placement.of(shapes).to_world(viewer.dims.units), vertices)
    world = np.tile(np.array(viewer.dims.point, float), (len(drawn), 1))
    world[:, -shapes.ndim :] = drawn
    pixels = _to_pixels(viewer, source, world)
    region = list(source.everything)
    for axis in displayed_axes(viewer, source.ndim):
        start = max(int(np.floor(pixels[:, axis].min() + 0.5)), 0)
        stop = min(int(np.ceil(pixels[:, axis].max() + 0.5)), source.shape[axis])
        if stop <= start:
            raise ValueError(
                f"The shapes in “{shapes.name}” lie outside “{source.name}”. Draw one on the image."
            )
        region[axis] = slice(start, stop)
    return tuple(region)


def _centre_of_view(viewer: ViewerModel, source: Source) -> np.ndarray:
    world = np.array(viewer.dims.point, float)
    on_screen = list(viewer.dims.displayed[-2:])
    world[on_screen] = viewer.scene.camera.center[-2:]
    return _to_pixels(viewer, source, world)


def _to_pixels(viewer: ViewerModel, source: Source, world: np.ndarray) -> np.ndarray:
    to_world = source.placement.to_world(viewer.dims.units)
    return transform(np.linalg.inv(to_world), world[..., -source.ndim :])


def _window(centre: float, side: int, length: int) -> slice:
    side = min(side, length)
    start = int(np.clip(np.round(centre - (side - 1) / 2), 0, length - side))
    return slice(start, start + side)
