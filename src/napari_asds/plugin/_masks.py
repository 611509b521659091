"""The part of an image that a Shapes or Labels layer marks, as a lazy mask on its pixels."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any
from uuid import uuid4

import numpy as np
import pint
from napari.layers import Labels, Shapes

from ..support import Region, shape_of
from ._placement import Placement, last_axes, transform
from ._source import Source, corner, finest_level, lazy

_CHUNK = 512
_ELLIPSE_VERTICES = 64
_AREAS = ("rectangle", "polygon", "ellipse")

# Tells, for pixel indices along the last axis of its argument, which lie inside.
_Inside = Callable[[np.ndarray], np.ndarray]


def masked(
    source: Source, marks: Shapes | Labels, units: Sequence[pint.Unit] | None
) -> tuple[Any, Any]:
    """An image to train on and its mask, which covers the image's last axes. Nothing is read."""
    if isinstance(marks, Shapes):
        return _within_shapes(source, marks, units)
    ndim = min(source.ndim, marks.ndim)
    to_labels = _between(source.placement, Placement.of(marks), ndim, units)
    inside = partial(_in_labels, finest_level(marks), to_labels)
    return source.data, _lazy_mask(source.everything[-ndim:], inside)


def _within_shapes(
    source: Source, shapes: Shapes, units: Sequence[pint.Unit] | None
) -> tuple[Any, Any]:
    """Shapes hold for every plane. The image is cropped, so that a small region is still found."""
    to_image = _between(Placement.of(shapes), source.placement, 2, units)
    outlines = [
        transform(to_image, _outline(vertices[:, -2:], kind))
        for vertices, kind in zip(shapes.data, shapes.shape_type, strict=True)
        if kind in _AREAS
    ]
    if not outlines:
        raise ValueError(f"“{shapes.name}” encloses nothing. Draw a rectangle, ellipse or polygon.")
    vertices = np.concatenate(outlines)
    starts = np.floor(vertices.min(axis=0)).clip(0).astype(int)
    stops = np.minimum(np.ceil(vertices.max(axis=0)) + 1, source.shape[-2:]).astype(int)
    if (stops <= starts).any():
        raise ValueError(f"The shapes in “{shapes.name}” lie outside “{source.name}”.")
    box = tuple(map(slice, starts.tolist(), stops.tolist()))
    data = source.data if isinstance(source.data, np.ndarray) else lazy(source.data)
    return data[source.everything[:-2] + box], _lazy_mask(box, partial(_in_outlines, outlines))


def _between(
    start: Placement, end: Placement, ndim: int, units: Sequence[pint.Unit] | None
) -> np.ndarray:
    """The matrix from one layer's pixels to another's, along their last `ndim` axes."""
    return np.linalg.solve(
        last_axes(end.to_world(units), ndim), last_axes(start.to_world(units), ndim)
    )


def _outline(vertices: np.ndarray, kind: str) -> np.ndarray:
    if kind != "ellipse":
        return vertices
    # napari keeps an ellipse as the corners of the box around it.
    radii = (vertices[[1, 3]] - vertices[0]) / 2
    angles = np.linspace(0, 2 * np.pi, _ELLIPSE_VERTICES, endpoint=False)
    return vertices.mean(axis=0) + np.stack([np.cos(angles), np.sin(angles)], axis=1) @ radii


def _in_outlines(outlines: list[np.ndarray], points: np.ndarray) -> np.ndarray:
    from skimage.measure import points_in_poly

    inside = np.zeros(len(points), bool)
    for outline in outlines:
        near = ((points >= outline.min(axis=0)) & (points <= outline.max(axis=0))).all(axis=1)
        inside[near] |= points_in_poly(points[near], outline)
    return inside


def _in_labels(labels: Any, to_labels: np.ndarray, points: np.ndarray) -> np.ndarray:
    ndim = points.shape[1]
    nearest = np.floor(transform(to_labels, points) + 0.5).astype(int)
    inside = ((nearest >= 0) & (nearest < labels.shape[-ndim:])).all(axis=1)
    if inside.any():
        nearest = nearest[inside]
        first, last = nearest.min(axis=0), nearest.max(axis=0)
        block = np.asarray(labels[(..., *map(slice, first.tolist(), (last + 1).tolist()))])
        # Labels with more axes than the image count if they are painted on any plane.
        painted = np.asarray(block.reshape(-1, *block.shape[-ndim:]).any(axis=0))
        inside[inside] = painted[tuple((nearest - first).T)]
    return inside


def _lazy_mask(region: Region, inside: _Inside) -> Any:
    import dask.array as da

    def block(block_info: Any) -> np.ndarray:
        shape = block_info[None]["chunk-shape"]
        first = [start for start, _ in block_info[None]["array-location"]]
        points = np.indices(shape).reshape(len(shape), -1).T + first + corner(region)
        return inside(points).reshape(shape)

    chunks = da.core.normalize_chunks((1,) * (len(region) - 2) + (_CHUNK,) * 2, shape_of(region))
    # A random name spares dask from hashing the labels.
    return da.map_blocks(
        block, name=f"mask-{uuid4().hex}", chunks=chunks, meta=np.empty((0,) * len(region), bool)
    )
