"""A channel as a file describes it, and the words that formats have for optics."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ...pipeline import IMMERSIONS, ChannelOptics

# OME's acquisition modes, which Zeiss uses too. The first of each modality is the one written.
ACQUISITION_MODES = {
    "WideField": "widefield",
    "LaserScanningConfocalMicroscopy": "confocal",
    "SpinningDiskConfocal": "spinning_disk",
    "MultiPhotonMicroscopy": "two_photon",
    "SPIM": "light_sheet",
    "BrightField": "transmitted",
    "Other": "other",
    "LaserScanningConfocal": "confocal",
    "LaserScanningMicroscopy": "confocal",
    "SpectralImaging": "confocal",
    "SecondHarmonicGenerationImaging": "two_photon",
}
_TRANSMITTED = {"Brightfield", "Phase", "DIC", "HoffmanModulation", "Darkfield"}
# Scanners list their detector of transmitted light as one more channel of fluorescence.
_TRANSMITTED_NAMES = re.compile(
    r"(t[-_ ]?pmt|pmt[-_ ]?trans\w*|esid|chd|td ?\d?|tld?|bf|dic|phase( contrast)?"
    r"|bright[-_ ]?field|trans|transmi(tted|ssion)( light)?( \d+)?|tl[-_ ].+)"
    r"([-_ ]t\d+)?",  # Zeiss appends the track.
    re.IGNORECASE,
)
_COLOURS = {
    "red": "FF0000",
    "green": "00FF00",
    "blue": "0000FF",
    "cyan": "00FFFF",
    "magenta": "FF00FF",
    "yellow": "FFFF00",
    "gray": "FFFFFF",
    "grey": "FFFFFF",
}
_MEDIA = {"sil": "silicone", "gly": "glycerol", "oil": "oil", "wat": "water", "wi$": "water"}
_MEDIA |= {"w$": "water", "air$": "air", "dry$": "air"}


@dataclass(frozen=True)
class Channel:
    """`colour` is RRGGBB in hexadecimal, and `window` the range of values to display."""

    name: str = ""
    colour: str | None = None
    optics: ChannelOptics = field(default_factory=ChannelOptics)
    window: tuple[float, float] | None = None
    ome: dict[str, str] = field(default_factory=dict)
    """Attributes of an OME channel that mean nothing to us, and are passed on."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", str(self.name or ""))
        colour = str(self.colour).removeprefix("#")
        colour = _COLOURS.get(colour.lower(), colour).upper()
        object.__setattr__(self, "colour", colour if re.fullmatch("[0-9A-F]{6}", colour) else None)
        low, high = map(number, self.window or (None, None))
        is_range = low is not None and high is not None and low < high
        object.__setattr__(self, "window", (low, high) if is_range else None)

    @classmethod
    def of(cls, entries: Mapping[str, Any]) -> Self:
        optics = ChannelOptics.of(entries.get("optics", {}))
        name, colour, window = (entries.get(key) for key in ("name", "colour", "window"))
        return cls(name or "", colour, optics, window, dict(entries.get("ome", {})))

    def entries(self) -> dict[str, Any]:
        """All that is known, in types that JSON can hold."""
        entries = {**vars(self), "optics": self.optics.known(), "window": list(self.window or ())}
        return {key: value for key, value in entries.items() if value}

    def filled_from(self, other: "Channel") -> Self:
        optics = ChannelOptics.of(other.optics.known() | self.optics.known())
        return replace(self.of(other.entries() | self.entries()), optics=optics)


def number(value: Any, factor: float = 1.0) -> float | None:
    """A figure from a file, times `factor`; None if it is missing or not finite."""
    try:
        result = float(value) * factor
    except (TypeError, ValueError):
        return None
    return result if math.isfinite(result) else None


def hexadecimal(red_green_blue: Iterable[Any]) -> str:
    return "".join(f"{int(part) & 255:02X}" for part in red_green_blue)[:6]


def immersion_index(words: str | None) -> float | None:
    """The index of the medium that is named in, say, "Plan-Apochromat 63x/1.40 Oil DIC"."""
    found = re.findall("[a-z]+", (words or "").lower())
    named = (name for start, name in _MEDIA.items() if any(re.match(start, w) for w in found))
    return IMMERSIONS.get(next(named, ""))


def modality_of(mode: str | None, illumination: str | None, contrast: str | None) -> str | None:
    """From a channel's AcquisitionMode, IlluminationType and ContrastMethod."""
    if illumination == "Transmitted" or contrast in _TRANSMITTED:
        return "transmitted"
    if illumination == "NonLinear":
        return "two_photon"
    return ACQUISITION_MODES.get(mode, "other") if mode else None


def is_transmitted(name: str) -> bool:
    """Whether a channel or a detector of this name sees transmitted light."""
    return _TRANSMITTED_NAMES.fullmatch(name.strip()) is not None


def with_pinhole(optics: ChannelOptics, diameter: Any, magnification: Any) -> ChannelOptics:
    """Add a pinhole given in µm, where the specimen is seen `magnification` times enlarged."""
    diameter, magnification = number(diameter), number(magnification)
    if not (diameter and magnification and optics.wavelength and optics.numerical_aperture):
        return optics
    airy_disk = 1.22 * optics.wavelength / optics.numerical_aperture
    return replace(optics, pinhole=diameter / magnification / airy_disk)


def emission_in_band(start: float, end: float) -> float:
    """In nm. A dye's light lies near the short end of a wide band."""
    return min((start + end) / 2, start + 25)


def exciting_line(lines: Sequence[float], emission: float) -> float:
    """Of the lasers that are on, the nearest below the emission, or else the shortest; 0 if none.

    All are in nm, and an emission of 0 is unknown.
    """
    return max((line for line in lines if line < emission), default=min(lines, default=0))
