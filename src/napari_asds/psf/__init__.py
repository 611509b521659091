"""Point spread functions: simple blurs, microscope models and averages of beads.

Every function returns a float64 convolution kernel that sums to 1 and is centred at ``n // 2``.
"""

from ._beads import from_beads
from ._optics import confocal, widefield
from ._shapes import box, disk, gaussian, motion

__all__ = ["box", "confocal", "disk", "from_beads", "gaussian", "motion", "widefield"]
