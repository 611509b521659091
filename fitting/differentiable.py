"""The accelerated solver again in PyTorch, so that its constants have gradients.

Grouping, selection and features come from the package itself. `fit_rules.py` checks after each fit
that both versions give the same picture.
"""

import numpy as np
import torch
from torch import fft

from napari_asds.core import enlarge
from napari_asds.core.accelerated._iteration import MAX_FEEDBACK
from napari_asds.core.accelerated._patch_prior import PatchPrior
from napari_asds.core.accelerated._schedule import Schedule
from napari_asds.core.kernels import LANES
from napari_asds.core.kernels import _gains as gains
from napari_asds.core.kernels._shrink import MAX_VOTE, QUIET
from napari_asds.core.kernels._threads import serially


def tensor(array):
    return torch.from_numpy(np.array(array, np.float32))


class DataStep:
    def __init__(self, setting):
        original, self.operator = setting.data_step(), setting.operator
        self.transfer = torch.from_numpy(self.operator._transfer)
        self.power, self.stiffness = tensor(original._power), tensor(original._stiffness)
        self.observed = self.completed = tensor(original.completed)
        self.exact = original._exact

    def solve(self, guess, rho, steps):
        def filtered(image, response):
            return fft.irfftn(fft.rfftn(image) * response, image.shape)

        coarse = (slice(None, None, self.operator.scale),) * guess.ndim
        predicted, cost = filtered(guess, self.transfer)[coarse], rho / (self.power + rho)
        if not self.exact:
            scaling = 1 / (self.stiffness + cost.mean())
            descent = self.stiffness * (self.observed - self.completed)
            descent = descent - filtered(self.completed - predicted, cost)
            direction, slope = 0, None
            for _ in range(steps):
                slope, previous = (scaling * descent * descent).sum() + 1e-20, slope
                direction = scaling * descent + (
                    0 if previous is None else direction * slope / previous
                )
                response = filtered(direction, cost) + self.stiffness * direction
                length = slope / ((direction * response).sum() + 1e-20)
                self.completed, descent = (
                    self.completed + length * direction,
                    descent - length * response,
                )
        spread = torch.zeros_like(guess)
        spread[coarse] = filtered(self.completed - predicted, cost / rho)
        return guess + filtered(spread, self.transfer.conj())


class Prior(PatchPrior):
    def regroup(self, guide, stage, turn):
        super().regroup(guide, stage, turn)
        members, classes, contrasts = map(np.concatenate, zip(*self.bands, strict=True))
        size, canvas = self.model.size, self.canvas
        corners = (
            members[..., None] + (np.arange(size)[:, None] * canvas.pitch + np.arange(size)).ravel()
        )
        source = np.zeros(canvas.zeros().size, int)
        canvas.view(source)[...] = self.arrange(np.arange(guide.size))
        self.reads, self.writes = (
            torch.from_numpy(source[corners]),
            torch.from_numpy(corners.ravel()),
        )
        self.places = torch.from_numpy(
            self.restore_order(canvas.view(np.arange(source.size))).ravel().copy()
        )
        self.used, classes = np.unique(classes, return_inverse=True)
        self.classes, self.contrasts = torch.from_numpy(classes), tensor(contrasts)[:, None]
        self.atoms, self.extent = tensor(self.model.atoms[self.used[classes]]), source.size

    def denoise(self, noisy, stage, rule):
        area, network, says = self.model.size**2, rule["network"], rule["says"]
        patches = noisy.reshape(-1).index_select(0, self.reads.ravel()).view(self.reads.shape)
        coefficients = patches @ self.atoms.transpose(1, 2)
        mean = says @ coefficients
        deviations = coefficients - mean[:, None]
        relative = (stage.level * self.contrasts) ** -2
        variance = says @ deviations.square() * relative
        overall = variance.sum(1, keepdim=True)
        variance, busy = _skip_quiet_atoms(variance, area)
        textured = (torch.arange(mean.shape[1]) > 0).float()
        energy = (mean * textured).square() * relative
        own = torch.stack([_feature(variance), _feature(energy)], -1)
        context = _feature(
            torch.cat([overall / area, energy.sum(1, keepdim=True) / area, self.contrasts**4], 1)
        )
        known = tensor(stage.atom_features(self.model, self.grouping.axes)[self.used])
        table = ((known @ rule["first_layer"]).relu() @ rule["second_layer"]).index_select(
            0, self.classes
        )
        hidden = (
            table[..., : gains.HIDDEN] + own @ network[:2] + (context @ network[2:5])[:, None]
        ).relu()
        outputs = hidden @ network[5:].T
        odds = outputs[..., :2] + table[..., gains.HIDDEN :] + own / gains.LOG_SCALE
        gain, mean_gain = torch.sigmoid(odds * np.log(2)).unbind(-1)
        gain = (gain * (1 + gains.DEAD_ZONE) - gains.DEAD_ZONE).relu() * busy
        mean = mean * (1 + (mean_gain - 1) * textured)
        rebuilt = torch.addcmul(mean[:, None], deviations, gain[:, None]) @ self.atoms
        trust = 2 ** outputs[:, :LANES, 2].mean(1, keepdim=True).clamp(-MAX_VOTE, MAX_VOTE)
        weight = trust / ((1 + gain.sum(1, keepdim=True)) * self.contrasts) ** 2 * rule["shares"]
        line = torch.exp(-rule["taper"] * torch.linspace(-1, 1, self.model.size) ** 2)
        weight = weight[..., None] * torch.outer(line, line).ravel()
        sums, cover = (
            torch.zeros(self.extent).index_add(0, self.writes, v.ravel())
            for v in (rebuilt * weight, weight)
        )
        return (sums.index_select(0, self.places) / cover.index_select(0, self.places)).reshape(
            noisy.shape
        )


def _feature(energy):
    low, high = gains.ENERGY_LIMITS
    return torch.log2((energy + low).clamp(max=high)) * gains.LOG_SCALE


def _skip_quiet_atoms(variance, area):
    blocks, busy, left = [], [], variance.sum(1, keepdim=True)
    for first in range(0, variance.shape[1], LANES):
        awake = (left > QUIET * (area - first)) | (first == 0)
        blocks.append(
            torch.where(awake, variance[:, first : first + LANES], left.relu() / (area - first))
        )
        busy.append(awake.expand(-1, LANES))
        left = left - blocks[-1].sum(1, keepdim=True)
    return torch.cat(blocks, 1), torch.cat(busy, 1)


def restore(setting, dictionary, recipe, steps, shrinkages):
    problem, data = setting.problem, DataStep(setting)
    sigma = setting.sigma * (1 if problem.dark_field else recipe.discount)
    schedule = Schedule(problem.psf, problem.scale, sigma, problem.dark_field, len(steps))
    estimate = tensor(enlarge(data.completed.numpy(), problem.scale))
    removed, turn = 0, 0
    passes = [
        [Prior(setting, dictionary, g, serially) for g in groupings] for groupings in recipe.passes
    ]
    for iteration, (stiffer, feedback, extrapolation, lead) in enumerate(
        steps @ tensor(schedule.features)
    ):
        stage, which = schedule.stage(iteration), iteration % len(passes)
        rho = stage.rho * 2**stiffer / setting.best_weight
        fitted = data.solve(estimate - removed, rho, recipe.completion_steps(iteration, False))
        priors = passes[which]
        if recipe.regroup_at is None or iteration in recipe.regroup_at:
            for prior in priors:
                prior.regroup(fitted.detach().numpy(), stage, turn)
                turn += 1
        fitted = fitted + removed
        rules = shrinkages[which * len(priors) :]
        shrunk, *others = (p.denoise(fitted, stage, r) for p, r in zip(priors, rules, strict=False))
        for other in others:
            shrunk = shrunk + (0.5 - lead) * (other - shrunk)
        removed = feedback.clamp(0, MAX_FEEDBACK) * (fitted - shrunk)
        estimate = shrunk + extrapolation * (shrunk - estimate)
        if setting.floor is not None:
            estimate = torch.maximum(estimate, tensor(setting.floor))
    return estimate[setting.operator.frame]
