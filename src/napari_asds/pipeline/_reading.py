"""A channel's sample under one PSF: how its values stand for light, and its noise."""

from copy import copy
from dataclasses import replace

import numpy as np

from ..calibration import (
    USUAL_GAMMA,
    Calibration,
    Known,
    NoiseModel,
    Survey,
    jpeg_step,
    noise_before_jpeg,
    saturation_level,
)
from ..core import sample_at_centres
from ..support import hidden_pixels, misses_clearly
from ._colour import Encoding, colour_likeness, split
from ._options import Options
from ._trial import busiest_place, guessed

_JPEG_ERROR = {True: 0.3, False: 1.6}
"""The noise that stands in for JPEG's error, per unit of its step: when deblurring, and not."""
_GRAIN = 0.012
"""Up to about this share of white, what looks like noise in a sharp picture is its grain."""
_NOISY = 5.0
"""With more noise, undoing a gamma costs the darkest of the three colours more than it gains."""
_NEARLY_WHITE = 250.0
_SHARP = 0.5
"""The share of a kernel's light in one pixel from which there is hardly a blur to undo."""
_LEAST_SIDE, _TRIAL_SIDE = 64, 192
_PROOF, _GAMMA_PROOF = 1.6, {False: 1.02, True: 1.2}
"""The ratio of misses that counts even in a few places. A gamma shows only at strong edges, and
compression favours it a little."""
_CHROMA_NOISE = 3.0
"""At low frequencies, a camera's chroma has up to this many times the noise of its luminance."""


class Reading:
    """A sample under one PSF."""

    def __init__(
        self,
        sample: list[np.ndarray],
        rgb: bool,
        psf: np.ndarray,
        options: Options,
        tried: float | None = None,
    ) -> None:
        """`tried` is the gamma that the search for the PSF has settled on, if any."""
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
            planes = [split(window, rgb)[0] for window in sample[:3]]
            errors = [_JPEG_ERROR[options.scale == 1] * jpeg_step(one, top) for one in planes]
            if options.scale == 1:
                errors.append(float(np.median([noise_before_jpeg(p, psf, top) for p in planes])))
            self._compression = max(errors)
        self._white = (255 if white > 1 else 1) * (is_picture or self._compression > 0)
        alike, photograph = colour_likeness(sample) if rgb else (False, False)
        self._in_colour = photograph and any(np.ptp(c, -1).any() for c in colours)
        if is_picture and (self._in_colour or self._compression):
            # Compression and the mixing of colours leave clipped light a little under white.
            self._saturation = min(self._saturation, _NEARLY_WHITE)
        self._survey(Encoding(rgb, alike, options.gamma or 1.0, white))
        first = self.surveys[0]
        if self.encoding.mixed and first.dark_field:
            # Dyes are measured one by one, and chroma would carry the noise of one to the others.
            self._survey(replace(self.encoding, mixed=False))
        elif options.gamma is None and is_picture and options.scale == 1 and not first.dark_field:
            self._try_gamma(tried)

    def _try_gamma(self, tried: float | None) -> None:
        """Blur mixes light, not stored values. Without proof, 1 keeps sums of intensities true."""
        first, transfer = self.surveys[0], np.fft.fft2(np.fft.ifftshift(np.pad(self._kernel, 8)))
        # Only a blur that turns some frequencies over, as defocus and shake do, can tell.
        if transfer.real.min() > -0.01 or min(first.planes[0].shape) < _LEAST_SIDE:
            return
        noise = first.noise.sigma(first.mean) * first.colour.coarse
        if tried == 1 or (self._in_colour and noise > _NOISY):
            return
        linear = copy(self)
        self._survey(replace(self.encoding, gamma=USUAL_GAMMA))
        if not tried and not linear.is_refuted_by(self, 0):
            vars(self).update(vars(linear))

    def is_refuted_by(self, other: "Reading", component: int) -> bool:
        """Whether the other's restoration guesses pixels that it is not shown clearly better."""
        if self.encoding.mixed != other.encoding.mixed:
            component = 0
        of_gamma, compressed = self.encoding.gamma != other.encoding.gamma, self._compression > 0
        planes = (other if of_gamma else self).surveys[component].planes
        place, guesses, seen = busiest_place(planes, _TRIAL_SIDE), [], []
        # A single pixel follows from the PSF's zeros, which hold only in the right light.
        hole = 1 if of_gamma and not compressed else 3
        for reading in self, other:
            survey, stored = reading.surveys[component], reading.encoding.from_light
            plane = survey.planes[place.plane][place.square]
            hidden, scale = hidden_pixels(plane.shape, hole), self._options.scale
            guess = guessed(plane, hidden, reading._kernel, survey.calibration, scale)
            guesses.append(stored(guess))
            seen.append(stored(plane))
        if of_gamma:
            # The luminance of a strong colour depends on the gamma, so each has its own to guess.
            guesses[0] += seen[1] - seen[0]
        # The other reading is the more lenient, and has repaired fewer pixels.
        return misses_clearly(
            guesses, seen[1], hidden, _GAMMA_PROOF[compressed] if of_gamma else _PROOF
        )

    def calibrate(self) -> tuple[tuple[Known, ...], tuple[Calibration, ...]]:
        known = [survey.known for survey in self.surveys]
        calibrations = [survey.calibration for survey in self.surveys]
        luminance = calibrations[0]
        for index in range(len(known), len(self._components)):
            known.append(self._known(index, luminance))
            found = Survey(self._components[index], known[-1]).calibration
            # Chroma is weak. Stretched to the full range, its noise would pass for structure.
            unit = max(found.unit, luminance.unit / 4)
            calibrations.append(replace(found, unit=unit, dark_field=False))
        return tuple(known), tuple(calibrations)

    def grain(self, luminance: Calibration) -> float:
        """A picture that is not deblurred has nothing to gain from losing its finest texture."""
        is_sharp = self._kernel.max() > _SHARP and self._options.scale == 1
        if not (self._white and is_sharp and luminance.sigma) or self._options.noise is not None:
            return 0.0
        if luminance.dark_field and luminance.noise.gain:  # That is the noise of photons.
            return 0.0
        size = self._options.strength * luminance.sigma * luminance.colour.coarse
        compressed = min(self._compression / luminance.sigma, 1) ** 2
        return (1 - compressed) / (1 + (size / (_GRAIN * self._white)) ** 4)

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
            graded = self._compression > 0 and encoding.gamma != 1
            saturation = float(encoding.to_light(np.array(self._saturation)))
            return Known(
                self._kernel,
                options.scale,
                noise,
                options.dictionary,
                rounding,
                saturation,
                encoding.gamma != 1 or self._in_colour,
                enlarged_jpeg=self._compression > 0 and options.scale > 1,
                compression=_stated_noise(self._compression, 1, encoding) if graded else None,
            )
        if noise is not None and noise.gain:
            noise = NoiseModel(0, (luminance.sigma * share / encoding.noise_share(0)) ** 2)
        known = Known(self._kernel, options.scale, noise, luminance.dictionary, rounding)
        if not luminance.colour:
            return known
        ceiling = _CHROMA_NOISE * luminance.sigma * luminance.colour.coarse
        return known._replace(chroma_ceiling=ceiling)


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
