"""PSNR and SSIM under the six settings of the paper's Tables 1 to 6.

python benchmarks/quality.py                       the bundled samples
python benchmarks/quality.py FOLDER --tables 1 2   your own sharp 8-bit images
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from common import BOX, gaussian, luminance, noisy, psnr, read_images
from scipy import ndimage
from skimage.metrics import structural_similarity

import napari_asds as asds

# kernel, noise, scale
TABLES = {
    1: (BOX, 2**0.5, 1),
    2: (BOX, 2, 1),
    3: (gaussian(31, 3), 2**0.5, 1),
    4: (gaussian(31, 3), 2, 1),
    5: (gaussian(7, 1.6), 0, 3),
    6: (gaussian(7, 1.6), 5, 3),
}


def scores(table, method, image):
    kernel, sigma, scale = TABLES[table]
    colour = image.ndim == 3
    mode = "wrap" if scale == 1 else "reflect"
    blurred = ndimage.convolve(image, kernel[..., None] if colour else kernel, mode=mode)
    seen, truth = luminance(noisy(blurred[::scale, ::scale], sigma)), luminance(image)
    # Luminance averages the noise of three colours, and adds its own rounding.
    options = {"noise": np.hypot(0.574 * sigma, 1 / 3) if colour else sigma, "method": method}
    if scale == 1:
        result = asds.deblur(seen, kernel, boundary="periodic", **options)
    else:
        result = asds.super_resolve(seen, scale, kernel, align="corner", **options)
    scored = tuple(slice(None, n) if scale == 1 else slice(5, n - 5) for n in truth.shape)
    result, truth = result[scored].clip(0, 255).astype(float), truth[scored]
    ssim = structural_similarity(
        result, truth, data_range=255, gaussian_weights=True, use_sample_covariance=False
    )
    return psnr(result, truth), ssim


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?")
    parser.add_argument("--tables", nargs="+", type=int, choices=TABLES, default=list(TABLES))
    parser.add_argument("--methods", nargs="+", default=["fast", "balanced", "best"])
    arguments = parser.parse_args()
    images = read_images(arguments.folder)
    grey = [image.ndim == 2 for image in images]
    print("| Table | Method | PSNR / SSIM | Grey images only |\n|---|---|---|---|")
    with ThreadPoolExecutor(2) as pool:
        for table in arguments.tables:
            for method in arguments.methods:
                found = np.array(list(pool.map(partial(scores, table, method), images)))
                cells = [
                    "{:.2f} / {:.4f}".format(*s.mean(0)) if len(s) else ""
                    for s in (found, found[grey])
                ]
                print(f"| {table} | {method} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
