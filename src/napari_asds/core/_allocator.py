"""Keeping temporary images in the process. Faulting them in anew doubles the data step's time."""

import ctypes
import os
from contextlib import suppress

import numpy as np

_BLOCK = 31 << 20
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_DASK_DEFAULT = "65536"


def keep_freed_blocks() -> None:
    """After freeing one block this large, glibc keeps smaller ones for reuse."""
    np.empty(_BLOCK, np.uint8)
    # dask starts its workers with that turned off, so there the same limits are set outright.
    if os.environ.get("MALLOC_TRIM_THRESHOLD_") == _DASK_DEFAULT:
        with suppress(OSError, AttributeError):  # Another C library.
            mallopt = ctypes.CDLL("libc.so.6").mallopt
            mallopt(_MMAP_THRESHOLD, _BLOCK)
            mallopt(_TRIM_THRESHOLD, 2 * _BLOCK)
