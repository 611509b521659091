"""Restoring an image into a file."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..pipeline import COLOUR, result_axes
from ..support import Grid, Monitor, Region, drafting, unwatched
from ..tiling import restore_tile, run_tiles
from ._formats import canvas, format_of
from .description import Image, Output, Rounder
from .store import stored_record, write_store

if TYPE_CHECKING:
    from ..pipeline import Plan


def write_result(
    image: Image,
    order: Sequence[int],
    plan: Plan,
    path: Path,
    dtype: np.dtype,
    *,
    psf_source: str | None = None,
    overwrite: bool = False,
    monitor: Monitor = unwatched,
) -> None:
    """Carry out `plan`, which was made for `image.transposed(order)`, and write it to `path`.

    A file keeps the axis order of `image`, and appears only when it is whole.
    """
    planned, kind = image.transposed(order), format_of(path)
    if kind == "OME-Zarr":
        write_store(
            planned.pixels,
            plan,
            path,
            axes=planned.axes,
            psf_source=psf_source,
            overwrite=overwrite,
            monitor=monitor,
        )
        return
    check_writable(path, overwrite)
    back = [order.index(i) for i in image.order_ending_in("y", "x", COLOUR)]
    axes = result_axes(planned.axes, plan)
    output = Output(
        source=planned.transposed(back),
        shape=tuple(plan.shape[i] for i in back),
        dtype=dtype,
        axes=tuple(axes[i] for i in back),
        record=stored_record(plan, psf_source),
    )
    grid, rounder = Grid.from_chunks(plan.chunks), Rounder(dtype)

    with drafting(path) as draft, canvas(draft, kind, output) as paste:

        def receive(region: Region, pixels: np.ndarray) -> None:
            paste(tuple(region[i] for i in back), rounder(pixels).transpose(back))

        run_tiles(planned.pixels, plan, grid, len(grid), restore_tile, receive, monitor)
    for loss in rounder.losses():
        warnings.warn(f"In {path}, {loss}. A float32 .tif keeps every value.", stacklevel=2)


def check_writable(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Choose another name.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Choose another name, or overwrite it.")
