"""Tiles as dask tasks. Each task is handed the plan and the input pixels that its tile needs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, KeysView, Sequence
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph, Layer, MaterializedLayer
from dask.task_spec import DataNode, GraphNode, Task, TaskRef

from ..support import Grid, Region, overlap, relative_to, shape_of

if TYPE_CHECKING:
    from ..pipeline import Plan

TileFunction = Callable[["Plan", np.ndarray, Region], Any]
"""Is given the plan, the input pixels that a region of the result needs, and that region."""


def tile_array(image: Any, plan: Plan, function: TileFunction) -> da.Array:
    """The lazy array whose chunks are `function` of the plan's tiles."""
    tasks = _TileTasks(image, plan, function)
    graph = tasks.graph(_LazyLayer(tasks, Grid.from_chunks(plan.chunks)))
    meta = np.empty((0,) * len(plan.shape), np.float32)
    return da.Array(graph, tasks.name, plan.chunks, meta=meta)


def tile_graph(
    image: Any, plan: Plan, function: TileFunction, regions: Sequence[Region]
) -> tuple[HighLevelGraph, list[Any]]:
    """A graph that applies `function` to some regions, and the key of each."""
    tasks = _TileTasks(image, plan, function)
    keys = [(tasks.name, number) for number in range(len(regions))]
    layer = {key: tasks.make(key, region) for key, region in zip(keys, regions, strict=True)}
    return tasks.graph(MaterializedLayer(layer)).cull(set(keys)), keys


class _TileTasks:
    """Makes the task of any region. What all tasks share is in the graph once, under a key."""

    def __init__(self, image: Any, plan: Plan, function: TileFunction) -> None:
        token = uuid4().hex
        self.name = f"asds-tile-{token}"
        self._plan_key, self._image_key = f"asds-plan-{token}", f"asds-image-{token}"
        self._image, self._plan, self._function = image, plan, function
        self._blocks = Grid.from_chunks(image.chunks) if isinstance(image, da.Array) else None

    def graph(self, layer: Layer) -> HighLevelGraph:
        shared = [_holding(self._plan_key, self._plan)]
        if isinstance(self._image, da.Array):
            shared.append(self._image.dask)
            inputs = {self._plan_key, *self._image.__dask_layers__()}
        else:
            shared.append(_holding(self._image_key, self._image))
            inputs = {self._plan_key, self._image_key}
        below = HighLevelGraph.merge(*shared)
        return HighLevelGraph(
            {**below.layers, self.name: layer}, {**below.dependencies, self.name: inputs}
        )

    def make(self, key: Any, region: Region) -> Task:
        pixels = self._fetch(self._plan.source_region(region))
        return Task(key, self._function, TaskRef(self._plan_key), pixels, region)

    def _fetch(self, source: Region) -> Task:
        if isinstance(self._image, np.ndarray):
            # A view, so that a worker of a cluster is sent this piece and not the whole image.
            return Task(None, np.asarray, self._image[source])
        if self._blocks is None:
            return Task(None, _read, TaskRef(self._image_key), source)
        indices = list(self._blocks.touching(source))
        places = tuple(self._blocks[index] for index in indices)
        blocks = (TaskRef((self._image.name, *index)) for index in indices)
        return Task(None, _assemble, source, self._image.dtype, places, *blocks)


def _holding(key: str, value: Any) -> HighLevelGraph:
    return HighLevelGraph({key: MaterializedLayer({key: DataNode(key, value)})}, {key: set()})


def _read(image: Any, source: Region) -> np.ndarray:
    return np.asarray(image[source])


def _assemble(
    source: Region, dtype: np.dtype, places: Sequence[Region], *blocks: Any
) -> np.ndarray:
    """Copy `source` out of the blocks it overlaps, however many and however small they are."""
    pixels = np.empty(shape_of(source), dtype)
    for place, block in zip(places, blocks, strict=True):
        shared = overlap(source, place)
        pixels[relative_to(shared, source)] = block[relative_to(shared, place)]
    return pixels


class _LazyLayer(Layer):
    """The tasks of a grid, made on demand, so that a result of any size costs nothing to build."""

    has_legacy_tasks = False

    def __init__(self, tasks: _TileTasks, grid: Grid) -> None:
        super().__init__()
        self._tasks, self._grid = tasks, grid

    def __contains__(self, key: object) -> bool:
        return isinstance(key, tuple) and key[:1] == (self._tasks.name,)

    def __getitem__(self, key: Any) -> GraphNode:
        if key not in self:
            raise KeyError(key)
        return self._tasks.make(key, self._grid[key[1:]])

    def __iter__(self) -> Iterator[Any]:
        return ((self._tasks.name, *index) for index in self._grid.indices())

    def __len__(self) -> int:
        return len(self._grid)

    def is_materialized(self) -> bool:
        return False

    def get_output_keys(self) -> KeysView[Any]:
        return self.keys()

    def cull(self, keys: set[Any], all_hlg_keys: Collection[Any]) -> tuple[Layer, dict[Any, set]]:
        kept = {key: self[key] for key in keys if key in self}
        needs = {key: set(task.dependencies) for key, task in kept.items()}
        return MaterializedLayer(kept, annotations=self.annotations), needs
