from ._beads import from_beads
from ._cleaning import clean
from ._measure import axis_profile, widths
from ._optics import confocal, widefield
from ._resampling import resample
from ._shapes import box, disk, gaussian, motion

__all__ = [
    "axis_profile",
    "box",
    "clean",
    "confocal",
    "disk",
    "from_beads",
    "gaussian",
    "motion",
    "resample",
    "widefield",
    "widths",
]
