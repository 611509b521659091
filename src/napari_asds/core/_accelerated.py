"""The accelerated solver: data steps and patch shrinkage in turn, at a falling noise level."""

import numpy as np
from scipy import fft

from ._data_step import DataStep, extend
from ._degradation import Degradation
from ._patch_prior import PatchPrior
from ._problem import Iterate
from ._resampling import enlarge
from ._threads import thread_team

MIN_NOISE = 0.2
CAP = 2.0


def accelerated(problem, dictionary, r, threads):
    p = problem
    op = Degradation(p.psf, p.observed.shape, p.scale, p.periodic)
    sigma = max(p.typical_noise, MIN_NOISE)
    weights, data_sigma, contrast = None, sigma, None
    if np.ndim(p.noise) or p.contrast is not None:
        local = np.maximum(p.noise, MIN_NOISE, dtype=np.float32) / (1 if p.contrast is None else p.contrast)
        data_sigma = max(float(local.min()), sigma / CAP)
        weights = np.minimum((data_sigma / local) ** 2, 1).astype(np.float32)
    stack = op.domain if len(op.domain) == 3 else (1, *op.domain)
    if p.contrast is not None:
        contrast = enlarge(extend(p.contrast, op.observed, op.grid), p.scale).reshape(stack)
    data = DataStep(op, p.observed, weights, p.saturated)
    z = enlarge(data.completed, p.scale)
    origin = [0] * (3 - z.ndim) + [o - f.start for o, f in zip(p.origin or (0,) * z.ndim, op.frame)]
    u = np.zeros_like(z)
    s1 = r.s1 * sigma**r.sexp
    s0 = max(r.s0, 2 * s1)
    with thread_team(threads) as for_each:
        priors = [PatchPrior(dictionary, g, r, stack, origin, contrast, p.periodic, for_each) for g in (r.groupings if z.ndim == 2 else r.volume)]
        shares = sum(q.g.share for q in priors)
        turn = 0
        for i in range(r.iterations):
            f = (i / (r.iterations - 1)) ** r.warp
            s = s0 ** (1 - f) * s1**f
            rho = r.rho * r.rho0 ** (1 - f) * data_sigma**2 / s**2
            with fft.set_workers(threads):
                x = data.solve(z - u, rho, max(r.cg, r.cg0 >> i))
            v = x + u
            if i < 2 or i % r.every == 0:
                guide = x if i == 0 or not r.guide else x + r.guide * (z - x)
                for prior in priors:
                    prior.regroup(guide.reshape(stack), s, turn)
                    turn += 1
            new = sum(q.denoise(v.reshape(stack), s) * (q.g.share / shares) for q in priors).reshape(z.shape)
            if p.floor is not None:
                np.maximum(new, p.floor, out=new)
            u = r.mom * (v - new)
            last = i == r.iterations - 1
            z = new + r.extra * (new - z) if i else new
            if last and r.mix:
                new = new + r.mix * (data.solve(new, rho, r.cg) - new)
            yield Iterate(new[op.frame], (i + 1) / r.iterations)
