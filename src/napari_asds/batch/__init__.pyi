from ._outcomes import Failed, LeftOut, Outcome, Started, Written
from ._psf_output import write_psf
from ._psf_specs import Blur, Kernel, parse_psf
from ._quantities import lengths
from ._run import restore_files
from ._settings import Settings

__all__ = [
    "Blur",
    "Failed",
    "Kernel",
    "LeftOut",
    "Outcome",
    "Settings",
    "Started",
    "Written",
    "lengths",
    "parse_psf",
    "restore_files",
    "write_psf",
]
