"""Draw the README's before-and-after picture from the bundled samples."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from skimage.restoration import richardson_lucy

import napari_asds as asds
from napari_asds.plugin import CAMERA, read
from napari_asds.plugin._samples import CELLS

TARGET = Path(__file__).parents[1] / "docs" / "images" / "before-after.png"
MARGIN = 32


def psnr(image, truth):
    return 10 * np.log10(float(np.ptp(truth)) ** 2 / np.mean((image - truth) ** 2))


def best_richardson_lucy(seen, psf, truth):
    """With the true background taken off, and stopped by looking at the truth."""
    padded = np.pad(seen - truth.min(), MARGIN, "symmetric").clip(1e-3)
    inner = (slice(MARGIN, -MARGIN),) * 2
    results = (
        richardson_lucy(padded, psf, n, clip=False)[inner] + truth.min()
        for n in (10, 20, 40, 80, 160, 320)
    )
    return max(results, key=lambda result: psnr(result, truth))


figure = Figure((9.6, 6.8), layout="constrained")
for row, sample, colours in zip(
    figure.subplots(2, 3), (CAMERA, CELLS), ("gray", "magma"), strict=True
):
    seen, truth, psf = (
        read(sample.file).astype(float),
        read(sample.original).astype(float),
        sample.psf(),
    )
    views = {
        "Input": seen,
        "Richardson-Lucy at its best": best_richardson_lucy(seen, psf, truth),
        "napari-asds": asds.deblur(seen, psf),
    }
    part = np.s_[70:230, 160:320] if sample is CAMERA else np.s_[20:180, 10:170]
    low, high = np.percentile(truth, [0, 99.7])
    for axes, (name, image) in zip(row, views.items(), strict=True):
        axes.imshow(image[part], colours, vmin=low, vmax=high, interpolation="nearest")
        axes.set_title(f"{name}, {psnr(image, truth):.1f} dB", fontsize=10)
        axes.axis("off")
figure.savefig(TARGET, dpi=100)
