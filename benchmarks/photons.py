"""Fluorescence with photon noise, against Richardson-Lucy stopped at its best by an oracle.

python benchmarks/photons.py            generated phantoms that nothing was trained on
python benchmarks/photons.py FOLDER     your own sharp, clean, grey images
"""

import sys
from pathlib import Path

import numpy as np
from common import STOPS, gaussian, noisy, psnr, read_images, richardson_lucy
from scipy import signal

import napari_asds as asds

KERNEL = gaussian(15, 2)
PEAKS = (10, 30, 1000)


def lead(scene, peak):
    scene = scene - scene.min()
    scene = 255 * (scene / np.percentile(scene, 99.9)).clip(0, 1)
    truth, per_photon = scene[7:-7, 7:-7], 255 / peak
    light = signal.fftconvolve(scene, KERNEL, "valid").clip(0) / per_photon
    photons = noisy(np.random.default_rng(1).poisson(light), 1)
    result = (asds.deblur(np.round(4 * photons + 100).astype(np.uint16), KERNEL) - 100) / 4
    peer = max(psnr(richardson_lucy(photons * per_photon, KERNEL, n), truth) for n in STOPS)
    return psnr(result * per_photon, truth) - peer


def main():
    if len(sys.argv) > 1:
        scenes = read_images(sys.argv[1])
    else:
        sys.path.append(str(Path(__file__).parents[1] / "fitting"))
        from phantoms import phantom

        scenes = [phantom(seed) for seed in range(5000, 5006)]
    for peak in PEAKS:
        leads = [lead(scene, peak) for scene in scenes]
        print(f"peak of {peak} photons: mean lead {np.mean(leads):.2f} dB, least {min(leads):.2f}")


if __name__ == "__main__":
    main()
