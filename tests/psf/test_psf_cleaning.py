import numpy as np
import pytest
from scipy.special import j1

from napari_asds import psf
from napari_asds.psf import clean, resample, widths

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

OIL = {"numerical_aperture": 1.4, "wavelength": 0.52, "refractive_index": 1.518}
SPOT = psf.gaussian(1.5, shape=11)


def misplaced(kernel, truth):
    """Return the share of the light that differs, with the pixels at n // 2 aligned."""
    shape = np.maximum(kernel.shape, truth.shape) | 1

    def padded(array):
        before = shape // 2 - np.array(array.shape) // 2
        return np.pad(array / array.sum(), np.column_stack([before, shape - array.shape - before]))

    return np.abs(padded(kernel) - padded(truth)).sum() / 2


def shake():
    """A bright rest, and a curved trail at 3 % of its height."""
    kernel = np.zeros((25, 25), np.uint8)
    time = np.linspace(0, 1, 200)
    kernel[(15 - 12 * time).astype(int), (9 + 9 * np.sin(2.5 * time)).astype(int)] = 8
    kernel[14:16, 9:11] = 255
    return kernel


def shifted_airy():
    v = 1.7 * np.hypot(*(np.indices((41, 41)) - np.reshape([20.3, 19.8], (2, 1, 1))))
    return (j1(v) / v) ** 2


def recorded(kernel, peak=3000, offset=100, noise=3, seed=0):
    return kernel / kernel.max() * peak + np.random.default_rng(seed).normal(
        offset, noise, kernel.shape
    )


EXACT = {
    "box": psf.box(9),
    "truncated Gaussian": psf.gaussian(1.6, shape=7),
    "broad Gaussian": psf.gaussian(20, shape=9),
    "long-tailed Gaussian": psf.gaussian(3, shape=41),
    "3 x 3": np.array([[1, 1, 1], [1, 8, 1], [1, 1, 1]]),
    "one pixel": np.ones((1, 1)),
    "line": np.ones((1, 9)),
    "Gaussian line": SPOT[5:6],
    "even-sized": np.pad(SPOT, (1, 0)),
    "even box": np.ones((4, 6)),
    "padded": np.pad(SPOT, 70),
    "leading axis": SPOT[None],
    "tiny values": SPOT * 1e-200,
    "mask": psf.disk(4) > 0,
    "negative lobes": np.outer(*[np.sinc(np.arange(-7, 8) / 2) * np.hanning(17)[1:-1]] * 2),
    "motion": psf.motion(15, 30),
    "shake": shake(),
    "Airy rings": psf.widefield(**OIL, voxel_size=0.05),
    "undersampled, shifted rings": shifted_airy(),
    "widefield cones": psf.widefield(**OIL, voxel_size=(0.25, 0.1, 0.1), shape=(17, 59, 59)),
    "confocal": psf.confocal(**OIL, voxel_size=(0.15, 0.06, 0.06)),
}


@pytest.mark.parametrize("kernel", EXACT.values(), ids=EXACT)
def test_exact_kernels_are_left_alone(kernel):
    before = kernel.copy()
    cleaned = clean(kernel)
    assert misplaced(cleaned, kernel) < 2e-4
    assert cleaned.sum() == pytest.approx(1)
    assert [n > 1 for n in cleaned.shape] == [n > 1 for n in kernel.shape]
    assert all(n % 2 for n in cleaned.shape)
    np.testing.assert_array_equal(clean(cleaned), cleaned)
    np.testing.assert_array_equal(kernel, before)


def test_empty_margin_is_cut():
    assert clean(np.pad(SPOT, 70)).shape == SPOT.shape


MEASURED = {
    "camera counts": recorded(np.pad(SPOT, 10)).astype(">u2"),
    "tight crop": recorded(SPOT),
    "padded with zeros": np.pad(recorded(np.pad(SPOT, 5)), 9),
    "offset subtracted": recorded(np.pad(SPOT, 10), offset=0),
    "offset subtracted and clipped": recorded(np.pad(SPOT, 10), offset=0).clip(0),
    "offset without noise": recorded(np.pad(SPOT, 10), noise=0),
    "sparse photons": np.random.default_rng(0).poisson(1e5 * np.pad(SPOT, 30) + 0.1),
}


@pytest.mark.parametrize("measured", MEASURED.values(), ids=MEASURED)
def test_offset_and_noise_floor_are_removed(measured):
    cleaned = clean(measured)
    assert misplaced(cleaned, SPOT) < 0.01
    assert max(cleaned.shape) <= 17
    assert cleaned.min() >= 0


@pytest.mark.parametrize("seed", range(25))
def test_any_measured_spot_is_recovered_once_and_for_all(seed):
    rng = np.random.default_rng(seed)
    truth = psf.gaussian(rng.uniform(0.8, 2.5, rng.integers(2, 4)))
    frame = np.pad(truth, rng.integers(2, 8))
    gain = 10 ** rng.uniform(-6, 3)
    cleaned = clean(gain * recorded(frame, rng.uniform(1e3, 2e4), rng.uniform(-50, 500), seed=seed))
    assert misplaced(cleaned, truth) < 0.025
    np.testing.assert_array_equal(clean(cleaned), cleaned)


def test_a_faint_trail_survives_in_noise():
    truth = np.pad(shake(), 3)
    cleaned = clean(recorded(truth, peak=255, offset=20, noise=1.5))
    trail = truth[truth == 8].sum() / truth.sum()
    assert np.sort(cleaned, axis=None)[:-4].sum() == pytest.approx(trail, rel=0.25)
    assert misplaced(cleaned, truth) < 0.05


def test_a_measured_widefield_stack_keeps_its_cones():
    truth = EXACT["widefield cones"]
    assert misplaced(clean(recorded(truth, peak=30000, noise=2)), truth) < 0.04


def test_a_kernel_far_off_centre_warns_and_stays_put():
    shifted = np.roll(np.pad(SPOT, 10), 7, axis=1)
    with pytest.warns(UserWarning, match=r"7\.0\) pixels off centre"):
        assert misplaced(clean(shifted), shifted) < 2e-4


@pytest.mark.parametrize("padding", [(10, 10), (11, 10)])
def test_a_kernel_laid_out_for_an_fft_warns(padding):
    with pytest.warns(UserWarning, match="fftshift"):
        clean(np.fft.ifftshift(np.pad(SPOT, padding)))


def test_a_missing_value_is_filled_with_a_warning():
    holed = SPOT.copy()
    holed[1, 2] = np.nan
    with pytest.warns(UserWarning, match="1 NaN"):
        assert misplaced(clean(holed), SPOT) < 1e-3


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (np.zeros((5, 5)), "all zero"),
        (np.full((5, 5), np.nan), "only NaN"),
        (np.ones((0, 5)), "empty"),
        (SPOT.astype(complex), "complex"),
        (-SPOT, "sum to zero or less"),
        (np.array([[1, -2, 1]]), "sum to zero or less"),
        (np.ones((3, 3, 3, 3)), "at most 3 axes"),
        (np.broadcast_to(1.0, (10**5, 10**5)), "past the limit"),
        (2.0, r"psf\.gaussian\(2\.0\)"),
        ("gaussian", "array of numbers"),
        (None, "array of numbers"),
    ],
)
def test_what_is_no_psf_is_refused_with_the_cause(kernel, message):
    with pytest.raises((ValueError, TypeError), match=message):
        clean(kernel)


@pytest.mark.parametrize("spacing", [(0.3, 0.05, 0.05), (0.1, 0.13, 0.07), (0.2, 0.1, 0.1)])
def test_resampling_matches_the_model_on_the_new_pixels(spacing):
    def model(voxel):  # a Gaussian seen through pixels of this size
        return psf.gaussian(np.sqrt(np.divide((0.6, 0.2, 0.2), voxel) ** 2 + 1 / 12))

    resampled = resample(model((0.2, 0.1, 0.1)), (0.2, 0.1, 0.1), spacing)
    assert misplaced(resampled, model(spacing)) < 0.005


def test_resampling_to_huge_pixels_leaves_a_point():
    assert resample(SPOT[None], 1, 50).tolist() == [[[1.0]]]


def test_widths_are_in_the_units_of_the_spacing():
    expected = 2.355 * np.array([4 * 0.2, 3 * 0.1, 2 * 0.1])
    assert widths(psf.gaussian((4, 3, 2)), (0.2, 0.1, 0.1)) == pytest.approx(expected, rel=0.015)
    assert widths(psf.box((1, 9))) == (1, 9)
    assert widths(psf.disk(4)) == pytest.approx((8, 8), rel=0.01)
