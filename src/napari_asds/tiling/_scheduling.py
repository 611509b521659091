"""Running a job over tiles, on this machine's cores or on the active cluster."""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ..support import Cancelled, Grid, Monitor, Region, core_count, free_memory, shape_of

if TYPE_CHECKING:
    from ..pipeline import Plan

Work = Callable[..., Any]
"""Is called as `Plan.restore` is: with plan, input pixels, region, `threads=` and `monitor=`."""

Receiver = Callable[[Region, Any], None]
"""Takes a tile's outcome, in this process but on any thread."""

# Tiles go to dask in batches, which bounds the graph and the input held, whatever the image's
# size. Cores idle for half a tile at the end of each.
_TILES_PER_THREAD = 64
_SECONDS_BETWEEN_REPORTS = 0.2
_SHARE_OF_FREE_MEMORY = 1 / 2


def active_client() -> Any:
    """The dask.distributed client that dask would compute on, or None."""
    if "distributed" not in sys.modules:
        return None
    import distributed
    from dask.base import get_scheduler

    try:
        distributed.get_worker()
    except ValueError:
        client = getattr(get_scheduler(), "__self__", None)
        return client if isinstance(client, distributed.Client) else None
    return None  # A task that waited for tasks of its own could deadlock its cluster.


def run_tiles(
    image: Any,
    plan: Plan,
    regions: Iterable[Region],
    count: int,
    work: Work,
    receive: Receiver,
    monitor: Monitor,
) -> None:
    """Do `work` on each of `count` regions of the result, and pass the outcomes to `receive`.

    Nothing is still running in this process when this returns or raises.
    """
    if (client := active_client()) is not None:
        _run_on_cluster(client, image, plan, regions, count, work, receive, monitor)
    elif count == 1:
        (region,) = regions
        pixels = np.asarray(image[plan.source_region(region)])
        receive(region, work(plan, pixels, region, threads=core_count(), monitor=monitor))
    else:
        _LocalJob(count, _tiles_at_once(plan), work, receive, monitor).run(image, plan, regions)
    monitor(1.0)


def batches(regions: Iterable[Region], size: int) -> Iterator[list[Region]]:
    remaining = iter(regions)
    while batch := list(islice(remaining, size)):
        yield batch


def _tiles_at_once(plan: Plan) -> int:
    """One for each core, unless their solvers would not fit in memory together."""
    grid = Grid.from_chunks(plan.chunks)
    inner_tile = grid[[(count - 1) // 2 for count in grid.counts]]
    pixels = math.prod(shape_of(plan.source_region(inner_tile))) * math.prod(plan.scales)
    fitting = _SHARE_OF_FREE_MEMORY * free_memory() // (plan.geometry.bytes_per_pixel * pixels)
    return max(1, min(core_count(), int(fitting)))


class _LocalJob:
    """Tiles on dask's threaded scheduler, with progress from inside each and a prompt stop."""

    def __init__(
        self, count: int, at_once: int, work: Work, receive: Receiver, monitor: Monitor
    ) -> None:
        self._count, self._work, self._receive, self._monitor = count, work, receive, monitor
        self._at_once, self._cores = at_once, core_count()
        self._lock = threading.Lock()
        self._started = 0
        self._done = 0.0
        self._failure: BaseException | None = None

    def run(self, image: Any, plan: Plan, regions: Iterable[Region]) -> None:
        from dask.threaded import get

        from ._graph import tile_graph

        with ThreadPoolExecutor(self._at_once, "asds-tile") as pool:
            try:
                for batch in batches(regions, _TILES_PER_THREAD * self._at_once):
                    # No callbacks: the global ones belong to others, such as napari's cache.
                    get(*tile_graph(image, plan, self._do_tile, batch), pool=pool, callbacks=())
            except BaseException as error:
                self._failure = self._failure or error
        if self._failure is not None:
            raise self._failure

    def _do_tile(self, plan: Plan, pixels: np.ndarray, region: Region) -> None:
        reached = 0.0

        def follow(fraction: float) -> None:
            nonlocal reached
            self._advance(max(0.0, fraction - reached))
            reached = max(reached, fraction)

        try:
            follow(0.0)
            outcome = self._work(plan, pixels, region, threads=self._threads(), monitor=follow)
            self._receive(region, outcome)
            follow(1.0)
        except BaseException as error:
            self._failure = self._failure or error
            raise

    def _threads(self) -> int:
        """Share the cores among the tiles that run together, which are fewer at the end."""
        last_round = self._count % self._at_once
        with self._lock:
            self._started += 1
            is_last = self._started > self._count - last_round
        return self._cores // (last_round if is_last else self._at_once)

    def _advance(self, step: float) -> None:
        with self._lock:
            if self._failure is not None:
                raise Cancelled
            self._done += step
            self._monitor(min(self._done / self._count, 1.0))


def _run_on_cluster(
    client: Any,
    image: Any,
    plan: Plan,
    regions: Iterable[Region],
    count: int,
    work: Work,
    receive: Receiver,
    monitor: Monitor,
) -> None:
    """Outcomes come back to this process, so a dying worker can never leave half of one."""
    from ._graph import tile_graph

    def batch_size() -> int:  # Workers come and go.
        return _TILES_PER_THREAD * max(1, sum(client.nthreads().values()))

    done, remaining = 0, iter(regions)
    while batch := list(islice(remaining, batch_size())):
        graph, keys = tile_graph(image, plan, partial(work, threads=1), batch)
        waiting = dict(zip(client.get(graph, keys, sync=False), batch, strict=True))
        try:
            while waiting:
                monitor(done / count)
                for future in _some_finished(waiting):
                    receive(waiting[future], future.result())
                    del waiting[future]
                    future.release()
                    done += 1
        except CancelledError:
            raise ConnectionError(
                "The dask cluster dropped the job: its scheduler stopped, or the connection broke."
            ) from None
        finally:
            for future in waiting:
                future.release()


def _some_finished(futures: Iterable[Any]) -> Iterable[Any]:
    """Wait for a future, but not for long, so that a job can be cancelled on an idle cluster."""
    from distributed import wait

    try:
        return wait(list(futures), _SECONDS_BETWEEN_REPORTS, "FIRST_COMPLETED").done
    except TimeoutError:
        return ()
