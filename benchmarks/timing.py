"""Images, clocks and the command line that the benchmarks of time and memory share."""

import argparse
import statistics
import tempfile
import time
from functools import cache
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


def warm_up():
    """Compile or load the kernels, which is no part of what is measured."""
    asds.deblur(pattern(96, 96), PSF)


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


def run(description, *functions):
    """Each function is a benchmark, and takes a scratch folder and the factor to shrink by."""
    benchmarks = {function.__name__.replace("_", "-"): function for function in functions}
    listing = "\n".join(f"  {name:15}{job.__doc__}" for name, job in benchmarks.items())
    parser = argparse.ArgumentParser(
        description=description,
        epilog=listing,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="see below (default: all)")
    parser.add_argument("--shrink", type=int, default=1, help="divide the sides by this")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(benchmarks):
        parser.error(f"no benchmark {', '.join(unknown)}; there are {', '.join(benchmarks)}")
    warm_up()
    for name in arguments.names or benchmarks:
        with tempfile.TemporaryDirectory() as folder:
            benchmarks[name](Path(folder), arguments.shrink)
