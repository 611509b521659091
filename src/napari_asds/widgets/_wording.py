"""Messages in the words of the panel. The packages below it speak of arguments and flags."""

import re

EXPECTED_ERRORS = (ValueError, TypeError, OSError)
OFF_CENTRE = "off centre"

_PHRASES = {
    r" Crop it so that its peak is .*": "",
    r" If it is laid out for an FFT.*": "",
    r"Pass one plane of the PSF, or a stack, or check rgb and channel_axis": (
        "Choose a 2D PSF, or a stack, or check Channel axis under More options"
    ),
    r"Give channel_axis": "Set Channel axis under More options",
    r"Give --pixel-size \S+ in micrometres.*": "Use Make PSF, where it can be typed in.",
    r", or name the image's axes with --axes| If this is one, say so with --axes\.": "",
    r"Check that bead_diameter and voxel_size are in µm": "Check the diameter and the pixel size",
    r"or choose to trust the PSF": "or tick Trust the PSF under More options",
    r"or leave the PSF out": "or set Blur to Automatic",
    r"Give a PSF if you know it": "Choose the blur if you know it",
    r"Choose 'fast', 'balanced' or 'best'": "Choose another quality",
    r"(, choose| Choose) another name, or overwrite it": r"\1 another name",
    r"--psf ": "",
    r"\bnumerical_aperture\b": "the aperture",
    r"\brefractive_index\b": "the immersion index",
    r"\bspecimen_index\b": "the specimen index",
    r"\bvoxel_size\b": "the pixel size",
    r"\bchannel_axis\b": "the channel axis",
    r"\bPass\b": "Choose",
}


def plain(message: str) -> str:
    message = message.replace("pass trust_psf=True", "choose to trust the PSF")
    for phrase, instead in _PHRASES.items():
        message = re.sub(phrase, instead, message)
    return re.sub("^the ", "The ", message)


def describe(error: Exception) -> str:
    """An error as one message for the user."""
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Choose a smaller area, or write to disk."
    if isinstance(error, OSError) and error.strerror and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, EXPECTED_ERRORS):
        return plain(str(error))
    return f"{type(error).__name__}: {error}"


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"
