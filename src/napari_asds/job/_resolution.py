"""Resolution before and after, by decorrelation analysis (Descloux, Grußmayer, Radenovic 2019).

The analysis sees only the amplitudes of a spectrum, which a filter can shape at will. So a result
is credited with finer detail only where it is more than a filtered copy of its input. And the
faintest ripple stands out of an image without noise, so both are judged at the input's noise.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..calibration import jpeg_step

CAVEAT = (
    "Measured in the plane, by decorrelation analysis. It depends on the specimen and the noise. "
    "Detail finer than the optics pass is inferred, and is no proof that two points are resolved."
)
IN_JPEG = "in a JPEG, whose blocks would count as detail"
IN_NOISE = "in an image this small or noisy"
"""Where it cannot be measured."""

_RINGS, _SECTORS = 100, 6
_HIGH_PASSES = np.inf, *np.geomspace(20, 0.15, 12)
"""The standard deviations, in pixels, of the Gaussians that are subtracted in turn."""
_LEAST_PROMINENCE, _LEAST_PEAK = 1e-3, 0.05
_COARSE = 0.06
_COPIED = 0.8
"""The share of its power that a filter of the input explains, from which a band is no news."""
_LEAST_SIDE, _MOST_SIDE = 64, 512
_PLANES_READ, _PLANES_USED = 16, 3
_JPEG_LUMA = 0.299, 0.587, 0.114


@dataclass(frozen=True)
class Resolution:
    """The finest periods that stand out from the noise."""

    before: float
    after: float
    unit: str = "px"

    def in_micrometres(self, pixel: float) -> "Resolution":
        return Resolution(self.before * pixel, self.after * pixel, "µm")

    def __str__(self) -> str:
        if self.unit == "µm" and self.before < 1:
            return f"{1000 * self.before:.3g} nm before, {1000 * self.after:.3g} nm after"
        return f"{self.before:.2g} {self.unit} before, {self.after:.2g} {self.unit} after"


def measure_resolution(
    before: Any, after: Any, noise_power: Callable[[np.ndarray], np.ndarray] | None = None
) -> Resolution | None:
    """In pixels of `before`; None if that is too small, or shows nothing but noise.

    Both have planes on their last two axes and may be lazy. `after` may be finer by a whole
    factor. `noise_power` is the spectrum of noise that is not white, as `Colour.power` gives it.
    """
    scale = after.shape[-1] // before.shape[-1]
    if min(before.shape[-2:]) < _LEAST_SIDE:
        return None
    old, new = _busiest_planes(before, after, scale)
    spectra = _spectra(old)
    if noise_power is not None:  # Where smooth noise ends would pass for the resolution.
        spectra /= np.sqrt(noise_power(_frequencies(old.shape)))
    if not (first := max(_peaks(spectra), default=0)):
        return None
    # On the result's grid, the input's rings are `scale` times nearer to the middle.
    start, seen, spectra = first / scale, spectra, _spectra(new)
    copied = _share_copied(_spectra(old.repeat(scale, -2).repeat(scale, -1)), spectra)
    credited = [
        ring if ring <= start or copied[int(start) : ring].mean() < _COPIED else start
        for ring in _peaks(_as_noisy(spectra, seen, scale))
    ]
    return Resolution(2 * _RINGS / first, 2 * _RINGS / scale / max(credited, default=start))


def has_jpeg_blocks(planes: Any, rgb: bool) -> bool:
    """Going by the pixels, since a JPEG may have been saved in another format."""
    first = (0,) * (planes.ndim - 2 - rgb)
    plane = np.asarray(planes[(*first, *_middle(planes.shape[len(first) :][:2]))], float)
    plane = np.nan_to_num(plane[..., :3] @ _JPEG_LUMA if rgb else plane)
    return plane.max() < 256 and jpeg_step(plane, 255 if plane.max() > 1 else 1) > 0


def _middle(shape: tuple[int, ...]) -> list[slice]:
    return [slice(max(n - _MOST_SIDE, 0) // 2, (n + _MOST_SIDE) // 2) for n in shape]


def _as_noisy(result: np.ndarray, seen: np.ndarray, scale: int) -> np.ndarray:
    """The spectra of a result, topped up with noise to the input's level."""
    old, new = (2 * np.abs(_frequencies(one.shape)) for one in (seen, result))
    # A stack's light goes back into focus, and a finer grid has more pixels to sum.
    gain = np.abs(result[:, new * scale < _COARSE]).mean() / np.abs(seen[:, old < _COARSE]).mean()
    floors = gain * np.median(np.abs(seen[:, old > 1])), np.median(np.abs(result[:, new > 1]))
    sigma = math.sqrt(max(floors[0] ** 2 - floors[1] ** 2, 0) / math.log(4))
    real, imaginary = np.random.default_rng(0).normal(0, sigma, (2, *result.shape))
    return result + real + 1j * imaginary


def _busiest_planes(before: Any, after: Any, scale: int) -> tuple[np.ndarray, np.ndarray]:
    """The middles of the same few planes of both, without missing pixels."""
    middle = _middle(before.shape[-2:])
    finer = [slice(part.start * scale, part.stop * scale) for part in middle]
    leading = before.shape[:-2]
    numbers = np.unique(np.linspace(0, math.prod(leading) - 1, _PLANES_READ).astype(int))
    places = [tuple(map(int, np.unravel_index(number, leading))) for number in numbers]
    planes = {place: _centred(before[(*place, *middle)]) for place in places}
    chosen = sorted(places, key=lambda place: -planes[place].std())[:_PLANES_USED]
    factors = np.array(after.shape[:-2], int) // np.array(leading, int)
    restored = [after[(*(factors * place + factors // 2).astype(int), *finer)] for place in chosen]
    return np.stack([planes[place] for place in chosen]), np.stack(list(map(_centred, restored)))


def _centred(plane: Any) -> np.ndarray:
    values = np.asarray(plane, float)
    known = np.isfinite(values)
    return np.where(known, values - (values[known].mean() if known.any() else 0), 0)


def _spectra(planes: np.ndarray) -> np.ndarray:
    """With the edges faded out."""
    inward = (np.minimum(np.arange(n), np.arange(n)[::-1]) / n for n in planes.shape[-2:])
    down, across = (np.sin(np.pi / 2 * np.minimum(10 * share, 1)) ** 2 for share in inward)
    return np.fft.fft2(planes * np.outer(down, across))


def _frequencies(shape: tuple[int, ...]) -> np.ndarray:
    return np.fft.fftfreq(shape[-1]) + 1j * np.fft.fftfreq(shape[-2])[:, None]


def _by_ring(values: np.ndarray, sectors: int = 1) -> np.ndarray:
    """Sums over planes, for each ring up to the pixels' limit and each sector of it."""
    frequency = _frequencies(values.shape)
    ring = np.ceil(2 * _RINGS * np.abs(frequency)).astype(int)
    sector = (np.angle(frequency) % np.pi / np.pi * sectors).astype(int) % sectors
    cells = (ring * sectors + sector).ravel()
    sums = np.bincount(cells, values.sum(0).ravel(), 2 * _RINGS * sectors)
    return sums.reshape(-1, sectors)[1 : _RINGS + 1]


def _peaks(spectra: np.ndarray) -> list[int]:
    """The radii, in rings, at which each high-passed image is most like its whitened low-pass."""
    count, amplitude, power = (_by_ring(np.abs(spectra) ** n)[:, 0] for n in (0, 1, 2))
    frequency, peaks = (np.arange(_RINGS) + 0.5) / (2 * _RINGS), []
    for sigma in _HIGH_PASSES if power.any() else ():
        gain = 1 - np.exp(-2 * (np.pi * sigma * frequency) ** 2)
        norm = np.sqrt(np.cumsum(count).clip(1) * np.sum(power * gain**2))
        curve = np.cumsum(amplitude * gain) / norm
        # Noise makes the curve rise to its end, which is no peak.
        while len(curve) and curve.max() - curve[curve.argmax() :].min() < _LEAST_PROMINENCE:
            curve = curve[:-1]
        if len(curve) and curve.max() > _LEAST_PEAK:
            peaks.append(int(curve.argmax()) + 1)
    return peaks


def _share_copied(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """For each ring, the share of the power of `new` that a symmetric filter of `old` explains."""
    products = (new * old.conj()).real, np.abs(old) ** 2, np.abs(new) ** 2
    cross, old_power, new_power = (_by_ring(values, _SECTORS) for values in products)
    tiny = np.finfo(float).tiny
    return (cross**2 / (old_power + tiny)).sum(1) / (new_power.sum(1) + tiny)
