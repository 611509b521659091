"""The resolution that is reported: true where it is known, and not to be had by filtering."""

import numpy as np
import pytest
from scenes import blur, counts, fibres
from scipy import ndimage

import napari_asds as asds
from napari_asds.job._resolution import measure_resolution

POINTS = 20.0 * (np.random.default_rng(0).random((192, 192)) > 0.995)
smooth = ndimage.gaussian_filter


def airy(period):
    """A PSF that passes nothing finer than this many pixels."""
    lens = {"numerical_aperture": 1.0, "wavelength": 0.5, "refractive_index": 1.33}
    return asds.psf.widefield(**lens, voxel_size=0.25 / period)


def seen(scene, period, photons):
    return counts(blur(photons * scene, airy(period)) + 3).astype(float)


@pytest.mark.parametrize("period", [3, 4.5, 7])
def test_bright_points_give_the_limit_of_the_optics(period):
    image = seen(POINTS, period, 1000)
    found = measure_resolution(image, image)
    assert period < found.before < 1.25 * period
    assert found.after == found.before


def test_dim_light_resolves_less():
    bright, dim = (seen(fibres((192, 192)), 4, photons) for photons in (3000, 10))
    assert measure_resolution(dim, dim).before > 1.2 * measure_resolution(bright, bright).before


@pytest.mark.parametrize("photons", [30, 1000])
@pytest.mark.parametrize(
    "treat",
    [
        lambda image: image + 3 * (image - smooth(image, 2)),
        lambda image: smooth(image + 3 * (image - smooth(image, 2)), 1),
        lambda image: smooth(image, (0.8, 1.2)),
        lambda image: ndimage.zoom(2 * image - smooth(image, 1), 2, grid_mode=True, mode="nearest"),
    ],
    ids=["unsharp mask", "band-pass", "smoothing", "enlarging"],
)
def test_a_filter_gains_nothing(treat, photons):
    image = seen(fibres((192, 192)), 4, photons)
    found = measure_resolution(image, treat(image))
    assert found.after >= 0.999 * found.before


@pytest.mark.parametrize("photons", [30, 1000])
def test_smooth_objects_gain_little_from_losing_their_noise(photons):
    image = seen(100 * smooth(POINTS, 4) / 20, 4, photons)
    found = measure_resolution(image, asds.deblur(image, airy(4), method="fast"))
    assert found.after > 0.8 * found.before


def test_noise_has_no_resolution():
    noise = np.random.default_rng(0).normal(100, 5, (192, 192))
    for result in noise, smooth(noise, 1), asds.deblur(noise, airy(4), method="fast"):
        assert measure_resolution(noise, result) is None
    assert measure_resolution(np.ones((64, 64)), np.ones((64, 64))) is None


def test_smooth_noise_has_none_once_its_spectrum_is_known():
    rng = np.random.default_rng(0)
    noise = smooth(rng.normal(0, 5, (192, 192)), 1) + rng.normal(0, 0.5, (192, 192))

    def power(frequency):
        return np.exp(-((2 * np.pi * np.abs(frequency)) ** 2)) + 0.01

    assert measure_resolution(noise, noise) is not None
    assert measure_resolution(noise, noise, power) is None


def test_a_restoration_is_credited_with_about_what_it_recovers():
    scene = fibres((192, 192))
    image = seen(scene, 5.5, 300)
    result = asds.deblur(image, airy(5.5), method="fast")
    found = measure_resolution(image, result)
    rings = np.rint(60 * np.hypot(*np.meshgrid(*[np.fft.fftfreq(192)] * 2))).astype(int).ravel()
    window = np.outer(np.hanning(192), np.hanning(192))
    ours, true = (np.fft.fft2((one - one.mean()) * window).ravel() for one in (result, scene))
    cross, *powers = (
        np.bincount(rings, (a * b.conj()).real)
        for a, b in [(ours, true), (ours, ours), (true, true)]
    )
    # Against a copy without noise, the usual threshold of 1/7 becomes its root.
    lost = np.argmax((cross / np.sqrt(np.prod(powers, 0)))[1:] < 7**-0.5) + 1
    assert found.after == pytest.approx(60 / lost, rel=0.25)
    assert found.after < 0.8 * found.before
