"""Noise that is not white, generated: what each kind costs against white noise.

python benchmarks/noise.py            the bundled samples
python benchmarks/noise.py FOLDER     your own sharp, clean images
"""

import io
import sys
import warnings

import numpy as np
from common import gaussian, luminance, psnr, read_images
from PIL import Image
from scipy import ndimage

import napari_asds as asds

KERNEL, SIDE, SIGMA = gaussian(13, 1.5), 256, 4
INNER = np.s_[16:-16, 16:-16]


def compressed(image):
    Image.fromarray(image.round().clip(0, 255).astype(np.uint8)).save(
        file := io.BytesIO(), "JPEG", quality=90
    )
    return np.asarray(Image.open(file))


# These act on the truth as well.
PROCESSING = {
    "white": lambda image: image,
    "registered": lambda image: ndimage.shift(image, (0.4, 0.5), order=1, mode="nearest"),
    "rotated": lambda image: ndimage.rotate(image, 12, reshape=False, order=1, mode="mirror"),
    "zoomed by 1.5": lambda image: ndimage.zoom(image, 1.5, order=3, mode="mirror"),
    "smoothed": lambda image: ndimage.gaussian_filter(image, 0.8),
}
DETECTORS = {
    "slow detector": lambda light, noise: light + ndimage.convolve1d(noise(), [0.6, 0.3, 0.1]),
    "row offsets": lambda light, noise: light + noise() + noise()[:, :1],
    "column offsets": lambda light, noise: light + noise() + noise()[:1],
    "flicker": lambda light, noise: light * (1 + noise()[:, :1] / 100) + noise(),
    "JPEG of quality 90": lambda light, noise: compressed(light + noise()),
}


def cases(scene):
    """The name, what is seen, the truth and the PSF of each kind."""
    rng, light = np.random.default_rng(0), ndimage.convolve(scene, KERNEL)

    def noise():
        return rng.normal(0, SIGMA, scene.shape)

    for name, process in PROCESSING.items():
        truth = process(scene)
        yield name, process(light + noise()), truth, asds.psf.gaussian(1.5 * len(truth) / SIDE)
    for name, detect in DETECTORS.items():
        yield name, detect(light, noise), scene, KERNEL


def main():
    images = [luminance(image) for image in read_images(sys.argv[1] if sys.argv[1:] else None)]
    scenes = [one[:SIDE, :SIDE] for one in images if one.ndim == 2 and min(one.shape) >= SIDE]
    found = {}
    for scene in scenes:
        for name, seen, truth, kernel in cases(scene):
            with warnings.catch_warnings(record=True) as said:
                warnings.simplefilter("always", UserWarning)
                result = asds.deblur(seen, kernel)
            gain = psnr(result[INNER], truth[INNER]) - psnr(seen[INNER], truth[INNER])
            found.setdefault(name, []).append((gain, any("PSF" in str(w.message) for w in said)))
    for name, rows in found.items():
        gains, refuted = np.transpose(rows)
        print(
            f"{name}: {gains.mean():.1f} dB over the input, least {gains.min():.1f}; "
            f"PSF doubted in {refuted.sum():.0f} of {len(rows)}"
        )


if __name__ == "__main__":
    main()
