"""How long a plan will take, from its first seconds on tiles from all over the image."""

from __future__ import annotations

import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import core, tiling
from ..support import Grid, Monitor, core_count

if TYPE_CHECKING:
    from ..pipeline import Plan

_SECONDS, _MOST_TILES = 3.0, 256
_LEAST_SHARE = 0.3
"""Of the tiles that run at once. Setting a tile up takes time too, and reports no progress."""


class _Enough(Exception):
    pass


def time_by_trial(pixels: Any, plan: Plan, monitor: Monitor) -> float:
    if core.needs_compiling():
        _trial(pixels, plan, monitor)
    return _trial(pixels, plan, monitor)


def _trial(pixels: Any, plan: Plan, monitor: Monitor) -> float:
    grid = Grid.from_chunks(plan.chunks)
    numbers = np.random.default_rng(0).choice(len(grid), min(len(grid), _MOST_TILES), replace=False)
    tiles = [grid[[int(i) for i in np.unravel_index(number, grid.counts)]] for number in numbers]
    start, least = time.monotonic(), _LEAST_SHARE * min(core_count() / len(tiles), 1)
    elapsed, done = 0.0, 1.0

    def follow(fraction: float) -> None:
        nonlocal elapsed, done
        monitor(0.0)
        elapsed, done = time.monotonic() - start, fraction
        if elapsed > _SECONDS and done > least:
            raise _Enough

    with suppress(_Enough):
        tiling.restore_tiles(pixels, plan, tiles, len(tiles), lambda *_: None, follow)
    return elapsed / done * len(grid) / len(tiles)
