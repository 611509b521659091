"""Images, degradations and peers that the benchmarks share."""

import sys
from pathlib import Path

import imageio.v3 as iio
import numpy as np
from skimage import restoration

from napari_asds.plugin._samples import sharp_originals

BOX = np.ones((9, 9)) / 81
STOPS = (2, 3, 5, 8, 12, 20, 30, 50, 80)


def gaussian(size, sigma):
    line = np.exp(-0.5 * ((np.arange(size) - size // 2) / sigma) ** 2)
    return np.outer(line, line) / line.sum() ** 2


def read_images(folder):
    """The sharp images in a folder, or without one the bundled samples."""
    if folder is None:
        return [image.astype(float) for image in sharp_originals().values()]
    endings = {".png", ".bmp", ".tif", ".tiff"}
    paths = sorted(path for path in Path(folder).glob("*") if path.suffix.lower() in endings)
    if not paths:
        sys.exit(f"{folder} holds no PNG, BMP or TIFF image.")
    images = [iio.imread(path).astype(float) for path in paths]
    return [image[..., :3] if image.ndim == 3 else image for image in images]


def luminance(image):
    """BT.601 luminance of 8-bit colour, on which the paper scores."""
    if image.ndim == 2:
        return image
    return np.round(16 + np.round(image).clip(0, 255) @ [65.481, 128.553, 24.966] / 255)


def noisy(image, sigma):
    return image + sigma * np.random.default_rng(0).standard_normal(image.shape)


def psnr(image, truth):
    return 10 * np.log10(255**2 / np.mean((np.asarray(image, float) - truth) ** 2))


def richardson_lucy(image, kernel, iterations):
    """scikit-image's, on a mirrored margin that spares it most ringing at the edges."""
    margin = 40
    padded = np.pad(image, margin, "symmetric").clip(1e-3) / 255
    result = restoration.richardson_lucy(padded, kernel, iterations, clip=False)
    return 255 * result[(slice(margin, -margin),) * image.ndim]
