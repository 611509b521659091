"""Numbers and lengths as people type them."""

import math
import re

from ..pipeline import Axis

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d]*|°)", re.I)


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
