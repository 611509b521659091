"""Memory and time on large images and volumes.

    python benchmarks/large.py                  everything
    python benchmarks/large.py memory graph     some of it
    python benchmarks/large.py --shrink 8       a trial run, with sides an eighth as long

Times are given as ratios within one run, and need a machine that does nothing else.
"""

import argparse
import multiprocessing
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np

import napari_asds as asds
from napari_asds.cli import main as command_line

SIGMA, VOLUME_SIGMAS = 2, (3, 1.5, 1.5)
PSF = asds.psf.gaussian(SIGMA)
CHUNK = 512
ROUNDS = 3


@cache
def pattern(*shape):
    """Camera counts of blurred blobs, with texture everywhere: no tile is spared any work."""
    from scipy import ndimage

    rng = np.random.default_rng(0)
    blobs = ndimage.gaussian_filter(rng.standard_normal(shape, np.float32), 4, mode="wrap") > 0
    sigma = SIGMA if len(shape) == 2 else VOLUME_SIGMAS
    light = ndimage.gaussian_filter(np.float32(200) * blobs + 20, sigma, mode="wrap")
    return (100 + 4 * rng.poisson(light)).astype(np.uint16)


def write_mosaic(path, side):
    import zarr

    array = zarr.create_array(path, shape=(side, side), chunks=(CHUNK, CHUNK), dtype="uint16")
    band = np.tile(pattern(CHUNK, CHUNK), -(-side // CHUNK))[:, :side]
    for row in range(0, side, CHUNK):
        array[row : row + CHUNK] = band[: side - row]


def deblur_store(source, target, *flags):
    words = ["deblur", source, target, "--psf", f"gaussian:{SIGMA}", "--method", "fast", *flags]
    if command_line([*map(str, words), "--overwrite", "--quiet"]):
        raise RuntimeError(f"could not restore {source}")


def deblur_volume(path):
    asds.deblur(np.load(path), asds.psf.gaussian(VOLUME_SIGMAS))


def warm_up():
    """Compile or load the kernels, which is no part of what is measured."""
    asds.deblur(pattern(96, 96), PSF)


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


def seconds(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def compare(name, first, second, goal, rounds=ROUNDS):
    """Time two jobs in turn, and report the median ratio of the first to the second."""
    times = [(seconds(first), seconds(second)) for _ in range(rounds)]
    medians = [statistics.median(column) for column in zip(*times, strict=True)]
    ratio = statistics.median(a / b for a, b in times)
    report(name, f"{ratio:.2f} ({medians[0]:.1f} s against {medians[1]:.1f} s)", goal)


def report(name, figure, goal=None):
    print(f"{name}: {figure}" + (f"; goal {goal}" if goal else ""), flush=True)


def memory(folder, shrink):
    """Peak memory from zarr to zarr, at two sizes."""
    peaks = []
    for side in 4096 // shrink, 8192 // shrink:
        source, target = folder / f"{side}.zarr", folder / "result.zarr"
        write_mosaic(source, side)
        peaks.append(in_new_process(peak_gigabytes, deblur_store, source, target))
        report(f"peak memory, {side} x {side}, zarr to zarr, fast", f"{peaks[-1]:.2f} GB", "< 1.5")
    report("peak memory, larger over smaller", f"{peaks[1] / peaks[0]:.2f}", "<= 1.2")


def tiling(folder, shrink):
    """Default tiles against one piece."""
    side = 2048 // shrink
    for method in "fast", "balanced":
        tiled = partial(asds.deblur, pattern(side, side), PSF, method=method)
        name = f"time in tiles over one piece, {side} x {side}, {method}"
        compare(name, tiled, partial(tiled, tile_size=side), "<= 1.25")


def workers(folder, shrink):
    """One worker process against two, each of one thread, from zarr to zarr."""
    from distributed import Client, LocalCluster

    side, source = 4096 // shrink, folder / "source.zarr"
    write_mosaic(source, side)
    start = partial(
        LocalCluster, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with start(n_workers=1) as one, start(n_workers=2) as two:
        jobs = []
        for cluster in one, two:
            with Client(cluster) as client:
                client.run(warm_up)
            flags = "--scheduler", cluster.scheduler_address
            jobs.append(partial(deblur_store, source, folder / "result.zarr", *flags))
        compare(f"time on one worker over two, {side} x {side}, fast", *jobs, ">= 1.7")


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
    compare(name, as_volume, as_planes, "<= 3", rounds=1)


BENCHMARKS = {
    function.__name__.replace("_", "-"): function
    for function in (memory, tiling, workers, graph, volume_memory, volume_time)
}


def main():
    listing = "\n".join(f"  {name:15}{job.__doc__}" for name, job in BENCHMARKS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=listing, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="see below (default: all)")
    parser.add_argument("--shrink", type=int, default=1, help="divide the sides by this")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    warm_up()
    for name in arguments.names or BENCHMARKS:
        with tempfile.TemporaryDirectory() as folder:
            BENCHMARKS[name](Path(folder), arguments.shrink)


if __name__ == "__main__":
    main()
