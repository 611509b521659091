import numpy as np
import pytest
from scipy.special import j1

from napari_asds import psf
from napari_asds.psf import widths

OIL = {"numerical_aperture": 1.4, "wavelength": 0.52, "refractive_index": 1.518}
AIR = {"numerical_aperture": 0.3, "wavelength": 0.6, "refractive_index": 1.0}
WATER = {"numerical_aperture": 1.0, "excitation": 0.92, "refractive_index": 1.33}


def airy_width(lens):
    return 0.5145 * lens["wavelength"] / lens["numerical_aperture"]


def covariance(kernel):
    return np.cov(
        np.indices(kernel.shape).reshape(kernel.ndim, -1), aweights=kernel.ravel(), ddof=0
    )


@pytest.mark.parametrize(
    "kernel",
    [
        psf.gaussian(0.01),
        psf.gaussian((3, 1, 2)),
        psf.box(1),
        psf.box((4, 2.5)),
        psf.disk(0.2),
        psf.disk(3.7),
        psf.motion(0.1),
        psf.motion(12.5, 117),
        psf.widefield(**OIL, voxel_size=(0.2, 0.08, 0.1)),
        psf.confocal(**OIL, voxel_size=(0.2, 0.08, 0.1), excitation=0.488),
        psf.spinning_disk(**OIL, voxel_size=(0.2, 0.08, 0.1), shape=21),
        psf.light_sheet(**AIR, voxel_size=(1, 0.4, 0.4), thickness=4),
        psf.two_photon(**WATER, voxel_size=(0.3, 0.1, 0.1)),
    ],
)
def test_models_keep_flux_and_position(kernel):
    assert kernel.sum() == pytest.approx(1)
    assert kernel.min() >= 0
    assert all(n % 2 for n in kernel.shape)
    np.testing.assert_allclose(kernel, np.flip(kernel), atol=1e-12)


@pytest.mark.parametrize(("sigma", "expected"), [(2, [2, 2]), ((3, 1, 1.5), [3, 1, 1.5])])
def test_gaussian_has_its_sigma_on_each_axis(sigma, expected):
    spread = np.sqrt(np.diag(covariance(psf.gaussian(sigma))))
    np.testing.assert_allclose(spread, expected, rtol=1e-3)


def test_box_is_uniform_and_shares_out_an_even_width():
    np.testing.assert_allclose(psf.box(9), np.full((9, 9), 1 / 81))
    np.testing.assert_allclose(psf.box((1, 4)), [[1 / 8, 1 / 4, 1 / 4, 1 / 4, 1 / 8]])


@pytest.mark.parametrize("radius", [1.5, 4, 7.3])
def test_disk_covers_the_area_of_its_circle(radius):
    assert 1 / psf.disk(radius).max() == pytest.approx(np.pi * radius**2, rel=1e-3)


@pytest.mark.parametrize("angle", [0, 30, 45, 90, 160])
def test_motion_has_its_length_and_turns_anticlockwise(angle):
    variances, directions = np.linalg.eigh(covariance(psf.motion(21, angle)))
    down, right = directions[:, 1]
    assert np.sqrt(12 * variances[1]) == pytest.approx(21, rel=0.02)
    assert np.degrees(np.arctan2(-down, right)) % 180 == pytest.approx(angle, abs=0.5)


@pytest.mark.parametrize("lens", [OIL, AIR])
def test_widefield_is_the_airy_pattern_in_focus(lens):
    pixel = airy_width(lens) / 16
    plane = psf.widefield(**lens, voxel_size=pixel, shape=81)
    assert widths(plane, pixel) == pytest.approx([airy_width(lens)] * 2, rel=0.005)

    v = 2 * np.pi * lens["numerical_aperture"] / lens["wavelength"] * pixel * np.arange(1, 41)
    np.testing.assert_allclose(plane[40, 41:] / plane.max(), (2 * j1(v) / v) ** 2, atol=2e-3)


@pytest.mark.parametrize("lens", [OIL, AIR])
def test_widefield_volume_has_the_analytic_widths(lens):
    index, aperture = lens["refractive_index"], lens["numerical_aperture"]
    axial = 0.886 * lens["wavelength"] / (index - np.sqrt(index**2 - aperture**2))
    expected = np.array([axial, airy_width(lens), airy_width(lens)])
    volume = psf.widefield(**lens, voxel_size=expected / (10, 10, 14), shape=21)
    measured = widths(volume, expected / (10, 10, 14))
    # The axial formula is itself an approximation at high aperture.
    assert measured[0] == pytest.approx(axial, rel=0.05)
    assert measured[1:] == pytest.approx(expected[1:], rel=0.01)


def test_only_the_confocal_rejects_light_out_of_focus():
    wide, sectioned = (
        model(**OIL, voxel_size=(0.2, 0.08, 0.08), shape=(15, 61, 61)).sum(axis=(1, 2))
        for model in (psf.widefield, psf.confocal)
    )
    assert wide.min() > 0.6 * wide.max()
    assert sectioned[0] < 0.05 * sectioned.max()


def test_widefield_reaches_across_a_usual_stack():
    light = psf.widefield(**OIL, voxel_size=(0.25, 0.1, 0.1)).sum(axis=(1, 2))
    assert light.size >= 2 * 64 - 1
    assert light[light.size // 2 - 10] > 0.95 * light.max()


def test_a_mismatch_of_index_lengthens_and_skews_the_psf_with_depth():
    def axis(**specimen):
        return psf.widefield(**OIL, voxel_size=0.05 * np.ones(3), shape=(121, 5, 5), **specimen)

    np.testing.assert_allclose(axis(depth=20), axis(), rtol=1e-6, atol=1e-12)
    lengths = [widths(axis(specimen_index=1.33, depth=d), 0.05)[0] for d in (0, 4, 10)]
    assert lengths[0] < 0.65 < lengths[1] < lengths[2] == pytest.approx(1.3, abs=0.15)
    line = axis(specimen_index=1.33, depth=10)[:, 2, 2]
    assert line.argmax() == 60
    # Steep rays come to a focus only after the stage has travelled further.
    assert line[90:].sum() > 2 * line[:31].sum()


def test_polarisation_widens_the_psf_at_high_aperture_only():
    def widening(lens):
        size = airy_width(lens) / 12
        scalar, vector = (
            widths(psf.widefield(**lens, voxel_size=size, shape=31, polarisation=on))[0]
            for on in (False, True)
        )
        return vector / scalar

    assert widening(AIR) == pytest.approx(1, abs=0.015)
    assert 1.05 < widening(OIL) < 1.2


def test_two_photon_has_the_published_widths():
    """Zipfel, Williams and Webb (2003) fitted these 1/e radii to the vectorial focus."""
    lateral = 0.325 * 0.92 / 2**0.5
    axial = 0.532 * 0.92 / 2**0.5 / (1.33 - (1.33**2 - 1) ** 0.5)
    kernel = psf.two_photon(**WATER, voxel_size=(0.1, 0.03, 0.03), polarisation=True)
    expected = 2 * np.log(2) ** 0.5 * np.array([axial, lateral, lateral])
    assert widths(kernel, (0.1, 0.03, 0.03)) == pytest.approx(expected, rel=0.06)


def test_a_thin_light_sheet_sets_the_axial_width():
    kernel = psf.light_sheet(**AIR, voxel_size=(0.2, 0.2, 0.2), thickness=2)
    assert widths(kernel, 0.2) == pytest.approx([2, *[airy_width(AIR)] * 2], rel=0.03)


def test_a_spinning_disk_leaks_the_open_share_of_its_area():
    for spacing in 4, 8:
        light = psf.spinning_disk(
            **OIL, voxel_size=(2, 0.3, 0.3), pinhole_spacing=spacing, shape=(7, 101, 101)
        ).sum(axis=(1, 2))
        # In focus, about two thirds of the light passes the pinhole.
        assert light[0] / light[3] == pytest.approx(0.907 / spacing**2 / 0.65, rel=0.25)


def test_confocal_width_runs_from_the_squared_airy_pattern_to_the_laser_focus():
    def width(**options):
        return widths(psf.confocal(**OIL, voxel_size=0.01, shape=41, **options), 0.01)[0]

    assert width(pinhole=0) == pytest.approx(0.37 * 0.52 / 1.4, rel=0.01)
    assert width(pinhole=0) < width(pinhole=0.5) < width(pinhole=1) < airy_width(OIL)
    assert width(pinhole=8, excitation=0.4) == pytest.approx(0.5145 * 0.4 / 1.4, rel=0.01)


@pytest.mark.parametrize("model", [psf.widefield, psf.confocal])
def test_large_pixels_collect_the_light_of_their_area(model):
    fine = model(**OIL, voxel_size=0.04, shape=63)
    binned = fine.reshape(7, 9, 7, 9).sum(axis=(1, 3))
    np.testing.assert_allclose(model(**OIL, voxel_size=0.36, shape=7), binned, atol=2e-3)
    assert model(**OIL, voxel_size=5).max() > 0.97


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: psf.gaussian(0), "sigma must be above 0"),
        (lambda: psf.gaussian(np.nan), "sigma must be finite"),
        (lambda: psf.gaussian("2"), "sigma must be a number"),
        (lambda: psf.gaussian((1, 1, 1, 1)), "2 or 3 axes"),
        (lambda: psf.gaussian(2, shape=8), "odd"),
        (lambda: psf.gaussian(1e9), "past the limit"),
        (lambda: psf.box(-3), "size must be above 0"),
        (lambda: psf.disk(1e6), "past the limit"),
        (lambda: psf.motion(1e12), "past the limit"),
        (lambda: psf.motion(1e7), "length"),
        (lambda: psf.motion(5, np.inf), "angle must be finite"),
        (lambda: psf.widefield(**OIL | {"wavelength": 520}, voxel_size=0.1), "in µm"),
        (lambda: psf.widefield(**OIL | {"refractive_index": 1}, voxel_size=0.1), "must be below"),
        (lambda: psf.widefield(**OIL, voxel_size=65), "in µm at the specimen"),
        (lambda: psf.widefield(**OIL, voxel_size=6.5e-8), "units"),
        (lambda: psf.widefield(**OIL, voxel_size=0.1, depth=-1), "below the cover glass"),
        (lambda: psf.widefield(**OIL, voxel_size=0.1, specimen_index=133), "from 1 to 2"),
        (lambda: psf.widefield(**OIL, voxel_size=0.1, specimen_index=1.3, depth=8e3), "in µm"),
        (lambda: psf.light_sheet(**AIR, voxel_size=0.4, thickness=0), "thickness must be above"),
        (lambda: psf.spinning_disk(**OIL, voxel_size=0.1, pinhole_spacing=250), "diameters"),
        (lambda: psf.confocal(**OIL, voxel_size=0.1, pinhole=50), "Airy units"),
        (lambda: psf.confocal(**OIL, voxel_size=0.1, excitation=488), "excitation is in µm"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
