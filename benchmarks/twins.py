"""Real images against measured twins. Each peer is tuned by looking at the twin.

python benchmarks/twins.py FOLDER            twins are long exposures on the same scale
python benchmarks/twins.py FOLDER PSF.tif    twins are from a sharper microscope

The folder holds NAME.tif and NAME.twin.tif for each pair, registered to each other.
"""

import sys
from pathlib import Path

import numpy as np
import tifffile
from common import STOPS, psnr
from scipy import ndimage
from skimage.restoration import richardson_lucy

import napari_asds as asds

INNER = np.s_[16:-16, 16:-16]


def over_gaussian_filter(seen, twin):
    """A long exposure is as blurred as a short one, so the result gets its blur back."""
    kernel = asds.estimate_psf(seen)
    kernel = kernel.reshape(kernel.shape + (1,) * (seen.ndim - 2))
    result = ndimage.convolve(asds.deblur(seen), kernel)
    widths = np.geomspace(0.5, 5.66, 8)
    filtered = [ndimage.gaussian_filter(seen.astype(float), w, axes=(0, 1)) for w in widths]
    ours, *peers = (psnr(one[INNER], twin[INNER]) for one in (result, *filtered))
    return [ours - max(peers)]


def gains_toward_sharper(seen, twin, kernel):
    """Of Richardson-Lucy, of ours with the PSF, and of ours with nothing set."""

    def score(image):
        """What a straight line through the image's values leaves of the twin, in dB."""
        x, y = np.ravel(image[INNER]).astype(float), twin[INNER].ravel().astype(float)
        return -10 * np.log10(np.var(y - np.polyval(np.polyfit(x, y, 1), x)))

    margin = len(kernel)
    wider = np.pad(seen / seen.max(), margin, "symmetric").clip(1e-5)
    runs = (richardson_lucy(wider, kernel, stop, clip=False) for stop in STOPS)
    peer = max(score(run[margin:-margin, margin:-margin]) for run in runs)
    ours = [score(asds.deblur(seen, given)) for given in (kernel, None)]
    return np.subtract([peer, *ours], score(seen))


def main():
    if len(sys.argv) < 2 or not (twins := sorted(Path(sys.argv[1]).glob("*.twin.tif"))):
        sys.exit(__doc__)
    kernel = tifffile.imread(sys.argv[2]) if sys.argv[2:] else None
    print("dB over the best Gaussian filter" if kernel is None else gains_toward_sharper.__doc__)
    rows = []
    for path in twins:
        name = path.name.removesuffix(".twin.tif")
        pair = tifffile.imread(path.with_name(f"{name}.tif")), tifffile.imread(path)
        found = (
            over_gaussian_filter(*pair) if kernel is None else gains_toward_sharper(*pair, kernel)
        )
        rows.append(found)
        print(name, np.round(found, 2))
    print("mean", np.mean(rows, 0).round(2), "least", np.min(rows, 0).round(2))


if __name__ == "__main__":
    main()
