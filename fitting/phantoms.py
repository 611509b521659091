"""Synthetic scenes: fluorescence in planes and volumes, and stand-ins for photographs."""

import numpy as np
from scipy import ndimage, spatial

SIDE = 256
_FINE = 2
"""Scenes are drawn this many times finer than the pixels, so that lines are smooth."""
_SHAPE = (SIDE * _FINE,) * 2


def _field(rng, sigma):
    """Smooth noise of unit variance; `sigma` is in pixels."""
    field = ndimage.gaussian_filter(rng.standard_normal(_SHAPE), sigma * _FINE, mode="wrap")
    return field / field.std()


def _deposit(points, amounts):
    return np.histogram2d(*(points * _FINE).T, _SHAPE, [(0, _SHAPE[0])] * 2, weights=amounts)[0]


def filaments(rng):
    """Fibres that are straight and bundled like actin, or bent like microtubules."""
    bend, spread = rng.choice([0.002, 0.01, 0.03]), rng.choice([0.15, 0.5, 3])
    heading, scene = rng.uniform(0, np.pi), np.zeros(_SHAPE)
    for width, count in (0, rng.integers(40, 250)), (rng.uniform(0.7, 2), rng.integers(5, 30)):
        angles = rng.normal(heading, spread, (count, 1)) + rng.normal(0, bend, (count, 700)).cumsum(
            1
        )
        paths = 0.25 * np.stack([np.cos(angles), np.sin(angles)], -1).cumsum(1)
        paths += rng.uniform(0, SIDE, (count, 1, 2)) - paths[:, 350:351]
        amounts = rng.lognormal(0, 0.7, (count, 1)) * np.hanning(700) ** 0.5 * (1 + width)
        layer = _deposit(paths.reshape(-1, 2), amounts.ravel())
        scene += ndimage.gaussian_filter(layer, width * _FINE)
    return scene


def puncta(rng):
    """Points and small vesicles."""
    scene = np.zeros(_SHAPE)
    for radius in 0, rng.uniform(0.5, 1.2), rng.uniform(1.2, 3):
        count = int(rng.integers(100, 700) / (1 + radius))
        amounts = rng.lognormal(0, 0.6, count) * (1 + radius**2)
        layer = _deposit(rng.uniform(0, SIDE, (count, 2)), amounts)
        scene += ndimage.gaussian_filter(layer, radius * _FINE)
    return scene


def membranes(rng):
    """The walls of packed cells, slightly wavy."""
    seeds = rng.uniform(0, SIDE, (int(np.exp(rng.uniform(3, 6.3))), 2))
    pixels = np.indices(_SHAPE) / _FINE + [1.5 * _field(rng, 10) for _ in range(2)]
    distances, _ = spatial.KDTree(seeds).query(np.moveaxis(pixels, 0, -1), 2)
    return np.exp(-0.5 * (np.diff(distances)[..., 0] / rng.uniform(0.7, 3)) ** 2)


def nuclei(rng):
    """Ellipses with grainy chromatin."""
    scene, grid = np.zeros(_SHAPE), np.indices(_SHAPE) / _FINE
    size = rng.uniform(8, 25)
    for _ in range(int(0.12 * (SIDE / size) ** 2)):
        offsets = grid - rng.uniform(0, SIDE, (2, 1, 1))
        stretch = np.eye(2) + rng.normal(0, 0.15, (2, 2))
        radius = np.hypot(*np.tensordot(stretch, offsets, 1))
        scene = np.maximum(scene, rng.uniform(0.4, 1) * (size - radius).clip(0, 1))
    return scene * np.exp(0.15 * _field(rng, rng.uniform(0.8, 2.5)))


KINDS = (filaments, membranes, puncta, filaments, membranes, nuclei)


def phantom(seed):
    """A sharp, clean micrograph with uneven labelling and some out-of-focus haze."""
    rng = np.random.default_rng(seed)
    scene = KINDS[seed % len(KINDS)](rng) * np.exp(0.4 * _field(rng, 20) + 0.15 * _field(rng, 1.5))
    focused = ndimage.gaussian_filter(scene, rng.uniform(0.5, 1.3) * _FINE)
    haze = ndimage.gaussian_filter(scene, rng.uniform(3, 8) * _FINE) * rng.uniform(0.2, 1.5)
    image = (focused + haze)[::_FINE, ::_FINE]
    photons = rng.uniform(1000, 6000) / np.percentile(image, 99.9)
    return rng.poisson(image * photons).astype(np.float32)


def phantom_volume(rng, shape):
    """Shells, blobs, fibres and points in a box, in voxels that may be longer along z."""
    stretch = np.array([rng.choice([1, 1, 1.5, 2.5]), 1, 1]).reshape(3, 1, 1, 1)
    grid, scene = np.indices(shape) * stretch, np.zeros(shape)
    mix, width = rng.dirichlet([0.6] * 4), rng.uniform(0.6, 1.6)
    for kind in rng.choice(4, rng.integers(5, 30), p=mix):
        offsets = grid - rng.uniform(0, shape).reshape(3, 1, 1, 1) * stretch
        x, y, z = np.tensordot(np.eye(3) + rng.normal(0, 0.25, (3, 3)), offsets, 1)[
            rng.permutation(3)
        ]
        radius, size = np.sqrt(x * x + y * y + z * z), rng.uniform(4, 25)
        fibre = np.hypot(x + rng.normal(0, 0.01) * z * z, y)
        distance = (radius - size, (radius - size / 2).clip(0), fibre, radius / 1.2)[kind]
        scene += (
            rng.lognormal(0, 0.4) * (1, 0.5, 1.3, 3)[kind] * np.exp(-0.5 * (distance / width) ** 2)
        )
    grain = ndimage.gaussian_filter(rng.standard_normal(shape), rng.uniform(0.8, 3))
    return scene * np.exp(rng.uniform(0, 0.35) * grain / grain.std())


def collage(seed):
    """Overlapping shapes, plain, shaded, grainy or striped, with the sharp edges of photographs."""
    rng = np.random.default_rng(seed)
    grains = [_field(rng, sigma) for sigma in (0.4, 0.8, 2)]
    scene, grid = np.full(_SHAPE, 128.0), np.indices(_SHAPE) / _FINE
    for size in np.sort(2.5 / rng.uniform(0.001, 1, rng.integers(150, 700)) ** 0.65)[::-1]:
        centre = rng.uniform(0, SIDE, 2)
        box = tuple(
            slice(max(0, int((c - 3 * size) * _FINE)), int((c + 3 * size) * _FINE)) for c in centre
        )
        y, x = grid[:, *box] - centre[:, None, None]
        turned = (x + 1j * y) * np.exp(
            1j * rng.choice([0, rng.uniform(0, np.pi), rng.uniform(0, np.pi)])
        )
        along, across = np.abs(turned.real) / 2, np.abs(turned.imag) * rng.choice([1, 1, 3, 8])
        inside = (
            np.hypot(along, across) if rng.random() < 0.5 else np.maximum(along, across)
        ) < size
        paint = rng.uniform(15, 240) + rng.normal(0, 15) * turned.real / size
        paint += rng.choice([1, 2, 4, 10, 20]) * grains[rng.integers(3)][box]
        if rng.random() < 0.25:
            phase = turned.imag + rng.normal(0, 0.004) * turned.real**2
            paint += rng.uniform(8, 45) * np.sin(2 * np.pi * phase / rng.uniform(3, 9))
        scene[box][inside] = paint[inside]
    scene = ndimage.gaussian_filter(scene, rng.uniform(0.35, 0.7) * _FINE)[::_FINE, ::_FINE]
    return (scene + rng.normal(0, 1.5, scene.shape)).clip(0, 255)
