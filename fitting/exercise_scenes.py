"""Sharp scenes for the exercises: crops of free photographs and of phantoms, varied at random."""

from functools import cache

import numpy as np
from build_dictionaries import shrunk
from phantoms import collage, phantom
from scipy import ndimage
from skimage import data


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _to_255(image):
    return (image * (255 / np.percentile(image, 99.9))).astype(np.float32)


@cache
def photographs():
    """Each at several sizes and angles, since the smaller have the sharper edges."""
    rich = [data.astronaut(), data.coffee()]
    images = [
        shrunk(ndimage.rotate(image[..., colour], angle, reshape=False, mode="mirror"), factor)
        for image in rich
        for colour, angle in enumerate((0, 17, 34))
        for factor in (0.85, 0.65, 0.5, 0.35)
    ]
    images += [shrunk(image, factor) for image in 2 * rich for factor in (1, 0.6)]
    plain = [data.brick(), data.rocket(), data.grass(), data.gravel(), data.coins()]
    images += [shrunk(image, factor) for image in plain for factor in (1, 0.55)]
    images += [shrunk(data.text(), 1), shrunk(data.immunohistochemistry(), 0.7)]
    return [_to_255(image) for image in (*images, *map(collage, range(16)))]


@cache
def micrographs():
    """Phantoms, with a star field, vessels and stained tissue for what phantoms lack."""
    vessels = np.invert(data.retina()[300:1100, 300:1100, 1])
    stain = np.invert(data.immunohistochemistry()[..., 2])
    real = [shrunk(data.hubble_deep_field(), 0.7), shrunk(vessels, 0.5)]
    real += [shrunk(stain, factor) ** 2.5 for factor in (1, 0.7, 0.5)]
    images = [*map(phantom, range(1000, 1036)), *(image - image.min() for image in real)]
    return [_to_255(image) for image in images]


def crop(rng, images, side):
    """The busier of two crops, in any orientation."""
    crops = []
    for _ in range(2):
        image = images[rng.integers(len(images))]
        row, column = rng.integers(np.subtract(image.shape, side - 1))
        crops.append(image[row : row + side, column : column + side])
    chosen = max(crops, key=lambda crop: crop.std() * np.abs(np.diff(crop)).mean())
    return np.rot90(chosen.T if rng.random() < 0.5 else chosen, rng.integers(4))


def smooth_field(rng, shape, sigma):
    """Smooth noise of unit variance."""
    spectrum = ndimage.fourier_gaussian(np.fft.rfftn(rng.standard_normal(shape)), sigma, shape[-1])
    field = np.fft.irfftn(spectrum, shape, range(len(shape)))
    return (field - field.mean()) / field.std()


def _woven(rng, scene):
    """Fine wavy stripes over parts of a scene, as cloth, gratings and sarcomeres have."""
    warp, region = (smooth_field(rng, scene.shape, 14) for _ in range(2))
    angle = rng.uniform(0, np.pi)
    across = np.tensordot([np.cos(angle), np.sin(angle)], np.indices(scene.shape), 1)
    phase = (across + rng.uniform(0, 3) * warp) / between(rng, 2.7, 6.5)
    depth = rng.uniform(12, 45) * (region + 0.7).clip(0, 1)
    return 0.7 * scene + 40 + depth * np.sin(2 * np.pi * phase)


def _occluded(rng, back, front):
    """One scene before another, cut out in curved shapes or bands, as leaves and stripes are."""
    sigma = between(rng, 3, 12)
    field = smooth_field(rng, back.shape, sigma * np.array([1, between(rng, 0.4, 2.5)]))
    slope = np.hypot(*np.gradient(field)) + 1e-3
    depth = (field - rng.normal(0, 0.6)) / slope
    if rng.random() < 0.4:
        depth = between(rng, 0.8, 4) - np.abs(depth)
    cover = 0.5 + 0.5 * np.tanh(depth / rng.uniform(0.55, 1.3))
    front = rng.uniform(0.1, 0.7) * (front - front.mean()) + rng.uniform(10, 245)
    return back + cover * (front - back)


def photograph(rng, side):
    scene, draw = crop(rng, photographs(), side), rng.random()
    if draw < 0.12:
        return _woven(rng, scene)
    if draw < 0.32:
        return _occluded(rng, scene, crop(rng, photographs(), side))
    return 255 - scene if draw < 0.45 else scene


def micrograph(rng, side):
    if rng.random() < 0.25:  # A photograph with deep shadows stands in for a messy specimen.
        return 255 * (crop(rng, photographs(), side).clip(0) / 255) ** 2.5
    return crop(rng, micrographs(), side)


def points(rng, shape):
    """Sources smaller than a pixel, of about unit light: sparse or crowded, equal or not."""
    count = max(3, int(np.prod(shape) / between(rng, 80, 1200) / 4 ** (len(shape) - 2)))
    scene = np.zeros(shape)
    places = tuple(rng.integers(0, shape, (count, len(shape))).T)
    scene[places] = rng.lognormal(0, rng.uniform(0, 0.8), count)
    return ndimage.gaussian_filter(scene, rng.choice([0, 0.45, 0.8]))
