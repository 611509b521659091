"""A PSF from above and from the side, with its widths."""

import numpy as np

from .. import psf
from ._controls import Column, Text, Thumbnail, side_by_side


class PsfPictures(Column):
    """Hidden until there is a PSF."""

    def __init__(self) -> None:
        super().__init__()
        self.from_above, self.from_side = Thumbnail(96), Thumbnail(96)
        self.from_above.setToolTip("The PSF from above (y, x).")
        self.from_side.setToolTip("The PSF from the side (z, x).")
        self.add(side_by_side(self.from_above, self.from_side))
        self.widths = self.add(Text())
        self.hide()

    def describe(self, kernel: np.ndarray, voxel_size: tuple[float, ...] | None) -> None:
        self.from_above.draw_psf(kernel)
        self.from_side.setVisible(kernel.ndim == 3)
        if kernel.ndim == 3:
            self.from_side.draw_psf(kernel, 1, voxel_size[0] / voxel_size[2] if voxel_size else 1)
        lines = []
        for axis, width in enumerate(psf.widths(kernel), start=-kernel.ndim):
            physical = f"{width * voxel_size[axis]:.3g} µm, " if voxel_size else ""
            lines.append(f"    {'zyx'[axis]}:  {physical}{width:.1f} px")
        advice = "" if voxel_size else "Enter the pixel size to get these in µm."
        self.widths.say("Full width at half maximum", *lines, advice)
        self.show()
