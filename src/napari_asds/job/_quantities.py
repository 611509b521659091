"""Names, numbers and lengths as people type them."""

import math
import re

from ..pipeline import Axis

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d]*|°)", re.I)


def plain(word: str) -> str:
    """As a name in Python."""
    return re.sub(r"[-\s]+", "_", word.strip().lower())


def quantity(text: str) -> tuple[float, str]:
    """A number, and the unit after it in lower case or ""."""
    if not (match := _QUANTITY.fullmatch(text.strip())) or not math.isfinite(float(match[1])):
        raise ValueError(f"{text.strip()!r} is not a number")
    return float(match[1]), match[2].lower()


def micrometres(value: float, unit: str) -> float:
    if not (length := Axis("", 1, unit, value)).is_length:
        raise ValueError(f"{unit!r} is not a unit of length, such as nm or um")
    return float(f"{length.in_unit('micrometer').origin:.12g}")


def lengths(text: str) -> list[float]:
    """Such as "0.3, 65nm" or "300x65x65 nm", in µm. A unit only at the end is that of all."""
    parts = [quantity(part) for part in re.split("[,x×]", text.lower())]
    units = [unit for _, unit in parts]
    # "0.3,65nm" mixes µm and nm: no pixel is under a nanometre.
    shared = "" if any(units[:-1]) else units[-1]
    return [
        micrometres(value, unit or (shared if shared != "nm" or value >= 1 else "") or "um")
        for value, unit in parts
    ]


def pixel_sizes(text: str) -> dict[str, float]:
    """One length for y and x, or those of y and x, or of z, y and x."""
    try:
        sizes = lengths(text)
    except ValueError:
        sizes = []
    if not 1 <= len(sizes) <= 3 or min(sizes) <= 0:
        raise ValueError(f"expected sizes above 0, such as 65nm or 0.3,0.1,0.1; got {text!r}")
    return dict(zip("xyz", reversed(sizes * 2 if len(sizes) == 1 else sizes), strict=False))
