"""Restoration with an estimated PSF, against restoration with the true one.

python benchmarks/blind.py            scikit-image's photographs and generated specimens
python benchmarks/blind.py FOLDER     your own sharp photographs in their place
python benchmarks/blind.py --speed    the cost of estimating, as a multiple of restoring
"""

import sys
import time
from functools import cache
from pathlib import Path

import imageio.v3 as iio
import numpy as np
from common import BOX, luminance, noisy, psnr, read_images
from scipy import ndimage, signal
from skimage import data, registration

import napari_asds as asds
from napari_asds import psf

PHOTOGRAPHS = ("camera", "astronaut", "coffee", "chelsea")
LENS = {"numerical_aperture": 1.3, "wavelength": 0.52, "refractive_index": 1.518}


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


def registered(result, truth):
    """Nothing in a shaken image tells where the scene was."""
    shift, *_ = registration.phase_cross_correlation(
        truth, result, upsample_factor=8, normalization=None
    )
    return ndimage.shift(result, shift, mode="nearest")


@cache
def specimens():
    sys.path.append(str(Path(__file__).parents[1] / "fitting"))
    from phantoms import phantom

    return [255 * s / s.max() for s in map(phantom, range(5000, 5004))]


def gains(scene, kernel, camera, register):
    """dB over the input, with the estimate and with the true kernel."""
    frame = tuple(slice(n // 2, -(n // 2)) for n in kernel.shape)
    seen, truth = camera(signal.fftconvolve(scene, kernel, "valid"), scene[frame])
    blind, known = (asds.deblur(seen, k) for k in (asds.estimate_psf(seen), kernel))
    if register:
        blind = registered(blind, truth)
    return [psnr(result, truth) - psnr(seen, truth) for result in (blind, known)]


def report(name, scenes, kernels, camera=with_read_noise, register=False):
    show(name, [gains(s, k, camera, register) for s in scenes for k in kernels])


def show(name, rows):
    blind, known = np.transpose(rows)
    print(
        f"{name}: {blind.mean():.1f} of {known.mean():.1f} dB, least {blind.min():.1f}", flush=True
    )


def shaken_jpegs(kernels):
    """In colour, with gamma, noise and compression. The true kernel is told the gamma."""
    rows = []
    for name, kernel in zip(PHOTOGRAPHS[1:], kernels, strict=True):
        scene = getattr(data, name)()[30:286, 120:376].astype(float)
        light = ndimage.convolve((scene / 255) ** 2.2, kernel[..., None])
        pixels = noisy(255 * light ** (1 / 2.2), 1.5).round().clip(0, 255).astype(np.uint8)
        seen = iio.imread(iio.imwrite("<bytes>", pixels, extension=".jpg", quality=90))
        results = seen, asds.deblur(seen), asds.deblur(seen, kernel, gamma=2.2, trust_psf=True)
        truth = scene.mean(-1)
        before, *after = (psnr(registered(r.mean(-1), truth), truth) for r in results)
        rows.append(np.subtract(after, before))
    show("shaken JPEGs", rows)


def frame():
    """Processor time for a camera's frame with nothing set, over that with its PSF given."""
    kernel = psf.widefield(**LENS, voxel_size=0.065)
    scene = np.block([specimens()[i:] + specimens()[:i] for i in range(4)])
    scene = np.tile(scene, (-(-2048 // len(scene)),) * 2)[:2048, :2048]
    seen = with_photon_noise(signal.fftconvolve(scene, kernel, "same"), 0)[0].astype(np.uint16)
    asds.deblur(seen[:300, :300])
    times = [time.process_time()]
    for given in kernel, None:
        asds.deblur(seen, given)
        times.append(time.process_time())
    told, blind = np.diff(times)
    print(f"2048 x 2048: {blind / told:.2f} times as long with nothing set ({told:.1f} s)")


def speed():
    frame()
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
    report("Gaussian", photographs, [psf.gaussian(s) for s in (1.4, 3, (2, 1))])
    report("defocus", photographs, [psf.disk(3), psf.disk(6)])
    report("motion", photographs, [psf.motion(9, 70), psf.motion(21, 160)])
    report("shake", photographs, [shake(1, 13), shake(5, 19)], register=True)
    shaken_jpegs([shake(1, 13), shake(5, 19), shake(2, 16)])
    report("specimens", specimens(), [psf.gaussian(1.5), psf.gaussian(2.5)], with_photon_noise)
    lenses = [psf.widefield(**LENS, voxel_size=0.06, shape=41)]
    report("specimens, Airy pattern", specimens(), lenses, with_photon_noise)
    return None


if __name__ == "__main__":
    main()
