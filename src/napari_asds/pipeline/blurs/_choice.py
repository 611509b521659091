"""What a caller may pass as the PSF, and the blur that this gives for each channel."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from ...support import Cure, Message, Monitor, part_of
from ._automatic import Automatic
from ._kernel import prepare_psf

if TYPE_CHECKING:
    from ...estimation import Estimate, Planes
    from .._estimating import BlurSampler

BlurChoice = Any
"""An array, None, `Automatic`, "unchanged", a `Blur` found before, or a mapping from channels to
these."""


@dataclass(frozen=True, eq=False)
class Blur:
    psf: np.ndarray
    origin: str = "given"
    """One of "given", "optics", "estimate", "default" and "unchanged"."""
    words: str = "as given"
    estimate: "Estimate | None" = None
    """The model and its parameters, if the PSF was found."""


class Blurs:
    """A choice of PSFs, checked before any pixel is read."""

    def __init__(self, choice: BlurChoice, scale: int) -> None:
        self._scale, self._shared = scale, not isinstance(choice, Mapping)
        choices = {0: choice} if self._shared else choice
        self._choices = {key: self._checked(one) for key, one in choices.items()}
        blurs = [one for one in self._choices.values() if isinstance(one, Blur)]
        given = {one.psf.ndim for one in blurs if one.origin != "unchanged"}
        if len(given) > 1:
            raise ValueError(
                "Some channels have a 2D PSF and others a 3D one. Restore them one by one."
            )
        wished = [one.ndim for one in self._choices.values() if isinstance(one, Automatic)]
        # Enlarging along z is never a matter of course.
        self.ndim = max(given or (wished if scale == 1 else ()), default=2)
        self.is_open = not given and bool(wished) and scale == 1 and self.ndim == 2
        """Whether the image may yet show that its planes are a stack."""
        self._planes: dict[int, Planes] = {}

    def check_channels(self, count: int | None) -> None:
        """`count` is None for an image without a channel axis."""
        if self._shared:
            return
        if count is None:
            text = "A PSF for each channel needs the axis of channels. {cure}."
            raise ValueError(Message("no_channel_axis", text, cure=Cure("channel_axis")))
        keys = list(self._choices)
        if not all(isinstance(key, Integral) for key in keys) or set(keys) != set(range(count)):
            raise ValueError(
                f"There are PSFs for the channels {keys}, but the image has channels 0 to "
                f"{count - 1}. Give one for each, or None to have it estimated."
            )

    def look_for_stack(self, channels: int, sample: "BlurSampler", monitor: Monitor) -> None:
        """Go over to volumes if any channel shows that its planes overlap."""
        from ._finding import look_at_planes

        for channel in range(channels):
            if isinstance(choice := self._choice(channel), Automatic):
                part = part_of(monitor, channel / channels, 1 / channels)
                if (planes := look_at_planes(choice, channel, sample, part)) is not None:
                    self._planes[channel] = planes
        if any(planes.volume for planes in self._planes.values()):
            self.ndim = 3

    def of(self, channel: int, sample: "BlurSampler", depth: int, monitor: Monitor) -> Blur:
        """`depth` is the number of planes in a volume."""
        choice = self._choice(channel)
        if isinstance(choice, Blur):
            unchanged = choice.origin == "unchanged"
            return replace(choice, psf=np.ones((1,) * self.ndim)) if unchanged else choice
        from ._finding import find_psf

        choice = replace(choice, planes=max(choice.planes, depth))
        psf, origin, words, estimate = find_psf(
            choice, channel, sample, self.ndim, self._scale, self._planes.get(channel), monitor
        )
        kernel = prepare_psf(psf, self._scale)
        shape = (1,) * (self.ndim - kernel.ndim) + kernel.shape
        return Blur(kernel.reshape(shape), origin, words, estimate)

    def _choice(self, channel: int) -> Blur | Automatic:
        return self._choices[0 if self._shared else channel]

    def _checked(self, choice: Any) -> Blur | Automatic:
        if isinstance(choice, Automatic | Blur):
            return choice
        if isinstance(choice, str) and choice == "unchanged":
            return Blur(np.ones((1, 1)), "unchanged", "passed through unchanged")
        return Automatic() if choice is None else Blur(prepare_psf(choice, self._scale))
