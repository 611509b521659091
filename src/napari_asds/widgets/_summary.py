"""What a job has found out about its image, shown before anything is run."""

from collections.abc import Iterable, Sequence

import numpy as np
from qtpy.QtWidgets import QHBoxLayout, QWidget

from ..plugin import Job
from ..psf import widths
from ._controls import Text, Thumbnail

_MOST_LISTED = 4


class Summary(QWidget):
    """A thumbnail of the PSF, beside its width, the noise and the dictionary."""

    def __init__(self) -> None:
        super().__init__()
        self.thumbnail, self.facts = Thumbnail(64), Text()
        self.thumbnail.setToolTip("The PSF as it will be used. Of a 3D PSF, the view from above.")
        self.facts.setToolTip(
            "<p>The PSF's full width at half maximum, the typical standard deviation of the noise "
            "in the image's units, and the dictionary that will be used.</p>"
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 4, 0, 4)
        layout.addWidget(self.thumbnail)
        layout.addWidget(self.facts, stretch=1)
        self.hide()

    def describe(self, job: Job) -> None:
        # A colour image has three calibrations for each channel, of which luminance is the first.
        psf, calibrations = job.plan.psf, job.plan.calibrations[:: 3 if job.plan.rgb else 1]
        self.thumbnail.draw(psf if psf.ndim == 2 else psf.max(axis=0))
        origin = "estimated" if job.plan.options.noise is None else "given"
        self.facts.say(
            f"PSF width: {_width(job)}",
            f"Noise, {origin}: {_listed(f'{one.sigma:.3g}' for one in calibrations)}",
            f"Dictionary: {dictionary_names(job)}",
        )
        self.show()


def dictionary_names(job: Job) -> str:
    return _listed(dict.fromkeys(one.dictionary.name for one in job.plan.calibrations))


def _by(lengths: Sequence[float] | np.ndarray) -> str:
    return " × ".join(f"{length:.3g}" for length in lengths)


def _width(job: Job) -> str:
    pixels = np.array(widths(job.plan.psf))
    size = job.source.placement.micrometres(job.axes)
    if size is None:
        return f"{_by(pixels)} px"
    return f"{_by(pixels * size / [job.factors[axis] for axis in job.axes])} µm"


def _listed(items: Iterable[str]) -> str:
    listed = list(items)
    return ", ".join(listed[:_MOST_LISTED] + ["…"] * (len(listed) > _MOST_LISTED))
