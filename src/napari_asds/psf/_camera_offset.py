"""Tell a measured PSF from an exact one, and take away its camera offset and noise floor.

Any doubt is settled for leaving the kernel alone: the rings of an Airy pattern and the faint
trail of a camera shake are part of the blur.
"""

import numpy as np
from scipy import ndimage

_MIN_SIZE = 7  # a smaller kernel has no margin to read a background from
_MIN_FLAT_SHARE = 0.15  # of the margin
_MIN_FLAT_PIXELS = 10
_FLATNESS = 1e-3  # of the peak's height: variation below this counts as flat
_MIN_PEAK_TO_NOISE = 6
_MIN_SPECKS = 12
_SIGNIFICANT = 3.0  # standard deviations
_DETAIL_SCALE, _HAZE_SCALE = 0.8, 2.5  # pixels
_MIN_ISLAND_SHARE = 0.01


def without_background(kernel: np.ndarray) -> np.ndarray:
    """Return `kernel` less its offset and noise floor, or unchanged if it shows neither."""
    frame = _inside_padding(kernel)
    values = kernel[frame].squeeze()
    if max(values.shape, default=0) < _MIN_SIZE or np.ptp(values) == 0:
        return kernel
    signal = _signal(values)
    if signal is None:
        return kernel
    result = np.zeros_like(kernel)
    result[frame] = signal.reshape(result[frame].shape)
    return result


def above_noise(values: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Keep what stands out from the pixels marked `background`, measured from their level."""
    signal = _significant(values - values[background].mean(), values[background].std())
    # Faint haze raised the first estimate of the level; now it can be left out.
    empty = background & (signal == 0)
    if empty.sum() < background.sum() / 4:
        return signal
    return _significant(values - values[empty].mean(), values[empty].std())


def margin(shape: tuple[int, ...]) -> np.ndarray:
    """Mark the outer band of an array, along the axes long enough to have one."""
    band = np.ones(shape, bool)
    depths = [max(2, n // 8) if n >= _MIN_SIZE else 0 for n in shape]
    band[tuple(slice(depth, n - depth) for depth, n in zip(depths, shape, strict=True))] = False
    return band


def _inside_padding(kernel: np.ndarray) -> tuple[slice, ...]:
    """Locate a measurement that was padded with zeros; without one, the whole kernel."""
    (box,) = ndimage.find_objects((kernel != 0).astype(np.uint8))
    return box if kernel[box].all() else (slice(None),) * kernel.ndim


def _signal(values: np.ndarray) -> np.ndarray | None:
    smooth = ndimage.uniform_filter(values, 3)
    # A tight crop has no margin that is flat to within its noise, so the second try asks less.
    for tolerance in 0, _FLATNESS * np.ptp(values):
        flat = _flat_margin(values, smooth, tolerance)
        if flat is not None and _is_noisy(values, smooth, flat):
            return above_noise(values, flat)
    return values - values.min() if flat is not None and _is_offset(values, flat) else None


def _flat_margin(values: np.ndarray, smooth: np.ndarray, tolerance: float) -> np.ndarray | None:
    """Peel the brighter parts off the margin until a plateau is left, if there is one."""
    flat = margin(values.shape)
    band, local = values[flat], smooth[flat]
    kept = np.ones(band.size, bool)
    while kept.sum() >= max(_MIN_FLAT_SHARE * band.size, _MIN_FLAT_PIXELS):
        # Judged by its surroundings, a pixel is not dropped for its own noise.
        level = kept & (local <= local[kept].mean() + max(band[kept].std(), tolerance))
        if level.sum() >= 0.98 * kept.sum():
            flat[flat.copy()] = level
            return flat
        kept = level
    return None


def _is_noisy(values: np.ndarray, smooth: np.ndarray, flat: np.ndarray) -> bool:
    """Say whether the plateau varies as noise does, and not as the tail of a formula."""
    plateau = values[flat]
    spread = plateau.std()
    if spread <= 1e-9 * np.ptp(values) or _is_symmetric(values, 1e-3 * spread):
        return False
    rough = (values - smooth)[flat].std() > 0.4 * spread
    if not rough or values.max() - plateau.mean() < _MIN_PEAK_TO_NOISE * spread:
        return False
    if values.min() == 0:
        return _is_speckled(values)
    # Noise this near to zero would cross it, unless it is in counts, whose values repeat.
    near_zero = values.min() > 0 and plateau.mean() < 4 * spread
    return not near_zero or np.unique(plateau).size < plateau.size / 10


def _is_symmetric(values: np.ndarray, tolerance: float) -> bool:
    """Say whether the kernel equals a mirror image of itself, which noise never does."""
    centred = values[tuple(slice(1 - n % 2, None) for n in values.shape)]
    return any(
        np.abs(candidate - np.flip(candidate, axes)).max() <= tolerance
        for candidate in (values, centred)
        for axes in (None, *(axis for axis, n in enumerate(candidate.shape) if n > 1))
    )


def _is_speckled(values: np.ndarray) -> bool:
    """Say whether zeros are mixed with noise, as opposed to surrounding a drawn shape."""
    lit = values != 0
    neighbours = np.ones((3,) * values.ndim, bool)
    if ndimage.label(lit, neighbours)[1] >= _MIN_SPECKS:
        return True
    _, holes = ndimage.label(~lit)
    return holes >= _MIN_SPECKS and ndimage.binary_dilation(lit, neighbours).mean() > 0.97


def _is_offset(values: np.ndarray, flat: np.ndarray) -> bool:
    """Say whether a plateau without noise lies too high and level to be a tail."""
    plateau = values[flat]
    level = np.ptp(plateau) < 4 * _FLATNESS * np.ptp(values)
    return bool(level and values.min() > 20 * plateau.std() and values.min() > 1e-9 * values.max())


def _significant(excess: np.ndarray, noise: float) -> np.ndarray:
    """Keep pixels as measured where there is detail, and smoothed where there is only haze."""
    # Capped, so that smoothing does not spread the bright core over its surroundings.
    capped = np.minimum(excess, 2 * _SIGNIFICANT * noise)
    local = ndimage.gaussian_filter(capped, _DETAIL_SCALE)
    detail = _stands_out(local, noise, _DETAIL_SCALE) | (excess > 1.5 * _SIGNIFICANT * noise)
    haze = ndimage.gaussian_filter(np.where(detail, 0, excess), _HAZE_SCALE)
    hazy = _stands_out(haze, noise, _HAZE_SCALE)
    coverage = ndimage.gaussian_filter(1.0 - detail, _HAZE_SCALE)
    haze = np.where(hazy, haze / np.maximum(coverage, 0.1), 0)
    # Light is never negative, and zeros amid it would pass for noise at the next cleaning.
    measured = np.where(excess > 0, excess, _FLATNESS * noise)
    return _without_islands(np.where(detail, measured, haze))


def _stands_out(smooth: np.ndarray, noise: float, scale: float) -> np.ndarray:
    # Smoothing averages correlated noise down less than white noise: the dips tell by how much.
    white = noise / (2 * np.sqrt(np.pi) * scale) ** (smooth.ndim / 2)
    dips = smooth[smooth < 0]
    return smooth > _SIGNIFICANT * max(white, np.sqrt(np.mean(dips**2)) if dips.size else 0)


def _without_islands(signal: np.ndarray) -> np.ndarray:
    labels, _ = ndimage.label(signal > 0, np.ones((3,) * signal.ndim))
    light = np.bincount(labels.ravel(), signal.ravel())
    return np.where((light >= min(_MIN_ISLAND_SHARE * light.sum(), light.max()))[labels], signal, 0)
