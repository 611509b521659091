"""One plane or volume of one component, from the user's units to the solver's and back."""

import numpy as np


def restore_component(values, kernel, c, options, *, chroma, periodic, origin, threads, monitor):
    from ..core._problem import Problem
    from ..core._solver import solve

    y = np.nan_to_num((values - c.offset) / c.unit).astype(np.float32)
    problem = Problem(y, kernel, c.sigma / c.unit * options.strength, options.scale, periodic, origin=origin)
    for iterate in solve(problem, c.dictionary, "chroma" if chroma else options.method, threads=threads):
        monitor(iterate.done)
    return iterate.image.astype(float) * c.unit + c.offset
