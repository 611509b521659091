"""Restoration with an estimated PSF, against restoration with the true one.

python benchmarks/blind.py            scikit-image's photographs and generated specimens
python benchmarks/blind.py FOLDER     your own sharp photographs in their place
python benchmarks/blind.py --speed    the cost of estimating, as a multiple of restoring
"""

import sys
import time
from pathlib import Path

import numpy as np
from common import BOX, luminance, noisy, psnr, read_images
from scipy import ndimage, signal
from skimage import data, registration

import napari_asds as asds
from napari_asds import psf

PHOTOGRAPHS = ("camera", "astronaut", "coffee", "chelsea")


def shake(seed, size):
    """A smooth random path, `size` pixels across."""
    pushes = np.random.default_rng(seed).standard_normal((3000, 2))
    path = ndimage.gaussian_filter1d(pushes, 120, axis=0)[1000:2000].cumsum(0)
    path = (path - path.mean(0)) * size / np.ptp(path, axis=0).max()
    reach = int(np.abs(path).max()) + 2
    kernel = np.histogram2d(*path.T, 2 * reach + 1, [(-reach - 0.5, reach + 0.5)] * 2)[0]
    return ndimage.gaussian_filter(kernel / kernel.sum(), 0.4)


def with_read_noise(light, truth):
    return noisy(light, 2), truth


def with_photon_noise(light, truth):
    return noisy(np.random.default_rng(1).poisson(2 * light.clip(0)) + 100.0, 2), 2 * truth + 100


def gains(scene, kernel, camera, register):
    """dB over the input, with the estimate and with the true kernel."""
    frame = tuple(slice(n // 2, -(n // 2)) for n in kernel.shape)
    seen, truth = camera(signal.fftconvolve(scene, kernel, "valid"), scene[frame])
    blind, known = (asds.deblur(seen, k) for k in (asds.estimate_psf(seen), kernel))
    if register:  # Nothing in a shaken image tells where the scene was.
        shift, *_ = registration.phase_cross_correlation(truth, blind, upsample_factor=8)
        blind = ndimage.shift(blind, shift, mode="nearest")
    return [psnr(result, truth) - psnr(seen, truth) for result in (blind, known)]


def report(name, scenes, kernels, camera=with_read_noise, register=False):
    blind, known = np.transpose([gains(s, k, camera, register) for s in scenes for k in kernels])
    print(
        f"{name}: {blind.mean():.1f} of {known.mean():.1f} dB, least {blind.min():.1f}", flush=True
    )


def speed():
    for name, kernel in ("Gaussian", psf.gaussian(2)), ("free kernel", BOX):
        seen, seconds = noisy(ndimage.convolve(data.camera().astype(float), kernel), 2), []
        for _ in range(2):  # The first round compiles.
            times = [time.perf_counter()]
            asds.deblur(seen, kernel)
            times.append(time.perf_counter())
            asds.estimate_psf(seen)
            seconds = np.diff([*times, time.perf_counter()])
        print(f"{name}, 512 x 512: {seconds[1] / seconds[0]:.1f} times the restoration")


def main():
    if sys.argv[1:] == ["--speed"]:
        return speed()
    if len(sys.argv) > 1:
        photographs = [luminance(image) for image in read_images(sys.argv[1])]
    else:
        crops = (getattr(data, name)()[30:286, 120:376] for name in PHOTOGRAPHS)
        photographs = [luminance(crop.astype(float)) for crop in crops]
    sys.path.append(str(Path(__file__).parents[1] / "fitting"))
    from phantoms import phantom

    specimens = [255 * s / s.max() for s in map(phantom, range(5000, 5004))]
    report("Gaussian", photographs, [psf.gaussian(s) for s in (1.4, 3, (2, 1))])
    report("defocus", photographs, [psf.disk(3), psf.disk(6)])
    report("motion", photographs, [psf.motion(9, 70), psf.motion(21, 160)])
    report("shake", photographs, [shake(1, 13), shake(5, 19)], register=True)
    report("specimens", specimens, [psf.gaussian(1.5), psf.gaussian(2.5)], with_photon_noise)
    return None


if __name__ == "__main__":
    main()
