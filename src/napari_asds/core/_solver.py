"""The one entry to the solvers."""

from collections.abc import Iterator

from ._allocator import keep_freed_blocks
from .accelerated import PLANES, VOLUMES, accelerated
from .dictionary import Dictionary
from .kernels import announce_compiling, serial_blas
from .model import Iterate, Problem, Setting
from .paper import VARIANTS, algorithm_one

keep_freed_blocks()


def solve(
    problem: Problem, dictionary: Dictionary, method: str = "balanced", *, threads: int = 1
) -> Iterator[Iterate]:
    """Restore one plane or volume, step by step.

    Parameters
    ----------
    problem : Problem
    dictionary : Dictionary
    method : str
        As for `napari_asds.deblur`.
    threads : int
        The result is the same for any number.

    Yields
    ------
    image : ndarray
        The estimate so far: float32, ``problem.scale`` times the observed shape. The last is the
        result; stop iterating to cancel.
    done : float
        The fraction of the work that is done.
    """
    if method not in (methods := (*PLANES, *VARIANTS)):
        raise ValueError(f"method is {method!r}; choose one of {', '.join(map(repr, methods))}.")
    announce_compiling()
    with serial_blas:
        setting = Setting(problem)
        if method in VARIANTS:
            yield from algorithm_one(setting, dictionary, VARIANTS[method])
        else:
            recipes = PLANES if problem.psf.ndim == 2 else VOLUMES
            yield from accelerated(setting, dictionary, recipes[method], threads)
