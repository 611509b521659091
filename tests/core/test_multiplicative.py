"""The multiplicative solver's operator and grids."""

import numpy as np
import pytest
from scenes import cone_psf, dark_stack
from scipy import ndimage, signal

from napari_asds import psf
from napari_asds.core import Stack, StackSolver, even_light, resolve_dictionary
from napari_asds.core.kernels._threads import serially
from napari_asds.core.multiplicative._blur import Blur
from napari_asds.core.multiplicative._grids import View

RNG = np.random.default_rng(0)
LOPSIDED = RNG.random((7, 5, 9), np.float32)
ROUND = LOPSIDED + LOPSIDED[:, ::-1, ::-1]
HEIGHTS = np.array([-3, -1, 0, 1, 2, 3, 4, 5, 7])


@pytest.mark.parametrize("kernel", [LOPSIDED, ROUND], ids=["lopsided", "round"])
def test_the_blur_is_a_convolution_and_gathering_its_transpose(kernel):
    blur = Blur(kernel, 5, HEIGHTS, (20, 27), serially)
    sources, data = RNG.random((len(HEIGHTS), 20, 27), np.float32), RNG.random((5, 20, 27))
    volume = np.zeros((11, 20, 27))
    volume[HEIGHTS + 3] = sources
    expected = signal.fftconvolve(np.pad(volume, [(0, 0), (2, 2), (4, 4)], "wrap"), kernel, "valid")
    np.testing.assert_allclose(blur.forward(sources), expected, rtol=1e-4)

    blur.load(5, data.__getitem__)
    blur.gather()
    assert np.vdot(blur.read(len(HEIGHTS)), sources) == pytest.approx(np.vdot(data, expected), 1e-5)


@pytest.mark.parametrize("shape", [(1, 5, 9), (1, 7, 3)])
def test_a_binned_psf_blurs_bins_as_the_psf_blurs_their_pixels(shape):
    kernel, coarse = RNG.random(shape), RNG.random((1, 12, 12))
    seen = signal.fftconvolve(coarse.repeat(2, 1).repeat(2, 2), kernel, "same")
    binned = View.of(Stack(seen.astype(np.float32), kernel, 1), 2).binned()
    np.testing.assert_allclose(signal.fftconvolve(coarse, binned.psf, "same"), binned.light, 1e-4)


def solved(stack, threads=1):
    solver = StackSolver(stack, resolve_dictionary("fluorescence"), "fast")
    progress = list(solver.run(threads))
    assert progress == sorted(progress) and progress[-1] == 1
    return solver


def seen_through(kernel, scene):
    photons = signal.fftconvolve(scene, kernel, "same").clip(0)
    return np.random.default_rng(1).poisson(photons).astype(np.float32)


def test_threads_do_not_change_the_result():
    stack = Stack(seen_through(cone_psf(), 2000 * dark_stack()), cone_psf(), 2)
    np.testing.assert_array_equal(solved(stack).image, solved(stack, threads=3).image)


def test_a_compact_psf_with_bright_edges_stays_stable():
    kernel, scene = psf.gaussian((2, 1.2, 1.2)), 300 * dark_stack()[:, 14:46, 14:46]
    light = seen_through(kernel, scene)
    solver = solved(Stack(light, kernel, 0.5))
    assert solver.image.max() < 3 * scene.max()
    assert solver.predicted.sum() == pytest.approx(light.sum(), rel=0.1)


def test_even_light_is_found_under_the_haze():
    light = seen_through(cone_psf(), 8000 * dark_stack((16, 112, 112)))[:, 24:88, 24:88]
    haze = float(ndimage.uniform_filter(light, (1, 16, 16)).min())
    assert haze > 10
    assert even_light(Stack(light - haze, cone_psf(), haze)) == pytest.approx(-haze, rel=0.5)
