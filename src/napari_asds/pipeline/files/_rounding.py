"""Float results in integer files: rounded, never rescaled, and with a count of what is lost."""

import threading

import numpy as np

_FEWEST_LEVELS = 2


class Rounder:
    """Converts tiles to a type, from any thread, and keeps the tally."""

    def __init__(self, dtype: np.dtype) -> None:
        self._dtype = dtype
        self._lock = threading.Lock()
        self._count = self._below = self._above = self._missing = 0
        self._least, self._greatest = np.inf, -np.inf

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        if self._dtype.kind == "f":
            return pixels.astype(self._dtype, copy=False)
        limits, known = np.iinfo(self._dtype), np.isfinite(pixels)
        rounded = np.rint(np.where(known, pixels, 0))
        with self._lock:
            self._count += pixels.size
            self._below += int(np.sum(rounded < limits.min))
            self._above += int(np.sum(rounded > limits.max))
            self._missing += int(np.sum(~known))
            self._least = pixels.min(where=known, initial=self._least)
            self._greatest = pixels.max(where=known, initial=self._greatest)
        return rounded.clip(limits.min, limits.max).astype(self._dtype)

    def losses(self) -> list[str]:
        """What the conversion cost, beyond plain rounding."""
        losses = []
        span = f"the result spans {self._least:.4g} to {self._greatest:.4g}"
        if clipped := self._below + self._above:
            limits = np.iinfo(self._dtype)
            losses.append(
                f"{clipped} values ({100 * clipped / self._count:.2g} %) were clipped to "
                f"{self._dtype}: {self._below} below {limits.min}, {self._above} above "
                f"{limits.max}; {span}"
            )
        if 0 < self._greatest - self._least < _FEWEST_LEVELS:
            losses.append(f"rounding to {self._dtype} left almost nothing, as {span}")
        if self._missing:
            losses.append(f"{self._missing} missing values were written as 0")
        return losses
