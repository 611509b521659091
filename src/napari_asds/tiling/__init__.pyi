from ._results import (
    compute_result,
    fits_in_memory,
    lazy_result,
    restore_region,
    restore_tiles,
)
from ._scheduling import batches, run_tiles

__all__ = [
    "batches",
    "compute_result",
    "fits_in_memory",
    "lazy_result",
    "restore_region",
    "restore_tiles",
    "run_tiles",
]
