import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scenes import blur, decibels, noisy, portrait
from threadpoolctl import threadpool_info

import napari_asds as asds
from napari_asds.core import Problem, classify, resolve_dictionary, solve
from napari_asds.core.dictionary import contrast_basis
from napari_asds.core.dictionary._gaussians import covariances_of
from napari_asds.core.dictionary._patch_model import _RARITY
from napari_asds.core.kernels import Search
from napari_asds.core.paper._regularizers import (
    Penalty,
    ar_matrix,
    non_local_matrix,
    similar_pixels,
)
from napari_asds.core.paper._sparse_domain import SparseDomain, select_classes

NATURAL = resolve_dictionary("natural")
BOX = asds.psf.box(7)
TRUTH = portrait()
SEEN = noisy(blur(TRUTH, BOX), 1.5).astype(np.float32)
STACK = TRUTH[None, :40, :44].astype(np.float32)


def result(problem, *args, **kwargs):
    *_, (image, _) = solve(problem, NATURAL, *args, **kwargs)
    return image


def test_more_work_gives_a_better_picture():
    scores = [
        decibels(result(Problem(SEEN, BOX, 1.5), m), TRUTH) for m in ("fast", "balanced", "best")
    ]
    assert decibels(SEEN, TRUTH) + 5 < scores[0] < scores[1] < scores[2]


def test_algorithm_one_gains_from_its_regularizers():
    methods = "paper-asds", "paper"
    plain, whole = (decibels(result(Problem(SEEN, BOX, 1.5), m), TRUTH) for m in methods)
    assert decibels(SEEN, TRUTH) + 4 < plain < whole


@pytest.mark.parametrize("method", ["fast", "best"])
def test_threads_do_not_change_a_bit(method):
    problem = Problem(np.tile(SEEN, (3, 1)), BOX, 1.5)
    one, *more = (result(problem, method, threads=threads) for threads in (1, 2, 5))
    for other in more:
        np.testing.assert_array_equal(one, other)


def test_iterates_improve_and_report_progress():
    images, done = zip(*solve(Problem(SEEN, BOX, 1.5), NATURAL), strict=True)
    assert list(done) == sorted(done) and done[-1] == 1
    assert decibels(images[-1], TRUTH) > decibels(images[0], TRUTH) + 1


def test_pixels_of_infinite_noise_are_ignored():
    missing = np.random.default_rng(0).random(SEEN.shape) < 0.05
    problem = Problem(SEEN + 20 * missing, BOX, np.where(missing, np.inf, 1.5))
    assert decibels(result(problem), TRUTH) > decibels(result(Problem(SEEN, BOX, 1.5)), TRUTH) - 0.5


def test_bad_problems_are_refused():
    with pytest.raises(ValueError, match="infinite noise"):
        Problem(np.full((9, 9), np.nan), BOX, 1)
    with pytest.raises(ValueError, match="does not match"):
        Problem(SEEN, BOX, np.ones((3, 3)))
    with pytest.raises(ValueError, match="choose one of"):
        result(Problem(SEEN, BOX, 1), "quick")


def test_search_finds_the_nearest_patches():
    image = np.random.default_rng(0).random((1, 30, 30)).astype(np.float32) * 255
    search = Search(image.shape, reach=30, runs=4)
    guide = search.canvas.blank()
    search.canvas.view(guide)[...] = image
    patches = np.lib.stride_tricks.sliding_window_view(image[0], (7, 7))
    for line, column in (0, 0), (11, 23):
        reference = np.array([search.canvas.index(0, line, column)], np.int32)
        members, distances = search.nearest(guide, 7, reference, 16)
        expected = np.sort(((patches - patches[line, column]) ** 2).sum((2, 3)), None)[:16]
        assert members[0, 0] == reference[0]
        np.testing.assert_allclose(distances[0], expected, rtol=1e-3, atol=1e-3)


def test_selection_takes_the_likeliest_class():
    basis = contrast_basis(7)[1:17]
    covariances = covariances_of(NATURAL.atoms @ basis.T, NATURAL.variances) + 9 * np.eye(16)
    features = np.lib.stride_tricks.sliding_window_view(STACK[0], (7, 7)).reshape(-1, 49) @ basis.T
    costs = np.einsum(
        "ni,kij,nj->nk", features, np.linalg.inv(covariances), features, optimize=True
    )
    costs += np.linalg.slogdet(covariances)[1] + _RARITY * np.log(NATURAL.counts)
    assert np.mean(classify(STACK[0], NATURAL)[3:-3, 3:-3].ravel() == costs.argmin(1)) > 0.99


def test_sparse_domain_rebuilds_the_image():
    classes = select_classes(STACK, NATURAL)
    domain = SparseDomain(STACK, classes, similar_pixels(STACK, 7), NATURAL)
    assert len(np.unique(classes)) > 10
    assert decibels(domain.image(domain.coefficients(STACK)), STACK) > 50


def test_regularizers_keep_constants_and_damp_noise():
    matrices = [
        ar_matrix(select_classes(STACK, NATURAL), NATURAL.ar_models),
        non_local_matrix(similar_pixels(STACK, 7)),
    ]
    noise = np.random.default_rng(0).standard_normal(STACK.size)
    for matrix in matrices:
        penalty = Penalty([(0.5, matrix)])
        np.testing.assert_allclose(penalty.descend(np.ones(STACK.size)), 1, atol=1e-4)
        assert penalty.descend(noise).std() < 0.9 * noise.std()


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import napari_asds", "napari qtpy dask numba sklearn"),
        ("from napari_asds.core import solve", "napari qtpy dask"),
    ],
)
def test_imports_stay_light(code, absent):
    listing = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", listing], text=True).split()
    assert not set(absent.split()) & set(loaded)


def test_blas_is_held_to_one_thread_and_released_from_any_thread():
    def counts():
        return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]

    def during_a_job():
        return [n for _ in solve(Problem(SEEN, BOX, 1.5), NATURAL, "fast") for n in counts()]

    before = counts()
    with ThreadPoolExecutor(1) as other_thread:
        assert set(during_a_job() + other_thread.submit(during_a_job).result()) == {1}
    assert counts() == before
