"""What an estimator gives back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support import Cure, Message


@dataclass(frozen=True, eq=False)
class Estimate:
    kernel: np.ndarray
    """Non-negative, of odd size and with sum 1."""
    model: str
    """One of "none", "gaussian", "disk", "motion", "free", "microscope" or a model in `psf`."""
    parameters: Mapping[str, Any]
    """In types that JSON can hold, and named as in `napari_asds.psf`."""
    words: str
    """A few words for the user, such as "Gaussian, σ 1.4 pixels"."""
    message: str | None = None
    """Set if the image did not show what was asked for: why, and what to do."""
    gamma: float | None = None
    """That under which the kernel did best in its trial, if several were tried."""
    fallback: "Estimate | None" = None
    """The next best, for when a result under this kernel does not explain the image."""


def no_blur(ndim: int = 2, reason: str | None = None) -> Estimate:
    """The kernel of one pixel. `reason` says why the image gave nothing to go on."""
    message = reason and Message(
        "no_blur",
        "The blur cannot be estimated: {reason}. None is assumed, so only noise is reduced. "
        "{cure} if you know it.",
        reason=reason,
        cure=Cure("psf"),
    )
    return Estimate(np.pad(np.ones((1,) * ndim), 1), "none", {}, "no blur found", message)
