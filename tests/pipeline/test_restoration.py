"""What the public functions promise about geometry, units and odd input."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenes import blur, decibels, fibres, noisy, portrait
from scipy import ndimage
from skimage import data, transform

import napari_asds as asds

PSF = asds.psf.gaussian(1.5)
TRUTH = portrait()
SEEN = noisy(blur(TRUTH, PSF), 2)
quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)


@pytest.fixture(scope="module")
def clean():
    return asds.deblur(SEEN, PSF)


def test_deblurring_gains_up_to_the_edges(clean):
    assert clean.dtype == np.float32
    assert decibels(clean, TRUTH) > decibels(SEEN, TRUTH) + 2.5
    rim = np.pad(np.zeros((88, 88), bool), 4, constant_values=True)
    assert decibels(clean[rim], TRUTH[rim]) > decibels(SEEN[rim], TRUTH[rim]) + 1
    assert clean.mean() == pytest.approx(TRUTH.mean(), rel=1e-3)


@quick
@given(st.floats(-12, 12), st.floats(-1000, 1000))
def test_gain_and_offset_carry_through(clean, exponent, offset):
    gain = 10**exponent
    result = asds.deblur((SEEN + offset) * gain, PSF) / gain - offset
    assert decibels(result, clean) > 45


@quick
@given(
    st.tuples(st.integers(1, 40), st.integers(1, 40)),
    st.sampled_from(["u1", "i2", ">u2", "i4", "u8", "f2", ">f4", "f8", "?"]),
    st.integers(1, 3),
    st.sampled_from(["unknown", "periodic"]),
)
def test_any_shape_and_type_gives_a_sane_result(shape, dtype, scale, boundary):
    image = SEEN[30:, 30:][: shape[0], : shape[1]].clip(0, 255).astype(dtype)
    before = image.copy()
    result = asds.super_resolve(image, scale, PSF, method="fast", boundary=boundary)
    assert result.shape == (scale * shape[0], scale * shape[1]) and result.dtype == np.float32
    values = image.astype(float)
    # These images do not wrap around, so a periodic model has a jump to explain.
    bound = 3 if boundary == "unknown" else 20
    assert np.abs(result - values.mean()).max() <= bound * np.ptp(values)
    np.testing.assert_array_equal(image, before)


@pytest.mark.parametrize("method", ["fast", "best", "paper"])
def test_every_method_takes_tiny_images(method):
    result = asds.deblur(SEEN[40:42, 40:43], PSF, method=method)
    assert np.abs(result - SEEN[40:42, 40:43]).max() < 100


@pytest.mark.parametrize("value", [0, 7, 255])
def test_a_constant_stays_constant(value):
    assert (asds.deblur(np.full((70, 70), value, np.uint8), PSF) == value).all()


def test_an_empty_half_stays_empty_and_does_not_ring(clean):
    result = asds.deblur(np.hstack([np.zeros_like(SEEN), SEEN]), PSF)
    assert not result[:, :96].any()
    assert decibels(result[:, 96:], TRUTH) > decibels(clean, TRUTH) - 0.3


def test_small_holes_are_filled_and_wide_ones_stay(clean):
    image = SEEN.copy()
    image[10, 10], image[50:52, 50:52], image[70:90, 5:25] = np.inf, np.nan, np.nan
    result = asds.deblur(image, PSF)
    known = np.isfinite(result)
    assert not known[70:90, 5:25].any() and (~known).sum() == 400
    assert decibels(result[known], TRUTH[known]) > decibels(clean[known], TRUTH[known]) - 0.3


def test_an_off_centre_psf_is_not_moved():
    psf = np.zeros((7, 7))
    psf[3, 3:] = [4, 3, 2, 1]
    seen = noisy(blur(TRUTH, psf), 1)
    assert decibels(asds.deblur(seen, psf), TRUTH) > decibels(seen, TRUTH) + 8


@pytest.mark.parametrize("align", ["center", "corner"])
@pytest.mark.parametrize("scale", [2, 3, 4])
def test_super_resolution_keeps_positions(scale, align):
    spot = 200 * np.exp(-((np.indices((32, 32)).T - [14.3, 17.6]) ** 2).sum(-1).T / 8)
    found = ndimage.center_of_mass(asds.super_resolve(spot, scale, align=align).clip(2) - 2)
    expected = scale * np.array([14.3, 17.6]) + (scale - 1) / 2 * (align == "center")
    np.testing.assert_allclose(found, expected, atol=0.05)


@pytest.mark.parametrize("scale", [2, 3])
def test_super_resolution_beats_cubic_interpolation(scale):
    truth = data.camera()[90:282, 150:342].astype(float)
    small = transform.downscale_local_mean(truth, scale).round()
    cubic = transform.rescale(small, scale, order=3)
    assert decibels(asds.super_resolve(small, scale), truth) > decibels(cubic, truth) + 0.5


def test_colour_is_restored_and_alpha_kept():
    truth = data.chelsea()[80:176, 130:226].astype(float)
    seen = noisy(blur(truth, PSF[..., None]), 2).clip(0, 255).round().astype(np.uint8)
    alpha = np.random.default_rng(0).integers(0, 256, (96, 96, 1), np.uint8)
    result = asds.deblur(np.dstack([seen, alpha]), PSF)
    np.testing.assert_array_equal(result[..., 3:], alpha)
    for channel in range(3):
        scores = [decibels(x[..., channel], truth[..., channel]) for x in (result, seen)]
        assert scores[0] > scores[1] + 1.5


def test_the_paper_method_restores_luminance_only():
    seen = blur(data.chelsea()[80:120, 130:170].astype(float), PSF[..., None])
    change = asds.deblur(seen, PSF, method="paper") - seen
    assert change.std() > 1
    assert np.ptp(change, axis=-1).max() < 1e-3


def test_channels_are_independent_wherever_their_axis_is(clean):
    result = asds.deblur(np.stack([SEEN * 1000, SEEN, SEEN * 0], -1), PSF, channel_axis=-1)
    np.testing.assert_array_equal(result[..., 1], clean)
    assert decibels(result[..., 0] / 1000, clean) > 45
    assert decibels(asds.deblur(np.stack([SEEN * 1000, SEEN]), PSF)[1], clean) > 45


def test_a_movie_does_not_flicker():
    frames = np.stack([noisy(blur(np.tile(TRUTH, (1, 3)), PSF), 2)] * 3)
    frames[1, :, 200:] += blur(400 * fibres((96, 88)), PSF)
    shared = asds.deblur(frames, PSF)[:2, :, :96]
    apart = [asds.deblur(frame, PSF)[:, :96] for frame in frames[:2]]
    assert decibels(*shared) > max(decibels(*apart) + 6, 47)


def test_strength_orders_smoothness():
    results = [asds.deblur(SEEN, PSF, strength=strength) for strength in (0.3, 1, 3)]
    roughness = [np.abs(ndimage.laplace(result)).mean() for result in results]
    assert roughness[0] > roughness[1] > roughness[2]
    assert decibels(results[0], TRUTH) > decibels(SEEN, TRUTH)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"psf": np.zeros((3, 3))}, ValueError, "PSF"),
        ({"psf": np.full((3, 3), np.nan)}, ValueError, "PSF"),
        ({"psf": np.ones((3, 3, 3))}, ValueError, "3 dimensions"),
        ({"image": SEEN * 1j}, TypeError, "complex"),
        ({"image": SEEN[:0]}, ValueError, "empty"),
        ({"image": SEEN[0]}, ValueError, "two axes"),
        ({"image": "cells.tif"}, TypeError, "array of numbers"),
        ({"psf": "auto"}, TypeError, "not 'auto'.*leave it out"),
        ({"image": SEEN * np.nan}, ValueError, "no finite"),
        ({"image": SEEN * 1e40}, ValueError, "float32"),
        ({"image": np.broadcast_to(np.uint8(1), (10**5, 10**5))}, ValueError, "dask"),
        ({"image": np.broadcast_to(np.uint8(1), (10**6, 10**6))}, ValueError, "limit is 1e"),
        ({"scale": 9}, ValueError, "from 1 to 8"),
        ({"scale": 1.5}, ValueError, "whole number"),
        ({"noise": -1}, ValueError, "noise"),
        ({"strength": 0}, ValueError, "strength"),
        ({"method": "quick"}, ValueError, "must be one of"),
        ({"dictionary": "naturel"}, FileNotFoundError, "'natural'"),
        ({"rgb": True}, ValueError, "3 or 4 colours"),
        ({"channel_axis": 2}, ValueError, "channel_axis"),
        ({"tile_size": 1}, ValueError, "tile_size"),
    ],
)
def test_bad_input_names_its_cause(changes, error, message):
    with pytest.raises(error, match=message):
        asds.super_resolve(**{"image": SEEN, "scale": 2, "psf": PSF} | changes)
