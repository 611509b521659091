"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# numba stamps a cached kernel with its own file only, and would miss a change in a callee's.
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_STAMPS = [(source.stat().st_mtime, source.stat().st_size) for source in _SOURCES]
BUILD = hashlib.sha256(repr((numba.__version__, _STAMPS)).encode()).hexdigest()[:8]


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point: serial and free of the GIL, so any thread may call it."""
    function.__qualname__ += f"_{BUILD}"
    try:
        return numba.njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:  # Nowhere to write a cache: compile in each process instead.
        return numba.njit(function, nogil=True, error_model="numpy")


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    no_wrapper: dict[str, Any] = {"no_cpython_wrapper": True}  # Python cannot pass a vector.
    return numba.njit(function, error_model="numpy", forceinline=True, **no_wrapper)
