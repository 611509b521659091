"""How the planes of one channel are restored: their blur, their encoding, and their calibration."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from ..calibration import (
    Calibration,
    Known,
    NoiseModel,
    Survey,
    find_gamma,
    in_focus,
    jpeg_step,
    narrowed,
    saturation_level,
)
from ..core import sample_at_centres
from ..psf import widths
from ..support import Cure, Message
from ._colour import Encoding, is_one_picture, split
from ._options import Options
from .blurs import Blur

_JPEG_ERROR = {True: 0.3, False: 1.6}
"""The noise that stands in for JPEG's error, per unit of its step: when deblurring, and not."""
_NO_BLUR = 0.9
"""In pixels, at half height."""


@dataclass(frozen=True, eq=False)
class Channel:
    psf: np.ndarray
    """The PSF that is used."""
    width: float
    """Its width as a share of that of the PSF that was given or found."""
    origin: str
    words: str
    """Where the PSF came from, as `Blur` has it."""
    encoding: Encoding
    known: tuple[Known, ...]
    calibrations: tuple[Calibration, ...]
    """One for each component."""
    blur: Blur
    """As it was given or found, before any narrowing. A later plan takes it as its PSF."""

    @property
    def kernel(self) -> np.ndarray:
        """The PSF with the alignment of the two grids folded in."""
        return self.known[0].kernel

    def is_chroma(self, component: int) -> bool:
        return self.encoding.mixed and component > 0


def settle_channel(sample: list[np.ndarray], rgb: bool, blur: Blur, options: Options) -> Channel:
    """Read a channel's sample, and narrow its PSF if the sample refutes it."""
    psf, words = blur.psf, blur.words
    reading = _Reading(sample, rgb, psf, options)
    width = 1.0
    if blur.origin != "default":
        width = min(survey.fitting_width() for survey in reading.surveys)
    # An estimate is only a first reading, so its correction is nothing to warn of.
    if width < 1 and blur.origin != "estimate":
        warnings.warn(_too_wide(psf, width, options.trust_psf), stacklevel=2)
    if options.trust_psf:
        width = 1.0
    if width < 1:
        psf, words = narrowed(psf, width), f"{words}, narrowed to {width:.0%} of its width"
        reading = _Reading(sample, rgb, psf, options)
    return Channel(psf, width, blur.origin, words, reading.encoding, *reading.calibrate(), blur)


def _too_wide(psf: np.ndarray, width: float, trusted: bool) -> str:
    given = max(widths(in_focus(psf)))
    if width * given < _NO_BLUR and not trusted:
        return Message(
            "psf_too_wide",
            "The PSF is too wide for this image, or of another shape than its blur: no width of it "
            "fits, so only noise is removed. Check the pixel size, or {cure}.",
            cure=Cure("psf", None),
        )
    outcome = (
        "It is used as given, so expect outlines or lost detail."
        if trusted
        else "That width is used. Check the pixel size, or {cure}."
    )
    return Message(
        "psf_too_wide",
        "The PSF is too wide for this image, which has sharper details than it allows. It is "
        "{given:.1f} pixels wide at half its height, and {fitting:.1f} would fit. " + outcome,
        given=given,
        fitting=width * given,
        cure=Cure("trust_psf", True),
    )


class _Reading:
    """A sample under one PSF."""

    def __init__(
        self, sample: list[np.ndarray], rgb: bool, psf: np.ndarray, options: Options
    ) -> None:
        self._sample, self._options = sample, options
        self._kernel = sample_at_centres(psf, options.scale) if options.align == "center" else psf
        colours = [window[..., :3] if rgb else window for window in sample]
        self._saturation = saturation_level(colours)
        self._rounding = float(sample[0].dtype.kind != "f") / 12**0.5
        self._compression = 0.0
        is_picture = sample[0].dtype == np.uint8 and psf.ndim == 2
        white = max(float(np.max(c, where=np.isfinite(c), initial=0)) for c in colours) or 1.0
        # Pictures are often turned into floats, from 0 to 1 or to 255.
        if is_picture or (sample[0].dtype.kind == "f" and psf.ndim == 2 and white <= 255):
            top = 255 if is_picture or white > 1 else 1
            steps = [jpeg_step(split(window, rgb)[0], top) for window in sample[:3]]
            self._compression = _JPEG_ERROR[options.scale == 1] * max(steps)
        self._survey(Encoding(rgb, rgb and is_one_picture(sample), options.gamma or 1.0, white))
        first = self.surveys[0]
        if self.encoding.mixed and first.dark_field:
            # Dyes are measured one by one, and chroma would carry the noise of one to the others.
            self._survey(replace(self.encoding, mixed=False))
        elif options.gamma is None and is_picture and options.scale == 1 and not first.dark_field:
            gamma = find_gamma(first.planes, self._kernel)
            if gamma != 1:
                self._survey(replace(self.encoding, gamma=gamma))

    def calibrate(self) -> tuple[tuple[Known, ...], tuple[Calibration, ...]]:
        known = [survey.known for survey in self.surveys]
        calibrations = [survey.calibration() for survey in self.surveys]
        luminance = calibrations[0]
        for index in range(len(known), len(self._components)):
            known.append(self._known(index, luminance))
            found = Survey(self._components[index], known[-1]).calibration()
            # Chroma is weak. Stretched to the full range, its noise would pass for structure.
            unit = max(found.unit, luminance.unit / 4)
            calibrations.append(replace(found, unit=unit, dark_field=False))
        return tuple(known), tuple(calibrations)

    def _survey(self, encoding: Encoding) -> None:
        """Survey all components but chroma."""
        self.encoding = encoding
        self._components = list(zip(*map(encoding.split, self._sample), strict=True))
        leading = self._components[: 1 if encoding.mixed else None]
        self.surveys = [Survey(parts, self._known(i)) for i, parts in enumerate(leading)]

    def _known(self, index: int, luminance: Calibration | None = None) -> Known:
        encoding, options = self.encoding, self._options
        share = encoding.noise_share(index)
        # Under a gamma, a step between values is a step of light that depends on the level.
        slope = encoding.gamma * 0.4 ** (encoding.gamma - 1)
        rounding = slope * max(self._rounding * share, self._compression)
        noise = _stated_noise(options.noise, share, encoding)
        if luminance is None:
            saturation = float(encoding.to_light(np.array(self._saturation)))
            return Known(
                self._kernel,
                options.scale,
                noise,
                options.dictionary,
                rounding,
                saturation,
                encoding.gamma != 1,
                enlarged_jpeg=self._compression > 0 and options.scale > 1,
            )
        if noise is not None and noise.gain:
            noise = NoiseModel(0, (luminance.sigma * share / encoding.noise_share(0)) ** 2)
        return Known(self._kernel, options.scale, noise, luminance.dictionary, rounding)


def _stated_noise(
    noise: float | NoiseModel | None, share: float, encoding: Encoding
) -> NoiseModel | None:
    """The user's noise, which describes each stored value, for the light of one component."""
    if noise is None:
        return None
    model = noise if isinstance(noise, NoiseModel) else NoiseModel(0, noise**2)
    if encoding.gamma != 1:
        shares = np.array([0.15, 0.7])
        slopes = encoding.gamma * shares ** (encoding.gamma - 1)
        variances = (slopes * model.sigma(shares * encoding.white)) ** 2
        light = encoding.to_light(shares * encoding.white)
        gain = max(float(np.diff(variances)[0] / np.diff(light)[0]), 0)
        model = NoiseModel(gain, variances[0] - gain * light[0])
    return NoiseModel(share**2 * model.gain, share**2 * model.constant)
