"""Scalar diffraction models of an objective without aberrations. Lengths are in micrometres."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ._arguments import PerAxis, Shape, centred_axes, half_sizes, number, per_axis, positive

_WAVELENGTHS = (0.1, 10.0)
_MAX_PINHOLE = 10.0  # Airy units; a pinhole this wide no longer sections

# Lateral distances below are in Airy radii, axial ones in depths of focus.
_PLANE_REACH = 5  # holds 97 % of an Airy pattern
_CONE_REACH = 10
_CONFOCAL_REACH = 2  # beyond the pinhole's diameter
_AXIAL_REACH = 2.5
_MAX_REACH = 100
_MAX_AXIAL_REACH = 200
_RADIAL_STEP = 1 / 40
_SUBPIXEL_STEP = 1 / 10

# Intensity at each (depth, radius), for radii evenly spaced from 0.
_Profile = Callable[[np.ndarray, np.ndarray], np.ndarray]


def widefield(
    *,
    numerical_aperture: float,
    wavelength: float,
    refractive_index: float,
    voxel_size: PerAxis,
    shape: Shape | None = None,
) -> np.ndarray:
    """Model the PSF of a widefield fluorescence microscope.

    In focus this is the Airy pattern, averaged over each pixel's area. The model is scalar and
    has no aberrations, so a real PSF is somewhat wider, most of all deep in a specimen.

    Parameters
    ----------
    numerical_aperture : float
        As engraved on the objective. Raising it narrows the PSF.
    wavelength : float
        Emission wavelength in µm, such as 0.52 for GFP.
    refractive_index : float
        Of the immersion medium: 1.0 for air, 1.33 for water, 1.518 for oil.
    voxel_size : float or sequence of float
        In µm at the specimen. One number or (y, x) gives a 2D PSF, (z, y, x) a 3D one.
    shape : int or sequence of int, optional
        Odd size of the kernel. By default it reaches 5 Airy radii from the centre in 2D, and
        10 Airy radii and 2.5 depths of focus in 3D.

    Returns
    -------
    numpy.ndarray
        The kernel, which sums to 1.
    """
    lens = _Lens.checked(numerical_aperture, refractive_index, wavelength, "wavelength")
    spacing = per_axis("voxel_size", voxel_size)
    reach = _PLANE_REACH if len(spacing) == 2 else _CONE_REACH
    return _render(lens.intensity, lens, spacing, reach, shape)


def confocal(
    *,
    numerical_aperture: float,
    wavelength: float,
    refractive_index: float,
    voxel_size: PerAxis,
    excitation: float | None = None,
    pinhole: float = 1.0,
    shape: Shape | None = None,
) -> np.ndarray:
    """Model the PSF of a point-scanning confocal microscope.

    This is the excitation focus times the share of the emission that passes the pinhole, both
    modelled as in `widefield`.

    Parameters
    ----------
    numerical_aperture : float
        As engraved on the objective. Raising it narrows the PSF.
    wavelength : float
        Emission wavelength in µm, such as 0.52 for GFP.
    refractive_index : float
        Of the immersion medium: 1.0 for air, 1.33 for water, 1.518 for oil.
    voxel_size : float or sequence of float
        In µm at the specimen. One number or (y, x) gives a 2D PSF, (z, y, x) a 3D one.
    excitation : float, optional
        Wavelength of the laser in µm. By default the emission wavelength.
    pinhole : float
        Diameter in Airy units of the emission, from 0 to 10. Raising it widens the PSF, above
        all along z.
    shape : int or sequence of int, optional
        Odd size of the kernel. By default it grows with the pinhole.

    Returns
    -------
    numpy.ndarray
        The kernel, which sums to 1.
    """
    objective = partial(_Lens.checked, numerical_aperture, refractive_index)
    emission = objective(wavelength, "wavelength")
    laser = emission if excitation is None else objective(excitation, "excitation")
    if not 0 <= number("pinhole", pinhole) <= _MAX_PINHOLE:
        raise ValueError(
            f"pinhole is a diameter in Airy units, from 0 to {_MAX_PINHOLE:g}; got {pinhole}."
        )

    def profile(depths: np.ndarray, radii: np.ndarray) -> np.ndarray:
        return laser.intensity(depths, radii) * _through_pinhole(emission, pinhole, depths, radii)

    spacing = per_axis("voxel_size", voxel_size)
    return _render(profile, emission, spacing, _CONFOCAL_REACH + pinhole, shape)


@dataclass(frozen=True)
class _Lens:
    """An objective at one wavelength."""

    aperture: float
    index: float
    wavelength: float

    @classmethod
    def checked(cls, aperture: float, index: float, wavelength: float, name: str) -> "_Lens":
        if positive("numerical_aperture", aperture) >= positive("refractive_index", index):
            raise ValueError(
                f"numerical_aperture ({aperture}) must be below refractive_index ({index}), "
                "which is 1.0 for air, 1.33 for water and 1.518 for oil."
            )
        if not _WAVELENGTHS[0] <= number(name, wavelength) <= _WAVELENGTHS[1]:
            raise ValueError(f"{name} is in µm, such as 0.52 for 520 nm; got {wavelength}.")
        return cls(float(aperture), float(index), float(wavelength))

    @property
    def airy_radius(self) -> float:
        """Distance from the focus to the first dark ring."""
        return 0.61 * self.wavelength / self.aperture

    @property
    def focal_depth(self) -> float:
        """Distance from the focus to the first dark point on the axis."""
        return self.wavelength / (self.index - math.sqrt(self.index**2 - self.aperture**2))

    def intensity(self, depths: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """Integrate an evenly lit pupil, with the exact phase of defocus, ring by ring."""
        from scipy.special import j0, roots_legendre

        oscillations = radii[-1] / self.airy_radius + 2 * np.abs(depths).max() / self.focal_depth
        nodes, weights = roots_legendre(32 + 3 * math.ceil(oscillations))
        sines = self.aperture * (nodes + 1) / 2
        wavenumber = 2 * np.pi / self.wavelength
        defocus = np.exp(1j * wavenumber * np.outer(depths, np.sqrt(self.index**2 - sines**2)))
        return np.abs((defocus * weights * sines) @ j0(wavenumber * np.outer(sines, radii))) ** 2


def _through_pinhole(
    lens: _Lens, pinhole: float, depths: np.ndarray, radii: np.ndarray
) -> np.ndarray:
    """Average the emission over the pinhole, for a source at each depth and radius."""
    count = 16 + math.ceil(16 * pinhole)
    fractions = (np.arange(count) + 0.5) / count
    opening = pinhole * lens.airy_radius
    points = np.outer(opening * fractions, np.exp(1j * np.pi * fractions)).ravel()
    areas = np.repeat(fractions, count)

    step = _RADIAL_STEP * lens.airy_radius / 4
    distances = step * np.arange(math.ceil((radii[-1] + opening) / step) + 2)
    emitted = lens.intensity(depths, distances)
    passed = np.empty((depths.size, radii.size))
    for column, radius in enumerate(radii):
        nearest = np.rint(np.abs(points - radius) / step).astype(int)
        passed[:, column] = emitted @ np.bincount(nearest, areas, distances.size)
    return passed


def _render(
    profile: _Profile, lens: _Lens, spacing: Sequence[float], reach: float, shape: Shape | None
) -> np.ndarray:
    """Sample a profile at each plane's depth, and average it over each pixel's area."""
    _check_sampling(lens, spacing)
    extent = [_AXIAL_REACH * lens.focal_depth, *[reach * lens.airy_radius] * 2][-len(spacing) :]
    halves = np.divide(extent, spacing).tolist()
    axes = centred_axes(halves if shape is None else half_sizes(shape, len(spacing)))
    depths = axes[0] * spacing[0] if len(spacing) == 3 else np.zeros(1)

    rows, columns = (_subpixels(axes[i], spacing[i], lens) for i in (-2, -1))
    distances = np.hypot(rows[:, :, None, None], columns)
    step = _RADIAL_STEP * lens.airy_radius
    radii = np.arange(0, min(distances.max(), _MAX_REACH * lens.airy_radius) + 2 * step, step)
    planes = [
        np.interp(distances, radii, values, right=0).mean(axis=(1, 3))
        for values in profile(depths, radii)
    ]
    kernel = np.reshape(planes, [axis.size for axis in axes])
    return kernel / kernel.sum()


def _subpixels(offsets: np.ndarray, pixel_size: float, lens: _Lens) -> np.ndarray:
    """Return positions, one row per pixel, that resolve the pattern however large the pixel."""
    count = math.ceil(pixel_size / (_SUBPIXEL_STEP * lens.airy_radius))
    return (offsets[:, None] + (np.arange(count) + 0.5) / count - 0.5) * pixel_size


def _check_sampling(lens: _Lens, spacing: Sequence[float]) -> None:
    too_wide = max(spacing[-2:]) > _MAX_REACH / 2 * lens.airy_radius
    too_deep = len(spacing) == 3 and spacing[0] > _MAX_AXIAL_REACH * lens.focal_depth
    if too_wide or too_deep:
        raise ValueError(
            f"voxel_size {tuple(spacing)} is far larger than the PSF, whose Airy radius is "
            f"{lens.airy_radius:.2g} µm. Give the size in µm at the specimen: the camera's pixel "
            "size divided by the magnification."
        )
