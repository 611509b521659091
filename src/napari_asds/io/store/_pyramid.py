"""The coarser levels of a store, each made chunk by chunk from the one before."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ...support import Grid, Monitor, Region, core_count
from ...tiling import batches
from ._layout import Level


def fill_pyramid(arrays: Sequence[Any], levels: Sequence[Level], monitor: Monitor) -> None:
    """Fill `arrays[1:]` from `arrays[0]`."""
    grids = [Grid.regular(array.shape, array.chunks) for array in arrays[1:]]
    done, total = 0, sum(map(len, grids))
    with ThreadPoolExecutor(core_count(), "asds-pyramid") as pool:
        for number, grid in enumerate(grids, start=1):
            fill = partial(_fill, arrays[number - 1], arrays[number], levels[number].factors)
            for batch in batches(grid, 4 * core_count()):
                done += len(list(pool.map(fill, batch)))
                monitor(done / total)


def _fill(finer: Any, coarser: Any, factors: Sequence[int], region: Region) -> None:
    below = tuple(slice(p.start * f, p.stop * f) for p, f in zip(region, factors, strict=True))
    means = _block_means(finer[below].astype(np.result_type(finer.dtype, np.float32)), factors)
    coarser[region] = means if coarser.dtype.kind == "f" else np.rint(means)


def _block_means(pixels: np.ndarray, factors: Sequence[int]) -> np.ndarray:
    """Means over the pixels that exist: not those past an odd edge, nor missing ones."""
    padding = [(0, -n % factor) for n, factor in zip(pixels.shape, factors, strict=True)]
    padded = np.pad(pixels, padding, constant_values=np.nan)
    parts = np.stack(
        [
            padded[tuple(slice(start, None, f) for start, f in zip(starts, factors, strict=True))]
            for starts in product(*map(range, factors))
        ]
    )
    known = np.isfinite(parts)
    with np.errstate(invalid="ignore"):
        return parts.sum(axis=0, where=known) / known.sum(axis=0, dtype=np.float32)
