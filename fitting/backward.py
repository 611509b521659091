"""The gradient of a loss by a rule's constants, back through the whole solver.

The way forward is the package's own iteration, with a data step and priors that take notes.
Groups and classes count as fixed.
"""

import copy
from types import SimpleNamespace

import numpy as np
from backward_kernels import LN2, shrink_backward, tabulate_backward

from napari_asds.core.accelerated._iteration import MAX_FEEDBACK, estimates, schedule_for
from napari_asds.core.accelerated._patch_prior import PatchPrior
from napari_asds.core.kernels import ATOM_FEATURES, LANES, average
from napari_asds.core.kernels._patches import ROW
from napari_asds.core.kernels._threads import serially
from napari_asds.core.model import enlarge

_NO_ATOMS = np.zeros((0, 0, 0), np.float32)


def _lanes(*shape):
    return np.zeros((*shape, LANES), np.float32)


class NotedData:
    def __init__(self, setting):
        self._step, self._notes = setting.data_step(), []
        self.completed = self._step.completed

    def solve(self, guess, rho, steps):
        fitted = self._step.solve(guess, rho, steps)
        self._notes.append((rho, guess - fitted))
        return fitted

    def backward(self, iteration, d_fitted, descents):
        """The derivatives by the guess and by log ρ, as if the data step were exact.

        It is then linear and symmetric in the guess: its own adjoint, once the data are zero.
        """
        rho, change = self._notes[iteration]
        blank = copy.copy(self._step)
        for name in "_observed", "completed", "_spectrum":
            setattr(blank, name, np.zeros_like(getattr(blank, name)))
        d_guess = blank.solve(d_fitted, rho, descents)
        return d_guess, np.vdot(d_guess, change)


class NotedPrior(PatchPrior):
    def __init__(self, setting, schedule, model, grouping, notes):
        super().__init__(setting, schedule, model, grouping, serially)
        self._notes = notes
        self._sources = self.arrange(np.arange(np.prod(setting.stack))).ravel()

    def denoise(self, noisy, iteration, rule):
        self._image, self._sums = self._image.copy(), self.canvas.zeros()
        self._weights = self.canvas.zeros()
        shrunk = super().denoise(noisy, iteration, rule)
        note = SimpleNamespace(prior=copy.copy(self), rule=rule, shrunk=shrunk)
        self._notes[iteration].append(note)
        self._image = self._image.copy()  # The next grouping must not overwrite the note's.
        return shrunk

    def backward(self, iteration, rule, d_shrunk, d_atoms):
        """The derivatives by the noisy image and by the fields of `rule`."""
        canvas, model, size = self.canvas, self.model, self.model.size
        tables, network, says, shares, line = self._constants
        d_sums, d_image, d_tables = canvas.zeros(), canvas.zeros(), np.zeros_like(tables)
        self.restore_order(canvas.view(d_sums))[...] = d_shrunk.reshape(self._stack)
        average(d_sums, self._weights, canvas.pitch, size, line, *canvas.span)
        window, d_window = np.zeros((2, ROW), np.float32)
        window[: size**2] = np.outer(line[:size], line[:size]).ravel()
        d_network, d_says, d_shares = _lanes(*network.shape), _lanes(LANES), _lanes(LANES)
        where = self._image, canvas.pitch, size, self.schedule.levels[iteration]
        how = model.analysis, model.synthesis, tables, network, says, shares, window
        found = d_image, d_tables, d_network, d_says, d_shares, d_window, d_atoms
        used = np.zeros((len(model.variances), len(tables) // len(model.variances)), bool)
        for band in self.bands:
            shrink_backward(*where, *band, *how, self._sums, d_sums, *found)
            used[band.classes] = True
        d_says, squares = d_says.sum(1), (np.arange(size) * 2 / (size - 1) - 1) ** 2
        d_rule = {
            **self._through_tables(rule, np.flatnonzero(used), d_tables),
            "network": d_network.sum(-1),
            "says": says * (d_says - says @ d_says),
            "shares": d_shares.sum(1),
            "taper": -d_window[: size**2] @ np.add.outer(squares, squares).ravel(),
        }
        d_noisy = np.bincount(self._sources, canvas.view(d_image).ravel())
        return d_noisy.astype(np.float32).reshape(d_shrunk.shape), d_rule

    def _through_tables(self, rule, blocks, d_tables):
        first, second, features = rule.first_layer, rule.second_layer, self.schedule.features
        d_first, d_second = _lanes(ATOM_FEATURES + 1, len(second)), _lanes(*second.shape)
        biases = features @ first[ATOM_FEATURES:]
        tabulate_backward(blocks, self._known, first, biases, second, d_tables, d_first, d_second)
        d_first = d_first.sum(-1)
        return {
            "first_layer": np.vstack([d_first[:-1], np.outer(features, d_first[-1])]),
            "second_layer": d_second.sum(-1),
        }


class Trace:
    """One restoration: its `result`, and what `gradient` needs of the way there."""

    def __init__(self, setting, dictionary, recipe, rule):
        self.setting, self.data, self.rule = setting, NotedData(setting), rule
        self.schedule = schedule_for(setting, recipe)
        self.turning = dictionary.digest == rule.digest
        self.notes = [[] for _ in range(recipe.iterations)]
        priors = {}

        def make_prior(grouping):
            if grouping not in priors:
                model = rule.model(dictionary, grouping.trim)
                priors[grouping] = NotedPrior(setting, self.schedule, model, grouping, self.notes)
            return priors[grouping]

        self.estimates = [enlarge(self.data.completed, setting.problem.scale)]
        self.estimates += estimates(setting, self.data, recipe, rule, self.schedule, make_prior)
        self.result = self.estimates[-1][setting.operator.frame]

    def gradient(self, d_result, descents=3):
        """By each of the rule's arrays, and by trim for its atoms, laid out as the kernel's."""
        setting, rule, features = self.setting, self.rule, self.schedule.features
        d_arrays, d_atoms = {key: np.zeros_like(a) for key, a in rule.arrays.items()}, {}
        d_estimate, d_removed = np.zeros((2, *setting.operator.domain), np.float32)
        d_estimate[setting.operator.frame] = d_result
        for iteration in reversed(range(len(self.notes))):
            _, feedback, retention, extrapolation, lead = rule.arrays["steps"][iteration] @ features
            notes = self.notes[iteration]
            weights = (0.5 + lead, 0.5 - lead) if len(notes) > 1 else (1,)
            shrunk = sum(w * note.shrunk for w, note in zip(weights, notes, strict=True))
            first = notes[0].prior
            residue = (
                first.restore_order(first.canvas.view(first._image)).reshape(shrunk.shape) - shrunk
            )
            if setting.floor is not None:
                d_estimate *= self.estimates[iteration + 1] > setting.floor
            allowed = np.clip(feedback, 0, MAX_FEEDBACK)
            d_noisy = retention * d_estimate + allowed * d_removed
            d_shrunk = (1 + extrapolation) * d_estimate - d_noisy
            for number, (weight, note) in enumerate(zip(weights, notes, strict=True)):
                into = self._atom_sums(note.prior, d_atoms)
                d_image, d_rule = note.prior.backward(iteration, note.rule, weight * d_shrunk, into)
                d_noisy += d_image
                for key, value in d_rule.items():
                    d_arrays[key][iteration, number] = value
            d_guess, d_rho = self.data.backward(iteration, d_noisy, descents)
            d_feedback = np.vdot(d_removed, residue)
            d_step = [
                LN2 * d_rho,
                d_feedback * (d_feedback * (feedback - allowed) >= 0),  # It may come back in range.
                np.vdot(d_estimate, residue),
                np.vdot(d_estimate, shrunk - self.estimates[iteration]),
                np.vdot(d_shrunk, notes[0].shrunk - notes[-1].shrunk),
            ]
            d_arrays["steps"][iteration] = np.outer(d_step, features)
            d_estimate, d_removed = d_guess - extrapolation * d_estimate, d_noisy - d_guess
        return d_arrays, d_atoms

    def _atom_sums(self, prior, d_atoms):
        trim = prior.grouping.trim
        if not (self.turning and trim in self.rule.atoms):
            return _NO_ATOMS
        if trim not in d_atoms:
            n_classes, panels, n_atoms, _ = prior.model.synthesis.shape
            d_atoms[trim] = np.zeros((n_classes, n_atoms, panels * LANES), np.float32)
        return d_atoms[trim]
