"""The solver: one float32 plane or volume in, one out. Needs neither napari, Qt nor dask."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._degradation import Degradation
    from ._dictionary import Dictionary
    from ._problem import Problem
    from ._solver import solve

__all__ = ["Degradation", "Dictionary", "Problem", "solve"]
_HOMES = dict(zip(__all__, ["_degradation", "_dictionary", "_problem", "_solver"], strict=True))


def __getattr__(name: str) -> Any:
    # On demand, since numba and SciPy take longer to import than all the rest.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
