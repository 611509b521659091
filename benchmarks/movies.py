"""What a movie's frames gain from their neighbours, by speed and light, and what that costs.

    python benchmarks/movies.py            generated phantoms that nothing was trained on
    python benchmarks/movies.py FOLDER     your own sharp, clean, grey images

The time needs a machine that does nothing else.
"""

import sys
import time
from pathlib import Path

import numpy as np
from common import gaussian, luminance, noisy, psnr, read_images
from scipy import ndimage, signal

import napari_asds as asds

KERNEL = gaussian(13, 1.6)
FRAMES = 16
SPEEDS = (0, 0.7, 2, 5)
"""Pixels a frame, as the standard deviation along each axis."""
PEAKS = (30, 1000)


def film(scene, speed):
    """The scene, on a scale of 0 to 1, carried along by a smooth flow."""
    scene = scene - scene.min()
    scene = (scene / np.percentile(scene, 99.9)).clip(0, 1)
    flow = np.random.default_rng(0).standard_normal((2, *scene.shape))
    flow = ndimage.gaussian_filter(flow, (0, 25, 25))
    flow *= speed / flow.std()
    places = [np.indices(scene.shape) + flow * (t - FRAMES // 2) for t in range(FRAMES)]
    return np.array([ndimage.map_coordinates(scene, p, mode="mirror") for p in places]).clip(0)


def compare(movie, peak):
    """The dB gained over frame by frame, and the time as a multiple of that."""
    light = signal.fftconvolve(peak * movie, KERNEL[None], "valid").clip(0)
    seen = np.round(noisy(np.random.default_rng(1).poisson(light), 2) + 100).astype(np.uint16)
    truth, found = peak * movie[:, 6:-6, 6:-6] + 100, []
    for options in {}, {"time_axis": 0}:
        start = time.perf_counter()
        result = asds.deblur(seen, KERNEL, **options)
        found.append((psnr(result, truth), time.perf_counter() - start))
    (apart, unit), (together, seconds) = found
    return together - apart, seconds / unit


def main():
    if len(sys.argv) > 1:
        scenes = [luminance(image)[:256, :256] for image in read_images(sys.argv[1])]
    else:
        sys.path.append(str(Path(__file__).parents[1] / "fitting"))
        from phantoms import phantom

        scenes = [phantom(seed) for seed in range(5000, 5003)]
    compare(film(scenes[0][:64, :64], 1), PEAKS[0])  # Loads the kernels.
    print("| Photons | Pixels a frame | Mean gain, dB | Least | Time |\n|---|---|---|---|---|")
    for peak in PEAKS:
        for speed in SPEEDS:
            gains, times = np.transpose([compare(film(scene, speed), peak) for scene in scenes])
            cells = " | ".join(f"{v:.2f}" for v in (gains.mean(), gains.min(), np.median(times)))
            print(f"| {peak} | {speed} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
