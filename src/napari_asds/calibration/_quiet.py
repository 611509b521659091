"""Measuring the colour of the noise in the windows where the scene is quietest.

Noise is everywhere alike, and its spectrum is level at low frequencies. A scene comes and goes, and
its spectrum keeps rising toward them.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ._colour import Colour, falls
from ._evenness import Strata
from ._noise_model import NoiseModel
from ._windows import Windows

_MIN_HALVES = 20
_QUIET, _CALM = 0.2, 0.55
"""The shares of the windows that show the noise, and what a little scene adds to it."""
_LOWEST_CYCLES = 1.9
_OUTER, _LEVEL = 0.3, 0.1
"""Beyond so many cycles per pixel, how far the logarithm of white noise's power strays."""
_STRIPS = (0.04, 0.17, 0.34)
_SCATTER = 0.15
_PRICE = 0.02
_NOTICEABLE = 1.12
"""Colour counts if it changes the noise at low frequencies by this factor."""
_EVEN, _SMOOTH = (0.5, 0.66), (0.35, 0.5)
"""From a texture to noise: how evenly it lies, and how far it strays from a filter's spectrum."""
_SCENE_BESIDE = (2.0, 5.0)
"""The image's coarsest power over the noise's. With nothing beside it, a texture is the scene."""
_HUMP = (4.0, 6.0)
"""The logarithm of `Colour.coarse` over the floor's tilt. A hump on a level floor is the scene."""


class _Quiet(NamedTuple):
    """Mean powers in units of the variance of white noise."""

    power: np.ndarray
    scene: np.ndarray
    """What the next quietest windows add."""
    halves: int
    level: float
    variance: float


class _Fit(NamedTuple):
    colour: Colour
    power: float
    """At the lowest frequencies."""
    stray: float


def measure_colour(
    windows: Windows,
    transfer: np.ndarray,
    white: NoiseModel,
    rounding: float,
    ceiling: float | None = None,
) -> tuple[Colour, NoiseModel]:
    """The colour of the noise, and its size in a pixel.

    `white` is the noise that the finest detail shows. A camera smooths chroma so much that its
    noise is hardly level anywhere, so there the noise at low frequencies has a `ceiling` instead.
    """
    quiet = _quietest(windows, white)
    if quiet is None:
        return Colour(), white
    tilt = _floor_tilt(quiet, windows.frequency, rounding)
    if ceiling is None and tilt < _LEVEL:
        return Colour(), white
    colour, power, stray = _fit(quiet, windows, transfer, ceiling)
    if abs(np.log(colour.coarse)) < np.log(_NOTICEABLE):
        return Colour(), white
    variance = power * quiet.variance
    if ceiling is not None:
        return colour, NoiseModel(0, variance / colour.coarse**2)
    strata = Strata(windows, colour)
    if not strata:
        return Colour(), white
    evenness = strata.evenness(power * colour.power(windows.frequency) / quiet.power)
    overall = strata.course(quiet.level, variance).sigma(windows.levels.mean()) ** 2
    belief = float(
        np.interp(evenness, _EVEN, (0, 1))
        * np.interp(stray, _SMOOTH, (1, 0))
        * np.interp(windows.level_power / overall, _SCENE_BESIDE, (0, 1))
        * np.interp(np.log(colour.coarse) / tilt, _HUMP, (1, 0))
    )
    if belief < 0.2:
        return Colour(), white
    colour = Colour(tuple(belief * weight for weight in colour.weights), colour.floor)
    variance = quiet.variance * power**belief / colour.coarse**2
    return colour, strata.course(quiet.level, variance)


def _quietest(windows: Windows, noise: NoiseModel) -> _Quiet | None:
    """The even and the odd half of a window have independent noise, and much the same scene.

    So choosing one by how quiet the other is does not make its noise look smaller.
    """
    if len(windows) < _MIN_HALVES:
        return None
    values, radius = windows.pixels.reshape(len(windows), -1), np.abs(windows.frequency)
    # Where values are clipped, so is the noise.
    clipped = (values == values.min()).mean(1)
    usable = (clipped <= max(0.2, np.median(clipped))) & (np.ptp(values, axis=1) > 0)
    if usable.sum() < _MIN_HALVES:
        return None
    levels, transforms = np.tile(windows.levels[usable], 2), windows.transforms[usable]
    variances = noise.sigma(levels) ** 2
    variances = variances.clip(np.percentile(variances, 60) / 10 + (1e-5 * windows.unit) ** 2)
    powers = np.concatenate([transforms.real, transforms.imag]) ** 2
    powers *= (2 * windows.unit**2 / variances).astype(np.float32)[:, None, None]
    usual = np.exp(np.log(powers[:: len(powers) // 300 + 1] + 1e-12).mean(0))
    say = (_measured(windows) & (radius < 0.4)) / (radius + 0.02) ** 2 / usual
    loudness = powers.reshape(len(powers), -1) @ say.ravel().astype(np.float32)
    order = np.argsort(np.roll(loudness, len(loudness) // 2), kind="stable")
    count = max(round(_QUIET * len(order)), _MIN_HALVES)

    def mean(part: np.ndarray) -> np.ndarray:
        # A speck can lie in the one half alone.
        weights = np.minimum(3 * np.median(loudness[part]) / (loudness[part] + 1e-30), 1)
        return np.tensordot(weights, powers[part], 1).astype(float) / len(part) + 1e-12

    chosen = order[:count]
    power, calm = mean(chosen), mean(order[count : max(round(_CALM * len(order)), 2 * count)])
    excess = ndimage.uniform_filter(calm / power - 1, 3, mode=("wrap", "nearest"))
    scene = power * (excess - 1.5 / count**0.5).clip(0)
    return _Quiet(power, scene, count, levels[chosen].mean(), variances[chosen].mean())


def _measured(windows: Windows) -> np.ndarray:
    return np.abs(windows.frequency) * windows.side >= _LOWEST_CYCLES


def _floor_tilt(quiet: _Quiet, frequency: np.ndarray, rounding: float) -> float:
    """How far the power is from ending on a level floor that is a detector's, not rounding's."""
    outer = np.abs(frequency) > _OUTER
    columns, rows = (np.digitize(np.abs(f), _STRIPS) for f in (frequency.real, frequency.imag))
    cells = (4 * rows + columns)[outer]
    counts = np.bincount(cells)
    levels = np.log(np.bincount(cells, quiet.power[outer])[counts > 4] / counts[counts > 4])
    chance = 8 / quiet.halves * np.mean(1 / counts[counts > 4])
    above_rounding = np.exp(levels.mean()) * quiet.variance > 2 * rounding**2
    return max(levels.var() - chance, 0) ** 0.5 if above_rounding else np.inf


def _fit(quiet: _Quiet, windows: Windows, transfer: np.ndarray, ceiling: float | None) -> _Fit:
    """The quiet power as filtered noise, a floor, and a scene that fades or follows a power law."""
    from scipy import optimize

    used, chroma = _measured(windows), ceiling is not None
    frequency, power, added = windows.frequency[used], quiet.power[used], quiet.scene[used]
    radius = np.abs(frequency)
    terms, reaches = falls(frequency)
    prices = _PRICE * (reaches / 4 if chroma else reaches**2)
    middle, outer = (np.median(power[np.abs(radius - at) < 0.06]) for at in (0.14, 0.5))
    # Far below its peak, neither does the size of the noise matter nor is it a filter's.
    faint = 0.005 * middle
    say = 1 / radius / (1 / radius).sum()
    laws = np.stack([np.ones_like(radius), -np.log(radius / 0.1), -10 * radius**2], 1)
    known, target = np.log(transfer[used]), np.log(power + faint)
    spread = (_SCATTER**2 + 2 / quiet.halves) ** 0.5

    def parts(p: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        filtered = np.exp((p[0] - terms @ p[6:]).clip(-60, 60))
        lawful = np.exp((known + laws @ p[3:6]).clip(-60, 60)) * (not chroma)
        return filtered, lawful, filtered + np.exp(p[1]) + p[2] * added + lawful + faint

    def cost(p: np.ndarray) -> tuple[float, np.ndarray]:
        filtered, lawful, total = parts(p)
        misfit = (np.log(total) - target) / spread
        softened = np.sqrt(1 + misfit**2)
        pull = say * misfit / softened / spread / total
        gradient = np.concatenate(
            [
                [pull @ filtered, pull.sum() * np.exp(p[1]), pull @ added],
                (pull * lawful) @ laws,
                prices - (pull * filtered) @ terms,
            ]
        )
        return float(say @ (softened - 1) + prices @ p[6:]), gradient

    top = 30 if ceiling is None else np.log(ceiling**2 / quiet.variance)
    bounds = [(-40, top), (-40, 30), (0, 0.1 if chroma else 2), (-40, 30), (2, 6), (0, 10)]
    high, low = np.log([middle, outer])
    slope = np.where(np.arange(len(prices)) == 3, max(high - low, 0) / 2.5, 0)
    starts = (
        np.r_[low, low - 2, 0.1, high, 2.5, 0, 0 * slope],
        np.r_[high, low - 2, 0.1, high - 2, 2.5, 0, slope],
    )
    limits = {"bounds": bounds + [(0, 50)] * len(prices), "options": {"maxiter": 150, "ftol": 1e-6}}
    found = [optimize.minimize(cost, start, jac=True, **limits) for start in starts]
    best = min(found, key=lambda one: one.fun).x
    filtered, _, total = parts(best)
    telling = say * filtered / total * (filtered >= 0.1 * filtered.max()) + 1e-30
    stray = np.average((np.log(total) - target) ** 2, weights=telling) - 2 / quiet.halves
    level, floor = np.exp(best[:2])
    colour = Colour(tuple(best[6:].round(4).tolist()), float(floor / level))
    return _Fit(colour, float(level + floor), max(stray, 0) ** 0.5)
