import numpy as np
import pytest
from scipy import signal

from napari_asds import psf
from napari_asds.psf import clean, widths

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

SIGMA = (2.0, 1.5)
SINGLE = [(20.3, 20.5), (25.5, 70.1), (70.8, 30.4), (95.4, 95.5)]


def light(centres, shape=(128, 128), sigma=SIGMA, peak=2000):
    grid = np.moveaxis(np.indices(shape), 0, -1)
    return sum(peak * np.exp(-0.5 * (((grid - at) / sigma) ** 2).sum(-1)) for at in centres)


def camera(photons, ceiling=65535):
    rng = np.random.default_rng(0)
    counts = rng.poisson(photons + 5) + rng.normal(100, 2, photons.shape)
    return counts.round().clip(0, ceiling).astype(np.uint16)


def error(kernel, sigma=SIGMA):
    """Return the share of the light that is not where a centred Gaussian has it."""
    return np.abs(kernel - psf.gaussian(sigma, shape=kernel.shape)).sum() / 2


def test_beads_between_pixels_average_to_the_centred_psf():
    image = camera(light(SINGLE))
    before = image.copy()
    kernel = psf.from_beads(image)
    assert error(kernel) < 0.015
    np.testing.assert_array_equal(clean(kernel), kernel)
    np.testing.assert_array_equal(image, before)


@pytest.mark.parametrize(
    "intruders",
    [
        light([(1, 45), (60, 126)], peak=4000),
        light([(60, 70), (60, 76)], peak=3000),
        light([(60, 70), (61, 73)], peak=3000),
        light([(60, 70)], peak=40000),
        light([(60, 70)], sigma=6, peak=3000),
        light([(60, 70), (22, 27), (110, 20)], sigma=0.1, peak=3900),
    ],
    ids=["clipped", "touching", "merged", "saturated", "dirt", "hot pixels"],
)
def test_spots_that_are_not_whole_single_beads_are_left_out(intruders):
    assert error(psf.from_beads(camera(light(SINGLE) + intruders, ceiling=4095))) < 0.015


def test_a_neighbour_inside_the_window_does_not_show():
    assert error(psf.from_beads(camera(light([(40, 40), (40.5, 53.5)])), shape=41)) < 0.025


def test_a_stack_on_a_glowing_medium():
    sigma = (2.5, 1.3, 1.3)
    beads = light([(19.5, 15.2, 16.6), (20.2, 44.5, 40.3)], (40, 64, 64), sigma)
    glow = 30.0 * (np.arange(40) > 20)[:, None, None]
    assert error(psf.from_beads(camera(beads + glow)), sigma) < 0.03


def test_a_widefield_stack_gives_the_models_widths():
    truth = psf.widefield(
        numerical_aperture=1.2,
        wavelength=0.52,
        refractive_index=1.33,
        voxel_size=(0.2, 0.08, 0.08),
        shape=(19, 69, 69),
    )
    photons = np.pad(truth / truth.max() * 5000, [(4, 4), (5, 70), (5, 5)])
    kernel = psf.from_beads(camera(photons + np.roll(photons, 65, axis=1)))
    assert widths(kernel) == pytest.approx(widths(truth), rel=0.05)


def test_a_widefield_stack_keeps_its_cone_where_the_beads_overlap(caplog):
    truth = psf.widefield(
        numerical_aperture=1.2,
        wavelength=0.52,
        refractive_index=1.33,
        voxel_size=(0.3, 0.1, 0.1),
        shape=(31, 101, 101),
    )
    points = np.zeros((31, 160, 160))
    points[[15, 15, 16, 15, 14], [40, 50, 110, 120, 80], [40, 105, 45, 118, 78]] = (
        4000,
        5000,
        3000,
        4500,
        4000,
    )
    kernel = psf.from_beads(camera(signal.fftconvolve(points, truth / truth.max(), "same").clip(0)))
    assert "Averaged 5 beads" in caplog.text
    assert len(kernel) == 31 and psf.has_cone(kernel)
    np.testing.assert_allclose(kernel.sum((1, 2)), truth.sum((1, 2)), rtol=0.2)
    assert widths(kernel) == pytest.approx(widths(truth), rel=0.06)


@pytest.mark.parametrize("sigma", [(1.8, 1.8), (2.0, 1.8, 1.8)])
def test_the_size_of_the_beads_is_taken_out(sigma):
    voxel, diameter = np.array([0.1, 0.04, 0.04])[-len(sigma) :], 0.18
    inside = np.random.default_rng(0).uniform(-1, 1, (500, 3))
    inside = inside[np.linalg.norm(inside, axis=1) < 1][:, -len(sigma) :] * diameter / 2 / voxel
    image = camera(light(np.r_[inside, -inside] + 20, (40,) * len(sigma), sigma, peak=40))
    expected = 2.355 * np.array(sigma)
    assert widths(psf.from_beads(image))[-1] > 1.12 * expected[-1]
    corrected = psf.from_beads(image, bead_diameter=diameter, voxel_size=voxel)
    assert widths(corrected) == pytest.approx(expected, rel=0.05)
    with pytest.raises(ValueError, match="Give voxel_size"):
        psf.from_beads(image, bead_diameter=diameter)
    with pytest.raises(ValueError, match="are in µm"):
        psf.from_beads(image, bead_diameter=180, voxel_size=voxel)


@pytest.mark.parametrize(
    "form",
    [
        lambda image: image * 1e-9,
        lambda image: image - 5000.0,
        lambda image: image.astype(">u2")[None],
        lambda image: np.where(np.indices(image.shape)[0] == 120, np.nan, image),
        lambda image: image // 40,
        lambda _: light(SINGLE),
        lambda _: light([(64, 64)]),
    ],
    ids=["tiny", "negative", "big-endian", "NaN", "few levels", "no noise", "one perfect bead"],
)
def test_type_and_range_do_not_matter(form):
    assert error(psf.from_beads(form(camera(light(SINGLE))))) < 0.03


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (camera(np.zeros((128, 128))), "No beads"),
        (np.zeros((64, 64)), "No beads"),
        (camera(light([(1, 45)])), "1 cut by the edge"),
        (camera(light(SINGLE, peak=20000), ceiling=4095), "4 saturated"),
        (camera(light([(60, 70), (60, 78)])), "2 touching another"),
        (np.zeros((64, 64, 3)), "one channel"),
        (np.full((64, 64), np.nan), "only NaN"),
    ],
)
def test_an_image_without_usable_beads_says_why(image, message):
    with pytest.raises(ValueError, match=message):
        psf.from_beads(image)
