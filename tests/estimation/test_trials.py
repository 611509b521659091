"""A blur has to prove itself on the sample, and gives way with a word if it does not."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import blur, counts, noisy
from scipy import ndimage
from skimage import data

import napari_asds as asds
from napari_asds import psf
from napari_asds.estimation import Estimate, estimate_blur
from napari_asds.estimation._estimate import no_blur
from napari_asds.estimation._scene import surveyed
from napari_asds.estimation._trial import hollows, misses
from napari_asds.pipeline.blurs import borne_out
from napari_asds.support import unwatched

PHOTO = data.camera()[60:252, 130:322].astype(float)


def test_the_true_kernel_guesses_hidden_pixels_best():
    true = psf.motion(13, 30)
    scenes = surveyed([noisy(blur(PHOTO, true), 2)]).scenes
    wrong = psf.gaussian(1), psf.motion(13, 120), psf.motion(19, 30), psf.disk(5)
    errors = misses(scenes, [(kernel, 1.0) for kernel in (true, *wrong)], unwatched)
    assert errors[0] == 1 and errors[1:].min() > 1.2


@pytest.mark.parametrize("angle", [0, 35])
def test_rods_under_a_lamp_get_no_streak(angle):
    places = np.zeros((192, 192))
    places[tuple(np.random.default_rng(0).integers(0, 192, (2, 40)))] = 1
    rods = blur(places, psf.motion(15, angle)) > 0.01
    seen = counts(blur(3000 - 900 * ndimage.binary_dilation(rods), psf.gaussian(1.2)))
    assert psf.widths(asds.estimate_psf(seen))[0] < 4
    assert estimate_blur([seen.astype(float)]).model in ("none", "gaussian")


def test_smoothed_noise_is_not_taken_for_blur():
    grain = ndimage.gaussian_filter(noisy(np.zeros((384, 384)), 40), 1)
    assert estimate_blur([data.camera()[:384, :384] + grain]).model == "none"


def test_an_estimate_that_its_verdict_refutes_gives_way_and_says_so():
    seen = noisy(blur(PHOTO, psf.gaussian(1)), 1)
    mild = Estimate(psf.gaussian(0.9), "gaussian", {}, "Gaussian", fallback=no_blur())
    streak = Estimate(psf.motion(15, 30), "motion", {}, "motion", fallback=mild)
    assert borne_out(mild, seen, False, unwatched) is mild
    found = borne_out(streak, seen, False, unwatched)
    assert found.model == "gaussian" and "(motion) did not explain the image" in found.words


@pytest.mark.parametrize("side", [41, 49, 61])
def test_a_kernel_of_any_size_can_be_judged(side):
    found = Estimate(psf.gaussian(1, shape=side), "gaussian", {}, "")
    seen = noisy(blur(PHOTO, psf.gaussian(1)), 1)
    assert borne_out(replace(found, fallback=no_blur()), seen, False, unwatched).model == "gaussian"


def test_a_kernel_that_would_hollow_a_bead_is_noticed():
    z, y, x = np.mgrid[-10:11, -20:21, -20:21]
    bead = counts(900 * np.exp(-((z / 2.8) ** 4) - (y**2 + x**2) / 18)).astype(float)
    assert hollows(bead, psf.gaussian((1.3, 1.8, 1.8)))
    assert not hollows(bead, psf.gaussian((0.5, 1.8, 1.8)))


def test_a_plain_streak_is_believed_in_fur():
    fur = data.chelsea()[30:286, 120:376, 1].astype(float)
    assert estimate_blur([noisy(blur(fur, psf.motion(9, 70)), 2)]).model == "motion"
