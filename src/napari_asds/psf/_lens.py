"""Diffraction by an objective that looks into a specimen. Lengths are in micrometres."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ._arguments import number, positive, refusal

_WAVELENGTHS = (0.1, 10.0)
_INDICES = (1.0, 2.0)
_MAX_CAUSTIC = 300  # depths of focus; beyond this there is no focus left to speak of
_STEEP_RAY = 0.9  # of the aperture; the rays outside it scatter too widely to matter
_PINHOLE_STEP = 1 / 160  # Airy radii


@dataclass(frozen=True)
class Lens:
    """An objective at one wavelength, and a point `depth` below the cover glass."""

    aperture: float
    index: float
    wavelength: float
    specimen_index: float
    depth: float
    polarisation: bool

    @classmethod
    def checked(
        cls,
        aperture: float,
        index: float,
        specimen_index: float | None,
        depth: float,
        polarisation: bool,
        wavelength: float,
        name: str = "wavelength",
    ) -> "Lens":
        if positive("numerical_aperture", aperture) >= positive("refractive_index", index):
            raise refusal(
                "{numerical_aperture} ({aperture}) must be below {refractive_index} ({index}), "
                "which is 1.0 for air, 1.33 for water and 1.518 for oil.",
                aperture=aperture,
                index=index,
            )
        if not _WAVELENGTHS[0] <= number(name, wavelength) <= _WAVELENGTHS[1]:
            raise ValueError(f"{name} is in µm, such as 0.52 for 520 nm; got {wavelength}.")
        if specimen_index is None:
            specimen_index = index
        elif not _INDICES[0] <= number("specimen_index", specimen_index) <= _INDICES[1]:
            raise refusal(
                "{specimen_index} is a refractive index from 1 to 2, such as 1.33 for water or "
                "1.38 for cells; got {value}.",
                value=specimen_index,
            )
        if number("depth", depth) < 0:
            raise ValueError(f"depth is in µm below the cover glass, so at least 0; got {depth}.")
        # No ray leaves the specimen more steeply than its own index allows.
        lengths = min(aperture, specimen_index), index, wavelength, specimen_index, depth
        aperture, index, wavelength, specimen_index, depth = map(float, lengths)
        lens = cls(aperture, index, wavelength, specimen_index, depth, bool(polarisation))
        if lens.caustic > _MAX_CAUSTIC * lens.focal_depth:
            raise refusal(
                "At a depth of {value:g} µm, this objective's focus is spread over "
                "{spread:.0f} µm. Check {depth}, which is in µm, and {specimen_index}.",
                value=depth,
                spread=lens.caustic,
            )
        return lens

    @property
    def airy_radius(self) -> float:
        """Distance from the focus to the first dark ring."""
        return 0.61 * self.wavelength / self.aperture

    @property
    def focal_depth(self) -> float:
        """Distance from the focus to the first dark point on the axis."""
        return self.wavelength / (self.index - math.sqrt(self.index**2 - self.aperture**2))

    @property
    def cone_slope(self) -> float:
        """How fast the cone of light widens with defocus."""
        return self.aperture / math.sqrt(self.index**2 - self.aperture**2)

    @property
    def caustic(self) -> float:
        """The distance between the foci of the axial and the steep rays."""
        return float(np.ptp(self._ray_foci))

    @property
    def _ray_foci(self) -> np.ndarray:
        squares = np.array([0, _STEEP_RAY * self.aperture]) ** 2
        return self.depth * np.sqrt((self.index**2 - squares) / (self.specimen_index**2 - squares))

    @cached_property
    def _best_focus(self) -> float:
        """The travel of the stage at which the point is brightest."""
        best, reach = float(self._ray_foci.mean()), self.caustic / 2 + self.focal_depth
        for step in (self.focal_depth / 8, self.focal_depth / 128) if self.caustic else ():
            trials = best + np.arange(-reach, reach, step)
            best, reach = trials[self._at_travel(trials, np.zeros(1)).argmax()], step
        return best

    def intensity(self, defocus: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """The share of the light per µm², at each distance from the best focus and each radius."""
        return self._at_travel(self._best_focus + defocus, radii)

    def _at_travel(self, travel: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """Integrate the pupil ring by ring, with the path lengths of Gibson and Lanni."""
        from scipy.special import j0, j1, jv, roots_legendre

        defocus = np.abs(travel - self._ray_foci[0]).max() + 2 * self.caustic
        oscillations = radii[-1] / self.airy_radius + 2 * defocus / self.focal_depth
        nodes, weights = roots_legendre(32 + 2 * math.ceil(oscillations))
        sines = self.aperture * (nodes + 1) / 2
        areas = weights * sines * self.aperture / 2
        outside, inside = (np.sqrt(n**2 - sines**2) for n in (self.index, self.specimen_index))
        wavenumber = 2 * np.pi / self.wavelength
        phases = wavenumber * (self.depth * inside - np.outer(travel, outside))
        waves = np.cos(phases), np.sin(phases)
        amplitudes = self._amplitudes(sines, outside, inside)
        total = np.zeros((travel.size, radii.size))
        for amplitude, bessel in zip(amplitudes, (j0, j1, lambda x: jv(2, x)), strict=False):
            rings = (areas * amplitude)[:, None] * bessel(wavenumber * np.outer(sines, radii))
            total += sum((wave @ rings) ** 2 for wave in waves)
        power = sum(areas @ amplitude**2 for amplitude in amplitudes)
        return total * wavenumber**2 / (2 * np.pi * power)

    def _amplitudes(
        self, sines: np.ndarray, outside: np.ndarray, inside: np.ndarray
    ) -> list[np.ndarray]:
        """The pupil for each order of Bessel function: even, or that of Richards and Wolf."""
        if not self.polarisation:
            return [np.ones_like(sines)]
        cosine, cosine_inside = outside / self.index, inside / self.specimen_index
        across = 2 * outside / (outside + inside)  # Fresnel's transmissions, s and p
        along = 2 * outside / (self.specimen_index * cosine + self.index * cosine_inside)
        orders = (
            across + along * cosine_inside,
            2**0.5 * along * sines / self.specimen_index,
            across - along * cosine_inside,
        )
        return [order / np.sqrt(cosine) for order in orders]

    def through_pinhole(self, opening: float, defocus: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """The mean intensity over a disk of radius `opening`, at each distance from the axis."""
        count = 16 + math.ceil(16 * opening / self.airy_radius)
        fractions = (np.arange(count) + 0.5) / count
        points = np.outer(opening * fractions, np.exp(1j * np.pi * fractions)).ravel()
        areas = np.repeat(fractions, count) / (count * fractions.sum())

        step = _PINHOLE_STEP * self.airy_radius
        distances = step * np.arange(math.ceil((radii[-1] + opening) / step) + 2)
        emitted = self.intensity(defocus, distances)
        passed = np.empty((defocus.size, radii.size))
        for column, radius in enumerate(radii):
            nearest = np.rint(np.abs(points - radius) / step).astype(int)
            first = nearest.min()
            shares = np.bincount(nearest - first, areas)
            passed[:, column] = emitted[:, first : first + shares.size] @ shares
        return passed
