"""The slices of a stack that have most to show."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..calibration import fill_in

_PLANES = 12
_SECTIONS = 48
LEAST_PLANES = 16
_STILL = 0.5


def stands_still(window: np.ndarray) -> bool:
    """Whether planes half the stack apart show the same details, as the frames of a movie do."""
    smooth = ndimage.gaussian_filter(fill_in(window, np.isnan(window)), (0, 1.5, 1.5))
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
