"""What a caller may pass as the PSF, and the blur that this gives for each channel."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from ...support import Monitor
from ._automatic import Automatic
from ._kernel import prepare_psf

if TYPE_CHECKING:
    from ...estimation import Estimate

BlurChoice = Any
"""An array, None, `Automatic`, a `Blur` found before, or a mapping from channels to these."""


@dataclass(frozen=True, eq=False)
class Blur:
    psf: np.ndarray
    origin: str = "given"
    """One of "given", "optics", "estimate" and "default"."""
    words: str = "as given"
    estimate: "Estimate | None" = None
    """The model and its parameters, if the PSF was found."""


class Blurs:
    """A choice of PSFs, checked before any pixel is read."""

    def __init__(self, choice: BlurChoice, scale: int) -> None:
        self._scale, self._shared = scale, not isinstance(choice, Mapping)
        choices = {0: choice} if self._shared else choice
        self._choices = {key: self._checked(one) for key, one in choices.items()}
        given = {one.psf.ndim for one in self._choices.values() if isinstance(one, Blur)}
        if len(given) > 1:
            raise ValueError(
                "Some channels have a 2D PSF and others a 3D one. Restore them one by one."
            )
        wished = [one.ndim for one in self._choices.values() if isinstance(one, Automatic)]
        # Enlarging along z is never a matter of course.
        self.ndim = max(given or (wished if scale == 1 else ()), default=2)

    def check_channels(self, count: int | None) -> None:
        """`count` is None for an image without a channel axis."""
        if self._shared:
            return
        if count is None:
            raise ValueError(
                "A PSF for each channel needs the axis of channels. Give channel_axis."
            )
        keys = list(self._choices)
        if not all(isinstance(key, Integral) for key in keys) or set(keys) != set(range(count)):
            raise ValueError(
                f"There are PSFs for the channels {keys}, but the image has channels 0 to "
                f"{count - 1}. Give one for each, or None to have it estimated."
            )

    def of(self, channel: int, sample: Callable[[], list[np.ndarray]], monitor: Monitor) -> Blur:
        """`sample` reads windows of the channel, if its PSF has to be found."""
        choice = self._choices[0 if self._shared else channel]
        if isinstance(choice, Blur):
            return choice
        from ._finding import find_psf

        psf, origin, words, estimate = find_psf(choice, channel, sample(), self._scale, monitor)
        kernel = prepare_psf(psf, self._scale)
        shape = (1,) * (self.ndim - kernel.ndim) + kernel.shape
        return Blur(kernel.reshape(shape), origin, words, estimate)

    def _checked(self, choice: Any) -> Blur | Automatic:
        if isinstance(choice, Automatic | Blur):
            return choice
        if choice is not None:
            return Blur(prepare_psf(choice, self._scale))
        if self._scale == 1:
            return Automatic()
        return Blur(prepare_psf(None, self._scale), "default", "pixel area and a little optics")
