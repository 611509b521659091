from ._outcomes import Failed, LeftOut, Outcome, Started, Written
from ._psf_output import write_psf
from ._run import restore_files
from ._table import Table

__all__ = [
    "Failed",
    "LeftOut",
    "Outcome",
    "Started",
    "Table",
    "Written",
    "restore_files",
    "write_psf",
]
