"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import get_host_cpu_features
from numba.core.runtime import rtsys

# numba stamps a cached kernel with its own file only, and would miss a change in a callee's.
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_STAMPS = [(source.stat().st_mtime, source.stat().st_size) for source in _SOURCES]
BUILD = hashlib.sha256(repr((numba.__version__, _STAMPS)).encode()).hexdigest()[:8]
WIDE_REGISTERS = "+avx512f" in get_host_cpu_features()
"""Whether a vector is one register. numba keeps a cache for each kind of processor."""


class _Cache(FunctionCache):
    """Loads a kernel without first importing all that numba could compile, which takes longer."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)  # Kernels allocate through it.
            return self._load_overload(sig, target_context)
        except Exception:  # numba's own way still holds if its insides change.
            return super().load_overload(sig, target_context)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point: serial and free of the GIL, so any thread may call it."""
    function.__qualname__ += f"_{BUILD}"
    compiled: Any = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(RuntimeError):  # Nowhere to write a cache: compile in each process instead.
        compiled._cache = _Cache(function)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    no_wrapper: dict[str, Any] = {"no_cpython_wrapper": True}  # Python cannot pass a vector.
    return numba.njit(function, error_model="numpy", forceinline=True, **no_wrapper)
