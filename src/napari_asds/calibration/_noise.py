"""Measuring photon and read noise in the fine detail that the blur has emptied of signal."""

import numpy as np
from scipy import fft

from ._noise_model import NoiseModel

BLOCK = 8
_QUIET_COEFFICIENTS = 24
_MAX_BLOCKS = 6000
_OUTLIER = 2.5
"""Noise alone lifts one block in 10,000 this far above its variance; texture does it often."""
_BINS = 12
_MIN_RISE = 1.4
"""Variance has to grow this much from dark to bright to count as photon noise."""
_MIN_EVIDENCE = 5.0


def transfer_power(
    kernel: np.ndarray, scale: int, side: int, taper: np.ndarray | float = 1
) -> np.ndarray:
    """The power that a plane of the observation keeps at each frequency of a `side`² FFT.

    `taper` weights the autocorrelation, to match a spectrum that was measured through a window.
    """
    planes = kernel.reshape(-1, *kernel.shape[-2:])
    shape = [scale * max(side, 2 * -(-n // scale)) for n in planes.shape[1:]]
    power = (np.abs(fft.rfft2(planes.astype(np.float32), shape)) ** 2).sum(0, dtype=float)
    lags = scale * fft.fftfreq(side, 1 / side).astype(int)
    correlation = fft.irfft2(power, shape)[np.ix_(lags, lags)]
    return fft.fft2(correlation * taper).real.clip(1e-9 * correlation.sum())


def block_statistics(
    planes: list[np.ndarray], kernel: np.ndarray, scale: int
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the noise variance of blocks that have no missing pixel and are not flat."""
    quiet = _quiet_atoms(kernel, scale)
    blocks = np.concatenate([_blocks(plane) for plane in planes])
    blocks = blocks[:: -(-len(blocks) // _MAX_BLOCKS) or 1]
    blocks = blocks[np.isfinite(blocks).all(1) & (blocks != blocks[:, :1]).any(1)]
    means = blocks.mean(1)
    return means, (((blocks - means[:, None]) @ quiet.T) ** 2).mean(1)


def _blocks(plane: np.ndarray) -> np.ndarray:
    rows, columns = (n // BLOCK for n in plane.shape)
    cut = plane[: rows * BLOCK, : columns * BLOCK].reshape(rows, BLOCK, columns, BLOCK)
    return cut.swapaxes(1, 2).reshape(-1, BLOCK * BLOCK)


def _quiet_atoms(kernel: np.ndarray, scale: int) -> np.ndarray:
    """The cosines in which a blurred scene with a 1/f spectrum leaves the least."""
    side = 4 * BLOCK
    lines = fft.dct(np.eye(BLOCK), axis=0, norm="ortho")
    responses = np.abs(fft.fft(lines, side)) ** 2
    frequencies = fft.fftfreq(side)
    scene = 1 / (frequencies[:, None] ** 2 + frequencies**2 + side**-2)
    leaked = (responses @ (scene * transfer_power(kernel, scale, side)) @ responses.T).ravel()
    return np.kron(lines, lines)[1 + np.argsort(leaked[1:], kind="stable")[:_QUIET_COEFFICIENTS]]


def line_variance(planes: list[np.ndarray]) -> float:
    """The noise variance from third differences, for images too small or thin for blocks."""
    for order, gain in (3, 20), (1, 2):
        steps = np.concatenate([np.diff(p, order, axis).ravel() for p in planes for axis in (0, 1)])
        steps = np.abs(steps[np.isfinite(steps) & (steps != 0)])
        if steps.size:
            return float(np.median(steps) / 0.6745) ** 2 / gain
    return 0.0


def fit_noise(means: np.ndarray, variances: np.ndarray) -> NoiseModel:
    """Fit variance = gain * mean + constant to blocks, passing over those that hold texture."""
    dark, top = means.min(), variances.max()
    span = np.ptp(means) or 1.0
    # In these units the fit is the same for any gain and offset of the image.
    level, variances = (means - dark) / span, np.maximum(variances / top, 1e-12)
    design = np.stack([level, np.ones_like(level)], 1)
    (slope, base), kept = _refine(design, variances, _first_line(level, variances))
    if slope > 0 and _is_real(level[kept], slope, base):
        gain = slope * top / span
        return NoiseModel(gain, base * top - gain * dark)
    (base,), _ = _refine(design[:, 1:], variances, np.percentile(variances, [40]))
    return NoiseModel(0, base * top)


def _first_line(level: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """A line through the medians of bins, so that a few bright spots have their say."""
    bins = np.minimum(np.sqrt(level) * _BINS, _BINS - 1).astype(int)
    members = [bins == number for number in np.unique(bins)]
    x, y = np.array([(np.median(level[m]), np.median(variances[m])) for m in members]).T
    trust = np.minimum([m.sum() for m in members], 25) ** 0.5
    return np.linalg.lstsq(np.stack([x, np.ones_like(x)], 1) * (trust / y)[:, None], trust)[0]


def _refine(
    design: np.ndarray, variances: np.ndarray, line: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Maximum likelihood, by least squares on errors relative to the line so far."""
    least = np.percentile(variances, 5)
    for _ in range(6):
        expected = np.maximum(design @ line, least)
        kept = variances < _OUTLIER * expected
        line = np.linalg.lstsq((design / expected[:, None])[kept], (variances / expected)[kept])[0]
    return line, kept


def _is_real(level: np.ndarray, slope: float, base: float) -> bool:
    expected = slope * level + base
    expected = expected.clip(1e-3 * np.abs(expected).mean())
    weights = expected**-2.0
    scatter = (weights * (level - np.average(level, weights=weights)) ** 2).sum()
    evidence = slope * (scatter * _QUIET_COEFFICIENTS / 2) ** 0.5
    return bool(evidence > _MIN_EVIDENCE and expected.max() > _MIN_RISE * expected.min())
