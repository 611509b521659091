import numpy as np
import pytest
from scipy import ndimage

from napari_asds.core import Degradation, sample_at_centres
from napari_asds.core.model._data_step import DataStep

GEOMETRIES = [
    ((17,), (5,), 2),
    ((12, 9), (5, 3), 1),
    ((7, 10), (4, 7), 3),
    ((5, 6), (15, 15), 2),
    ((4, 6, 5), (3, 5, 3), 2),
]


def test_a_margin_without_the_faintest_tails_is_smaller_and_sees_much_the_same():
    line = np.exp(-0.5 * (np.arange(-12, 13) / 3) ** 2)
    whole, short = (Degradation(line / line.sum(), (64,), tails=tails) for tails in (0, 0.004))
    assert short.domain < whole.domain
    ramps = (np.arange(one.domain[0]) - one.frame[0].start for one in (whole, short))
    seen = [one.forward(ramp) for one, ramp in zip((whole, short), ramps, strict=True)]
    assert np.abs(np.subtract(*seen)).max() < 0.004 * short.domain[0]


def random_psf(rng, shape):
    psf = rng.random(shape)
    return psf / psf.sum()


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(("shape", "psf_shape", "scale"), GEOMETRIES)
def test_adjoint_identity(shape, psf_shape, scale, periodic):
    rng = np.random.default_rng(0)
    operator = Degradation(random_psf(rng, psf_shape), shape, scale, periodic)
    x, y = rng.standard_normal(operator.domain), rng.standard_normal(shape)
    assert np.vdot(operator.forward(x), y) == pytest.approx(
        np.vdot(x, operator.adjoint(y)), abs=1e-4
    )


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(("shape", "psf_shape", "scale"), GEOMETRIES)
def test_forward_is_convolution_then_decimation(shape, psf_shape, scale, periodic):
    rng = np.random.default_rng(1)
    psf = random_psf(rng, psf_shape)
    operator = Degradation(psf, shape, scale, periodic)
    x = rng.standard_normal(operator.domain)
    # With unknown edges, nothing outside the domain may reach the frame.
    blurred = ndimage.convolve(x, psf, mode="wrap" if periodic else "constant", cval=1e6)
    expected = blurred[operator.frame][(slice(None, None, scale),) * len(shape)]
    np.testing.assert_allclose(operator.forward(x), expected, atol=1e-5)


def test_axes_must_match():
    with pytest.raises(ValueError, match="same number of axes"):
        Degradation(np.ones((3, 3, 3)), (8, 8))


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("scale", [1, 2])
def test_data_step_solves_the_weighted_normal_equations(scale, periodic):
    rng = np.random.default_rng(2)
    operator = Degradation(random_psf(rng, (5, 5)), (14, 11), scale, periodic)
    y, guess = rng.standard_normal((14, 11)), rng.standard_normal(operator.domain).astype("f4")
    weights = rng.choice([0, 0.2, 1], y.shape).astype("f4")
    x = DataStep(operator, y, weights).solve(guess, 0.05, steps=60)
    gradient = operator.adjoint(weights * (operator.forward(x) - y)) + 0.05 * (x - guess)
    assert np.abs(gradient).max() < 1e-3 * np.abs(operator.adjoint(weights * y)).max()


@pytest.mark.parametrize("scale", [2, 3, 4, 5])
def test_centred_kernel_reads_the_middle_of_a_coarse_pixel(scale):
    operator = Degradation(sample_at_centres(np.ones(3) / 3, scale), (10,), scale)
    position = np.arange(operator.domain[0]) - operator.frame[0].start
    np.testing.assert_allclose(
        operator.forward(position), scale * np.arange(10) + (scale - 1) / 2, atol=1e-3
    )
