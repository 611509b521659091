"""Random restoration problems with known answers, for fitting the solver's rules."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np
from build_dictionaries import natural, shrunk
from phantoms import collage, phantom, phantom_volume
from scipy import ndimage, signal
from skimage import data

from napari_asds import psf
from napari_asds.core import resolve_dictionary
from napari_asds.core.model import Setting
from napari_asds.pipeline import Options, make_plan
from napari_asds.pipeline._component import pose_problem

SIDE = 72
VOLUME = (20, 24, 24)
_MARGIN = 18


@cache
def _photographs():
    crisp = [shrunk(image, 0.35) for image in (data.astronaut(), data.coffee(), data.brick())]
    images = natural() + 2 * crisp + [collage(seed) for seed in range(16)]
    return [image for image in images if min(image.shape) >= SIDE + 2 * _MARGIN]


@cache
def _micrographs():
    return [phantom(seed) for seed in range(1000, 1048)]


def _between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _crop(rng, images):
    """The busier of two crops, in any orientation, on a scale of 0 to 255."""
    side, crops = SIDE + 2 * _MARGIN, []
    for _ in range(2):
        image = images[rng.integers(len(images))]
        row, column = rng.integers(np.subtract(image.shape, side - 1))
        crops.append(
            image[row : row + side, column : column + side] * (255 / np.percentile(image, 99.9))
        )
    crop = max(crops, key=lambda crop: crop.std() * np.abs(np.diff(crop)).mean())
    return np.rot90(crop.T if rng.random() < 0.5 else crop, rng.integers(4)).astype(float)


def _woven(rng, scene):
    """Fine wavy stripes over parts of a scene, as cloth, gratings and sarcomeres have."""
    warp, region = ndimage.gaussian_filter(rng.standard_normal((2, *scene.shape)), (0, 14, 14))
    angle = rng.uniform(0, np.pi)
    across = np.tensordot([np.cos(angle), np.sin(angle)], np.indices(scene.shape), 1)
    phase = (across + rng.uniform(0, 3) * warp / warp.std()) / _between(rng, 2.7, 6.5)
    depth = rng.uniform(12, 45) * (region / region.std() + 0.7).clip(0, 1)
    return 0.7 * scene + 40 + depth * np.sin(2 * np.pi * phase)


def _shake(rng):
    path = rng.normal(0, 0.03, (200, 2)).cumsum(0).cumsum(0)
    path = (path - path.mean(0)) * rng.uniform(6, 14) / np.ptp(path, axis=0).max()
    return ndimage.gaussian_filter(np.histogram2d(*path.T, 29, [(-14.5, 14.5)] * 2)[0], 0.5)


def _blur(rng):
    kinds = [
        lambda: psf.gaussian(_between(rng, 0.7, 3.4)),
        lambda: psf.gaussian(rng.uniform(2, 3.5)),
        lambda: psf.box(rng.choice([5, 7, 9, 11])),
        lambda: psf.box(rng.choice([7, 9])),
        lambda: psf.disk(rng.uniform(1.5, 6)),
        lambda: psf.motion(rng.uniform(5, 19), rng.uniform(0, 180)),
        lambda: _shake(rng),
    ]
    return kinds[rng.integers(len(kinds))]()


def _observe(scene, kernel, shape, scale, periodic):
    frame = tuple(
        slice((n - m) // 2, (n + m) // 2) for n, m in zip(scene.shape, shape, strict=True)
    )
    truth, kernel = scene[frame], kernel / kernel.sum()
    if periodic:
        scene = np.pad(truth, _MARGIN, "wrap")
    blurred = signal.fftconvolve(scene, kernel, "same")[frame]
    return blurred[(slice(None, None, scale),) * scene.ndim], truth


def _count_photons(rng, blurred):
    per_photon = 255 / _between(rng, 12, 3000)
    background = rng.choice([0, 0, _between(rng, 0.5, 30)]) * per_photon
    photons = rng.poisson((blurred.clip(0) + background) / per_photon)
    return (photons + rng.normal(0, rng.uniform(0.3, 2), blurred.shape)) * per_photon - background


def prepare():
    """Make the scenes now, so that forked workers share them."""
    _photographs()
    _micrographs()


def exercise(rng, volume):
    """A setting, the dictionary to use, and the truth on the setting's scale."""
    scale, periodic, dark = 1, False, volume or rng.random() < 0.25
    if volume:
        scene = phantom_volume(rng, tuple(np.add(VOLUME, 12)))
        scene *= 255 / np.percentile(scene, 99.9)
        width = rng.uniform(0.8, 1.8)
        kernel = psf.gaussian((min(width * rng.uniform(1, 3.2), 4), width, width))
        kernel = kernel[
            tuple(
                slice(max(n // 2 - r, 0), n // 2 + r + 1)
                for n, r in zip(kernel.shape, (8, 4, 4), strict=True)
            )
        ]
    else:
        scene = _crop(rng, _micrographs() if dark and rng.random() < 0.7 else _photographs())
        kernel = psf.gaussian(_between(rng, 0.9, 3)) if dark else _blur(rng)
        if (
            dark and scene.mean() > 60
        ):  # A photograph with deep shadows stands in for a messy specimen.
            scene = 255 * (scene / 255) ** 2.5
        if not dark and rng.random() < 0.2:
            scene = _woven(rng, scene)
        if rng.random() < (0.1 if dark else 0.3):
            scale = int(rng.choice([2, 3, 3, 4]))
            kernel = psf.gaussian(scale * rng.uniform(0.35, 0.65))
        periodic = not dark and scale == 1 and rng.random() < 0.6
    blurred, truth = _observe(scene, kernel, VOLUME if volume else (SIDE, SIDE), scale, periodic)
    if dark and rng.random() < 0.9:
        seen, noise = _count_photons(rng, blurred), None
    else:
        sigma = _between(rng, 0.25, 10) if rng.random() < 0.6 else _between(rng, 0.8, 3)
        sigma = 0.3 if scale > 1 and rng.random() < 0.4 else sigma
        seen = blurred + rng.normal(0, sigma, blurred.shape)
        noise = sigma * rng.lognormal(0, 0.06)  # So that the rule forgives a wrong estimate.
    options = Options(scale=scale, align="corner", noise=noise, rgb=False)
    with warnings.catch_warnings(action="ignore"):
        plan = make_plan(seen, kernel, options)
    (found,) = plan.calibrations
    # A crop is a part of an image whose range is wider.
    found = replace(found, unit=found.unit * rng.uniform(1, 1.2), dark_field=dark)
    problem = pose_problem(
        seen, np.zeros(seen.shape, bool), plan.psf, found, options, periodic, (0,) * seen.ndim
    )
    dictionary = resolve_dictionary("fluorescence" if dark != (rng.random() < 0.1) else "natural")
    return Setting(problem), dictionary, (truth - found.offset) / found.unit
