"""The one entry to the solvers."""

import logging
from collections.abc import Iterator

import numpy as np

from ._accelerated import accelerated
from ._dictionary import Dictionary
from ._problem import Iterate, Problem
from ._recipes import RECIPES
from ._threads import serial_blas
from ._warmup import announce_compiling


def solve(
    problem: Problem, dictionary: Dictionary, method: str = "balanced", *, threads: int = 1
) -> Iterator[Iterate]:
    announce_compiling()
    with serial_blas:
        yield from accelerated(problem, dictionary, RECIPES.get(method, RECIPES["fast"]), threads)
