"""How the planes of one channel are restored: their blur, their encoding, and their calibration."""

import warnings
from dataclasses import dataclass

import numpy as np

from ..calibration import Calibration, Known, in_focus, narrowed
from ..psf import widths
from ..support import Cure, Message
from ._colour import Encoding
from ._options import Options
from ._reading import Reading
from .blurs import Blur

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
    overruled: tuple[str, ...] = ()
    """A message for each thing that was stated and that the image refutes."""
    grain: float = 0.0
    """The share of what passes for noise that is the picture's own, and stays."""

    @property
    def kernel(self) -> np.ndarray:
        """The PSF with the alignment of the two grids folded in."""
        return self.known[0].kernel

    def is_chroma(self, component: int) -> bool:
        return self.encoding.mixed and component > 0


def settle_channel(sample: list[np.ndarray], rgb: bool, blur: Blur, options: Options) -> Channel:
    """Read a channel's sample, and narrow its PSF if the sample refutes it."""
    psf, words, width = blur.psf, blur.words, 1.0
    reading = Reading(sample, rgb, psf, options, blur.estimate.gamma if blur.estimate else None)
    overruled: list[str] = []
    # The spectrum proposes a width, and a trial decides.
    fittings = [1.0] if blur.origin == "default" else [s.fitting_width() for s in reading.surveys]
    if (fitting := min(fittings)) < 1:
        narrower = Reading(sample, rgb, narrowed(psf, fitting), options)
        if reading.is_refuted_by(narrower, fittings.index(fitting)):
            # An estimate is only a first reading, so its correction is nothing to warn of.
            if blur.origin != "estimate":
                overruled.append(_too_wide(psf, fitting, options.trust_psf))
            if not options.trust_psf:
                psf, width, reading = narrowed(psf, fitting), fitting, narrower
                words += f", narrowed to {width:.0%} of its width"
    known, calibrations = reading.calibrate()
    if options.noise is not None and (excess := max(c.allowance for c in calibrations)) > 1:
        overruled.append(_too_little_noise(excess))
    for message in overruled:
        warnings.warn(message, stacklevel=2)
    settled = reading.encoding, known, calibrations, blur, tuple(overruled)
    return Channel(psf, width, blur.origin, words, *settled, reading.grain(calibrations[0]))


def _too_little_noise(excess: float) -> str:
    return Message(
        "noise_too_low",
        "The image holds {excess:.1f} times the stated noise, or its PSF does not fit. Using that "
        "level, since less would amplify noise. {cure} to estimate it.",
        excess=excess,
        cure=Cure("noise", None),
    )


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
