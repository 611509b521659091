"""A Gaussian for a stack that came without optics."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..support import Monitor
from ._defects import filled_in
from ._estimate import Estimate, no_blur
from ._evidence import PATTERN, Evidence, NothingToGoOn
from ._gaussian import LEAST_SIGMA, narrowed, upright_gaussian

_PLANES = 12
_SECTIONS = 48
LEAST_PLANES = 16
_MOST_ELONGATION = 4.0
_STILL = 0.5
_THINNEST = 0.2


def stack_gaussian(windows: Sequence[np.ndarray], monitor: Monitor) -> Estimate:
    """The width across comes from planes, and that along z from xz sections."""
    across = Evidence.of(planes_of(windows))
    if across.is_pattern(across.round):
        raise NothingToGoOn(PATTERN)
    monitor(0.5)
    fit = across.for_width(elliptical=False)
    lateral = narrowed(fit.variance, fit, level=0)
    if lateral < LEAST_SIGMA:
        return no_blur(3)
    axial = 0.0
    if len(windows[0]) >= LEAST_PLANES and not stands_still(windows[0]):
        try:
            fit = Evidence.of(sections_of(windows), LEAST_PLANES).elliptical
            axial = narrowed(float(fit.covariance[0, 0]), fit, level=0)
        except NothingToGoOn:
            axial = 0.0
    axial = min(max(axial, _THINNEST), _MOST_ELONGATION * lateral)
    return upright_gaussian((round(axial, 2), round(lateral, 2), round(lateral, 2)))


def stands_still(window: np.ndarray) -> bool:
    """Whether planes half the stack apart show the same details, as the frames of a movie do."""
    smooth = ndimage.gaussian_filter(filled_in(window), (0, 1.5, 1.5))
    details, half = np.diff(smooth), len(window) // 2
    first, second = details[:half], details[-half:]
    return bool(np.vdot(first, second) > _STILL * np.linalg.norm(first) * np.linalg.norm(second))


def planes_of(windows: Sequence[np.ndarray]) -> list[np.ndarray]:
    return _richest_slices(windows, 0, _PLANES)


def sections_of(windows: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Slices in xz."""
    return _richest_slices(windows, 1, _SECTIONS)


def _richest_slices(windows: Sequence[np.ndarray], axis: int, count: int) -> list[np.ndarray]:
    """The slices across `axis` whose values vary most."""
    slices = [part for window in windows for part in np.moveaxis(window, axis, 0)]
    spreads = [known.std() if (known := part[np.isfinite(part)]).size else 0 for part in slices]
    return [slices[i] for i in np.argsort(spreads, kind="stable")[-count:]]
