"""Frames of a movie that borrow photons from their neighbours."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import blur, decibels, fibres, noisy

import napari_asds as asds
from napari_asds.core import Problem, resolve_dictionary, solve
from napari_asds.core.movie import MOVIE_HALO, pool_frames

DICTIONARY = resolve_dictionary("fluorescence")
KERNEL = asds.psf.gaussian(1.5)
NOISE = 25.0


def drifting(frames, speed, shape=(64, 64)):
    scene = 220 * fibres((*shape[:-1], shape[-1] + frames * speed))
    return np.array([scene[..., t * speed :][..., : shape[-1]] for t in range(frames)])


def posed(movie, kernel=KERNEL, scale=1):
    coarse = (slice(None, None, scale),) * kernel.ndim
    seen = noisy(np.array([blur(frame, kernel)[coarse] for frame in movie]), NOISE)
    floor = np.zeros(seen.shape[1:], np.float32)
    return [
        Problem(frame, kernel, NOISE, scale, floor=floor, dark_field=True)
        for frame in seen.astype(np.float32)
    ]


def restored(problems):
    return np.array([list(solve(problem, DICTIONARY))[-1].image for problem in problems])


def pooled(problems, kept=None):
    return np.array([problem.observed for problem in pool_frames(problems, kept)])


@pytest.mark.parametrize(
    ("truth", "kernel", "scale", "least"),
    [
        (drifting(7, 1), KERNEL, 1, 1.5),
        (drifting(7, 5), KERNEL, 1, 1.5),
        (drifting(7, 1), KERNEL, 2, 1.5),
        (drifting(4, 1, (12, 32, 32)), asds.psf.gaussian((1.2, 1, 1)), 1, 1.0),
        (np.array([220 * fibres((64, 64), seed) for seed in range(7)]), KERNEL, 1, -0.05),
    ],
    ids=["slow", "fast", "enlarged", "volumes", "unrelated frames"],
)
def test_neighbours_help_and_strangers_do_no_harm(truth, kernel, scale, least):
    problems = posed(truth, kernel, scale)
    gain = decibels(restored(pool_frames(problems)), truth) - decibels(restored(problems), truth)
    assert gain > least


@pytest.mark.parametrize("significance", [10, 20, 100])
def test_a_flash_stays_in_its_frame(significance):
    still = drifting(7, 0)
    flashing, height = still.copy(), significance * NOISE / np.linalg.norm(KERNEL)
    flashing[3, 30, 30] += height
    spot = blur(flashing[3] - still[3], KERNEL)
    added = ((pooled(posed(flashing)) - pooled(posed(still))) * spot).sum((1, 2)) / (spot**2).sum()
    assert added[3] == pytest.approx(1, abs=0.2)
    assert np.abs(np.delete(added, 3)).max() < 0.1


def test_flicker_far_below_the_noise_is_kept():
    levels = np.array([0, 3, 0, -2, 0, 0, 2])[:, None, None]
    problems = posed(drifting(7, 0) + levels)
    seen = np.array([problem.observed for problem in problems])
    np.testing.assert_allclose(pooled(problems).mean((1, 2)), seen.mean((1, 2)), atol=0.15)


def test_the_noise_that_is_claimed_is_the_noise_that_is_left():
    truth = drifting(7, 0)
    (middle,) = pool_frames(posed(truth), range(3, 4))
    assert np.median(middle.noise) < 0.45 * NOISE
    assert 0.8 < ((middle.observed - blur(truth[3], KERNEL)) / middle.noise).std() < 1.1


def test_a_run_with_its_halo_is_the_whole_movie_to_the_bit():
    problems = posed(drifting(11, 1))
    run = pooled(problems[4 - MOVIE_HALO : 6 + MOVIE_HALO], range(MOVIE_HALO, MOVIE_HALO + 2))
    np.testing.assert_array_equal(run, pooled(problems)[4:6])


def test_missing_and_saturated_pixels_neither_give_nor_take():
    problems, hole = posed(drifting(3, 0)), np.zeros((64, 64), bool)
    hole[20:26, 20:26] = True
    clean = pooled(problems)
    marks = {"noise": np.where(hole, np.inf, NOISE)}, {"saturated": hole}
    for mark in marks:
        marked = replace(problems[1], observed=problems[1].observed + 40 * hole, **mark)
        first, middle, _ = pooled([problems[0], marked, problems[2]])
        np.testing.assert_allclose(middle[hole], marked.observed[hole], atol=1e-4)
        assert abs((first - clean[0])[hole].mean()) < 6


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (5, 7), (13, 25), (2, 13, 3)])
def test_tiny_and_blank_frames_pass(shape):
    kernel, blank = np.ones((1,) * len(shape)), np.zeros(shape, np.float32)
    problems = [Problem(image, kernel, 1.0) for image in (blank, noisy(blank, 1), blank)]
    assert np.isfinite(pooled(problems)).all()
    assert next(pool_frames(problems[:1])) is problems[0]


def test_frames_of_different_shapes_are_refused():
    with pytest.raises(ValueError, match="only one"):
        pooled(posed(drifting(1, 0)) + posed(drifting(1, 0, (32, 32))))
