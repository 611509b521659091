"""Memory and time on large images and volumes.

    python benchmarks/large.py                  everything
    python benchmarks/large.py memory graph     some of it
    python benchmarks/large.py --shrink 8       a trial run, with sides an eighth as long

Times are given as ratios within one run, and need a machine that does nothing else.
"""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from timing import (
    CHUNK,
    PSF,
    VOLUME_SIGMAS,
    compare,
    deblur_store,
    pattern,
    report,
    run,
    seconds,
    write_mosaic,
)

import napari_asds as asds


def deblur_volume(path):
    asds.deblur(np.load(path), asds.psf.gaussian(VOLUME_SIGMAS))


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_gigabytes(function, *arguments):
    """The most memory that this process has held by the end of a job."""
    function(*arguments)
    if sys.platform == "linux":  # getrusage would count the parent's memory too.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024e-9
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1e-9
    import psutil

    return psutil.Process().memory_info().peak_wset * 1e-9


def memory(folder, shrink):
    """Peak memory from zarr to zarr, and for a tenth of the pixels."""
    peaks = []
    for side in 2560 // shrink, 8192 // shrink:
        source, target = folder / f"{side}.zarr", folder / "result.zarr"
        write_mosaic(source, side)
        peaks.append(in_new_process(peak_gigabytes, deblur_store, source, target))
        report(f"peak memory, {side} x {side}, zarr to zarr, fast", f"{peaks[-1]:.2f} GB", "<= 0.6")
    report("peak memory, larger over smaller", f"{peaks[1] / peaks[0]:.2f}", "<= 1.2")


def tiling(folder, shrink):
    """Default tiles against one piece."""
    side = 2048 // shrink
    for method in "fast", "balanced":
        tiled = partial(asds.deblur, pattern(side, side), PSF, method=method)
        name = f"time in tiles over one piece, {side} x {side}, {method}"
        compare(name, tiled, partial(tiled, tile_size=side), "<= 1.25")


def graph(folder, shrink):
    """Building a lazy result, calibration included, and computing a corner of it."""
    import dask.array as da

    side, block = 100_000 // shrink, pattern(CHUNK, CHUNK)
    chunks = ((CHUNK,) * -(-side // CHUNK),) * 2
    image = da.map_blocks(block.copy, chunks=chunks, meta=block[:0, :0])[:side, :side]
    start = time.perf_counter()
    lazy = asds.deblur(image, PSF, method="fast")
    report(f"graph of {side} x {side}", f"{time.perf_counter() - start:.2f} s", "< 10")
    report("one corner of it", f"{seconds(lazy[:10, :10].compute):.2f} s")


def volume_shape(shrink):
    return 64 // min(shrink, 4), 512 // shrink, 512 // shrink


def volume_memory(folder, shrink):
    """Peak memory for a z-stack under a 3D PSF."""
    shape = volume_shape(shrink)
    np.save(folder / "stack.npy", pattern(*shape))
    peak = in_new_process(peak_gigabytes, deblur_volume, folder / "stack.npy")
    report(f"peak memory, volume of {shape}", f"{peak:.2f} GB", "< 3")


def volume_time(folder, shrink):
    """A z-stack under a 3D PSF against its planes one by one."""
    deblur = partial(asds.deblur, pattern(*volume_shape(shrink)))
    as_volume = partial(deblur, asds.psf.gaussian(VOLUME_SIGMAS))
    as_planes = partial(deblur, asds.psf.gaussian(VOLUME_SIGMAS[1:]))
    name = f"time as a volume over planes, {volume_shape(shrink)}"
    compare(name, as_volume, as_planes, "<= 2", rounds=1)


if __name__ == "__main__":
    run(__doc__, memory, tiling, graph, volume_memory, volume_time)
