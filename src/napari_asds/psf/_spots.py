"""Find bright spots, judge which are single whole beads, and average those."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ._camera_offset import above_noise, margin
from ._measure import widths_at

_DETECTION = 8  # standard deviations of the smoothed background
_HOT = 8  # times the brightest neighbour
_MAX_SPOTS = 2000
_MAX_BEADS = 200
_FAINT = 0.1  # of a bright bead: dimmer spots are rings, dirt or noise
_SIDE_LOBE = 0.25  # of a spot nearby
_ODD_WIDTH = 1.2  # times the typical width

# Distances in full widths at half maximum.
_SAME_SPOT = 0.6
_TOUCHING = 2.5
_CLEAR_OF_EDGE = 1.25
_SURROUNDINGS = 4


@dataclass(frozen=True)
class Spot:
    """A local maximum. Lengths are in pixels, and the height is above the background."""

    centre: np.ndarray
    widths: np.ndarray
    height: float
    background: float


def levelled(field: np.ndarray) -> np.ndarray:
    """Take each plane's background away: the mounting medium glows, and the coverslip does not."""
    values = field.astype(np.float32, order="C")
    for plane in values.reshape(-1, *values.shape[-2:]):
        plane -= np.percentile(ndimage.uniform_filter(plane, 7), 25)
    return _without_hot_pixels(values)


def find_spots(field: np.ndarray) -> list[Spot]:
    """Return the spots that could be beads, brightest first."""
    smooth = ndimage.gaussian_filter(field, 1)
    low, level = np.percentile(smooth, [16, 50])
    # In sparse counts most of the background is exactly level, and only its mean shows the noise.
    noise = max(level - low, np.minimum(np.abs(smooth - level), np.ptp(smooth) / 100).mean())
    is_peak = (smooth == ndimage.maximum_filter(smooth, 3)) & (smooth > level + _DETECTION * noise)
    peaks = np.argwhere(is_peak)[np.argsort(-smooth[is_peak], kind="stable")][:_MAX_SPOTS]
    if not len(peaks):
        raise ValueError(
            "No beads stand out from the background. Pass an image of bright, separate beads "
            "on a dark background."
        )
    heights = smooth[tuple(peaks.T)] - level
    widths = np.array([widths_at(smooth, tuple(peak), level) for peak in peaks])
    width = np.median(widths[heights >= _FAINT * heights[0]], axis=0)
    distinct = _distinct(peaks / width, heights)
    bright = heights[distinct][: max(3, distinct.sum() // 10)]
    chosen = peaks[distinct & (heights >= _FAINT * np.median(bright))]
    return [_measured(smooth, peak, width) for peak in chosen]


def faults_of(spots: list[Spot], field: np.ndarray) -> list[str | None]:
    """Return why each spot is left out, or None if it is used. Raise if none can be."""
    width = np.median([spot.widths for spot in spots], axis=0)
    positions = np.array([spot.centre for spot in spots]) / width
    gaps = KDTree(positions).query(positions, k=2)[0][:, 1]
    ceiling = field.max()
    faults = [_fault(spot, gap, field, ceiling) for spot, gap in zip(spots, gaps, strict=True)]
    beads = [spot for spot, fault in zip(spots, faults, strict=True) if fault is None]
    if not beads:
        reasons = ", ".join(f"{count} {fault}" for fault, count in Counter(faults).items())
        raise ValueError(
            f"None of the spots found is a usable bead: {reasons}. Image sparser beads, below "
            "saturation, with room around them on every axis."
        )
    typical = [id(bead) for bead in _of_typical_width(beads)]
    late = dict.fromkeys(typical, "not needed") | dict.fromkeys(typical[:_MAX_BEADS])
    return [
        fault or late.get(id(spot), "too wide") for spot, fault in zip(spots, faults, strict=True)
    ]


def average(
    field: np.ndarray, beads: list[Spot], spots: list[Spot], axes: list[np.ndarray]
) -> np.ndarray:
    """Average `beads` at the offsets `axes`, each where it is the nearest of all `spots`."""
    offsets = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    width = np.median([bead.widths for bead in beads], axis=0)
    territories = KDTree([spot.centre / width for spot in spots])
    light, exposure = np.zeros((2, *offsets.shape[:-1]))
    for bead in beads:
        points = bead.centre + offsets
        inside = np.all((points >= 0) & (points <= np.array(field.shape) - 1), axis=-1)
        own = territories.query(points / width)[1] == territories.query(bead.centre / width)[1]
        light += (inside & own) * (_sampled(field, bead.centre, offsets) - bead.background)
        exposure += (inside & own) * bead.height
    seen = exposure > 0
    mean = light / np.where(seen, exposure, 1)
    return above_noise(mean, _darker_margin(mean, seen))


def _without_hot_pixels(values: np.ndarray) -> np.ndarray:
    """Level pixels that tower over all their neighbours, as no sampled bead does."""
    around = np.ones((3,) * values.ndim, bool)
    around[(1,) * values.ndim] = False
    neighbour = ndimage.maximum_filter(values, footprint=around, mode="mirror")
    noise = np.median(np.abs(values))
    return np.where(values > _HOT * np.maximum(neighbour, noise), neighbour, values)


def _distinct(positions: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Mark the peaks that are neither a ripple on a brighter one nor its side lobe."""
    distinct = np.ones(len(positions), bool)
    for index in range(len(positions)):
        if distinct[index]:
            dimmer = slice(index + 1, None)
            distances = np.linalg.norm(positions[dimmer] - positions[index], axis=1)
            is_lobe = (distances < _SURROUNDINGS) & (heights[dimmer] < _SIDE_LOBE * heights[index])
            distinct[dimmer] &= (distances > _SAME_SPOT) & ~is_lobe
    return distinct


def _window(centre: np.ndarray, reach: np.ndarray) -> tuple[slice, ...]:
    starts, stops = np.floor(centre - reach).clip(0), np.ceil(centre + reach) + 1
    return tuple(slice(int(start), int(stop)) for start, stop in zip(starts, stops, strict=True))


def _measured(smooth: np.ndarray, peak: np.ndarray, width: np.ndarray) -> Spot:
    background = float(np.median(smooth[_window(peak, _SURROUNDINGS * width)]))
    height = max(float(smooth[tuple(peak)]) - background, float(np.finfo(np.float32).tiny))
    window = _window(peak, width)
    # The centroid of the top alone, which tails and neighbours do not pull aside.
    top = np.maximum((smooth[window] - background) / height - 0.4, 0)
    corner = np.array([part.start for part in window])
    centre = corner + ndimage.center_of_mass(top) if top.any() else peak.astype(float)
    return Spot(centre, widths_at(smooth, tuple(peak), background), height, background)


def _fault(spot: Spot, gap: float, field: np.ndarray, ceiling: float) -> str | None:
    room = np.minimum(spot.centre, np.array(field.shape) - 1 - spot.centre)
    if np.any(room < _CLEAR_OF_EDGE * spot.widths):
        return "cut by the edge"
    # One pixel at the top of a camera's range is saturation; at any other value it takes a plateau.
    at_ceiling = np.count_nonzero(field[_window(spot.centre, spot.widths)] == ceiling)
    is_full_scale = ceiling in [2**bits - 1 for bits in range(8, 17)]
    if at_ceiling > (0 if is_full_scale else 2**field.ndim):
        return "saturated"
    return "touching another" if gap < _TOUCHING else None


def _of_typical_width(beads: list[Spot]) -> list[Spot]:
    """Drop clumps, which show as one spot that is too wide."""
    widths = np.array([bead.widths for bead in beads])
    excess = (widths / np.percentile(widths, 30, axis=0)).max(axis=1)
    limit = max(_ODD_WIDTH, excess.min())
    return [bead for bead, ratio in zip(beads, excess, strict=True) if ratio <= limit]


def _sampled(field: np.ndarray, centre: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    spline_support = 4
    window = _window(centre, np.array(offsets.shape[:-1]) // 2 + spline_support)
    points = centre + offsets - [part.start for part in window]
    return ndimage.map_coordinates(field[window], np.moveaxis(points, -1, 0), mode="nearest")


def _darker_margin(mean: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Mark the part of the margin that shows background, and not a cone of defocused light."""
    band = margin(mean.shape) & seen
    if not band.any():
        band = seen
    smooth = ndimage.uniform_filter(mean, 3)
    return band & (smooth <= np.median(smooth[band]) + (mean - smooth)[band].std())
