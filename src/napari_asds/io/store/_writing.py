"""Results as multiscale OME-Zarr, written tile by tile and resumed where a job broke off."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any

import numpy as np

from ...pipeline import Axis
from ...support import Grid, Monitor, Region, explaining_full_disk, unwatched
from ...tiling import restore_tile, run_tiles
from . import _folder as folders
from ._folder import State
from ._layout import Layout
from ._pyramid import fill_pyramid
from ._record import stored_record

if TYPE_CHECKING:
    import dask.array as da

    from ...pipeline import Plan

# Where the stages of a job end on its progress bar.
_INPUT_READ, _TILES_WRITTEN = 0.01, 0.98


def write_store(
    image: Any,
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    axes: Sequence[Axis] | None = None,
    psf_source: str | None = None,
    overwrite: bool = False,
    monitor: Monitor = unwatched,
) -> None:
    """Restore `image` into the store at `path`, or finish that job if it was begun there.

    `axes` are those of the input, and `psf_source` is for the record. `overwrite` allows a
    finished store, or an unfinished one of another job, to be replaced; nothing else is deleted.
    """
    folder, layout = Path(path), Layout.of(plan, axes)
    found = folders.read_state(folder)
    record = stored_record(plan, psf_source)
    job = State(_digest_settings(plan, layout), "", layout.order, plan.rgb, record)
    _check_target(folder, found, job, image, overwrite)
    job = replace(job, input=_digest_input(image, plan, _stage(monitor, 0, _INPUT_READ)))

    with explaining_full_disk(folder, "Free some space and run the same job again to resume it."):
        _begin_or_resume(folder, found, job, overwrite)
        arrays = [_level_array(folder, layout, number) for number in range(len(layout.levels))]
        _fill_tiles(image, plan, arrays[0], layout, _stage(monitor, _INPUT_READ, _TILES_WRITTEN))
        fill_pyramid(arrays, layout.levels, _stage(monitor, _TILES_WRITTEN, 1))
        monitor(1.0)
        name = folder.name.removesuffix(".zarr").removesuffix(".ome")
        colour_range = _colour_range(image, arrays[-1], layout) if plan.rgb else None
        ome = layout.ome_attributes(name, colour_range)
        folders.write_state(folder, replace(job, finished=True), ome)


def open_store(path: str | os.PathLike[str]) -> list[da.Array]:
    """The levels of a finished store, finest first, with their axes in the result's order."""
    import dask.array as da
    import zarr

    state = folders.read_state(Path(path))
    if state is None:
        raise ValueError(f"{path} is not a store written by napari-asds.")
    check_finished(Path(path))
    group = zarr.open_group(Path(path), mode="r")
    attributes: Any = group.attrs["ome"]
    levels = (group[level["path"]] for level in attributes["multiscales"][0]["datasets"])
    # Unnamed, or napari's cache would show the old pixels of a store that has been replaced.
    lazy = (da.from_array(level, level.chunks, name=False) for level in levels)  # type: ignore[union-attr]
    return [level.transpose(np.argsort(state.order).tolist()) for level in lazy]


def is_unfinished(path: Path) -> bool:
    """Whether `path` is a store whose job was killed, cancelled, or is still running."""
    state = folders.read_state(path)
    return state is not None and not state.finished


def check_finished(path: Path) -> None:
    if is_unfinished(path):
        raise ValueError(f"{path} is unfinished. Run the job that began it again to finish it.")


def _check_target(
    folder: Path, found: State | None, job: State, image: Any, overwrite: bool
) -> None:
    """All the refusals that can be made before the input is read."""
    if found is None:
        folders.check_free(folder)
    elif overwrite or not found.settings:
        folders.check_replaceable(folder, image)
    elif found.finished:
        raise FileExistsError(f"{folder} exists. Choose another name, or overwrite it.")
    elif found.settings != job.settings:
        raise _another_job(folder, _difference(found.record or {}, job.record or {}))


def _begin_or_resume(folder: Path, found: State | None, job: State, overwrite: bool) -> None:
    if found is not None and found.settings and not found.finished:
        if (found.settings, found.input) == (job.settings, job.input):
            folders.remove_temporary_files(folder)
            return
        if not overwrite:
            raise _another_job(folder, "another input")
    folders.vacate(folder)
    folders.write_state(folder, job)


def _another_job(folder: Path, difference: str) -> ValueError:
    return ValueError(
        f"{folder} is an unfinished job with {difference}. Resume it with the same input and "
        "settings, choose another name, or overwrite it."
    )


def _difference(before: dict[str, Any], now: dict[str, Any]) -> str:
    """Name the options that differ. The noise and dictionary also follow from the input."""
    old, new = before.get("options", {}), now.get("options", {})
    changed = [f"{key} was {value!r}" for key, value in old.items() if new.get(key) != value]
    return (
        f"other settings ({', '.join(changed)})" if changed else "other settings or another input"
    )


def _digest_settings(plan: Plan, layout: Layout) -> str:
    settings = (plan.fingerprint(), layout.order, layout.chunk, layout.levels[0].shape)
    return hashlib.sha256(repr(settings).encode()).hexdigest()


def _digest_input(image: Any, plan: Plan, monitor: Monitor) -> str:
    """A digest of every pixel. One more reading costs little beside the restoration."""
    total, lock = 0, Lock()

    def add(region: Region, digest: int) -> None:
        nonlocal total
        with lock:
            total ^= digest  # The tiles come in any order.

    grid = Grid.from_chunks(plan.chunks)
    run_tiles(image, plan, grid, len(grid), _digest_tile, add, monitor)
    return f"{total:064x}"


def _digest_tile(plan: Plan, pixels: np.ndarray, region: Region, **_: Any) -> int:
    pixels = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("<"))
    digest = hashlib.sha256(repr((region, pixels.dtype.str)).encode())
    digest.update(pixels.data)
    return int(digest.hexdigest(), 16)


def _level_array(folder: Path, layout: Layout, number: int) -> Any:
    """Open or create a level. Blank chunks are written too, as proof that they are done."""
    import zarr
    from zarr.codecs import BloscCodec, Crc32cCodec

    place, shape = folder / str(number), layout.levels[number].shape
    if not (place / "zarr.json").exists():
        zarr.create_array(
            place,
            shape=shape,
            chunks=tuple(map(min, layout.chunk, shape)),
            dtype="float32",
            fill_value=np.nan,
            compressors=[BloscCodec(cname="zstd", clevel=1, shuffle="shuffle"), Crc32cCodec()],
            dimension_names=layout.names,
        )
    return zarr.open_array(place, mode="r+").with_config({"write_empty_chunks": True})


def _fill_tiles(image: Any, plan: Plan, array: Any, layout: Layout, monitor: Monitor) -> None:
    grid = Grid.from_chunks(plan.chunks)
    missing = np.ones(grid.counts, bool)
    for index in grid.indices():
        monitor(0.0)
        missing[index] = not _is_written(array, layout.stored(index), layout.stored(grid[index]))

    def write(region: Region, pixels: np.ndarray) -> None:
        array[layout.stored(region)] = pixels.transpose(layout.order)

    regions = (grid[index] for index in grid.indices() if missing[index])
    run_tiles(image, plan, regions, int(missing.sum()), restore_tile, write, monitor)


def _is_written(array: Any, index: tuple[int, ...], region: Region) -> bool:
    """Whether a chunk is there and passes its checksum, which it may not after a power cut."""
    chunk = array.store.root / array.metadata.encode_chunk_key(index)
    if not chunk.exists():
        return False
    try:
        array[region]
    except ValueError:
        chunk.unlink()
        return False
    return True


def _colour_range(image: Any, overview: Any, layout: Layout) -> tuple[float, float]:
    if image.dtype == np.uint8:
        return 0.0, 255.0
    first = tuple(slice(3) if role == "c" else 0 for role in layout.roles[:-2])
    picture = np.nan_to_num(overview[first])
    return min(0.0, float(picture.min())), float(picture.max()) or 1.0


def _stage(monitor: Monitor, start: float, end: float) -> Monitor:
    return lambda fraction: monitor(start + (end - start) * fraction)
