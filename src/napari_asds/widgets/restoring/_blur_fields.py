"""The numbers of a Gaussian, a disk, a motion or a box, and the words that stand for them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ... import batch, psf
from ...pipeline import Blur
from .._controls import Form
from .._numbers import number

SHAPES = {"Gaussian": "gaussian", "Disk (out of focus)": "disk", "Motion": "motion", "Box": "box"}
_WIDTH_PER_SIGMA = 2.355


class BlurFields:
    """Adds its rows to a form."""

    def __init__(self, form: Form, on_edit: Callable[[], None], *, upscaling: bool) -> None:
        self._form = form
        pixels = "pixels of the result" if upscaling else "pixels"

        def add(label: str, box: Any, tip: str) -> Any:
            box.valueChanged.connect(on_edit)
            return form.add(label, box, tip)

        def length(label: str, value: float, step: float, meaning: str) -> Any:
            return add(f"{label} (px)", number(value, 0.1, 200, step), f"{meaning}, in {pixels}.")

        def other_sigma(axis: str, unset: str, tip: str) -> Any:
            return add(f"Sigma {axis} (px)", number(0, 0, 200, 0.25, at_lowest=unset), tip)

        self.numbers: dict[str, dict[str, Any]] = {
            "gaussian": {
                "sigma": length("Sigma", 1.5, 0.1, "Standard deviation: 0.42 of a point's width"),
                "height": other_sigma("y", "the same", "For a blur that is not round."),
                "depth": other_sigma(
                    "z", "plane by plane", "Above 0, the stack is restored as a volume."
                ),
            },
            "disk": {"radius": length("Radius", 3, 0.25, "Radius of the blur circle")},
            "box": {"size": length("Width", 5, 1, "Side of the square")},
            "motion": {
                "length": length("Length", 9, 1, "Distance moved during the exposure"),
                "angle": add(
                    "Angle (°)",
                    number(0, -360, 360, 5, decimals=1),
                    "Direction of the movement, anticlockwise from horizontal.",
                ),
            },
        }

    def words(self, shape: str) -> str:
        return f"{shape}:{','.join(f'{value:g}' for value in self._values(shape))}"

    def take(self, words: str) -> str | None:
        """Fill the fields, and return the shape if they can say all that the words do."""
        shape, values = batch.shape_named(words) or (None, [])
        if shape is None:
            return None
        typed = values[::-1] if shape == "gaussian" else values
        if shape == "gaussian" and len(typed) > 1 and typed[0] == typed[1]:
            typed[1] = 0
        self._fill(shape, [*typed, 0, 0])
        shown = self._values(shape)
        is_same = values in (shown, shown * 2) or (shape == "motion" and [*values, 0] == shown)
        return shape if is_same else None

    def start_from(self, found: Blur) -> str:
        """Make every shape as like a found blur as it can be; return the one that is most so."""
        widths = np.array(psf.widths(found.psf))
        sigmas, across = (widths / _WIDTH_PER_SIGMA).round(2)[::-1].tolist(), widths[-2:].mean()
        model, given = "", {}
        if found.estimate is not None:
            model, given = found.estimate.model, dict(found.estimate.parameters)
        if model == "gaussian" and "angle" not in given:
            sigmas = np.atleast_1d(given["sigma"])[::-1].tolist()
        if len(sigmas) > 1 and sigmas[1] == sigmas[0]:
            sigmas[1] = 0
        self._fill("gaussian", [*sigmas, 0, 0])
        self._fill("disk", [given.get("radius", round(across / 2, 1))])
        self._fill("box", [round(across, 1)])
        self._fill("motion", [given.get("length", round(widths.max(), 1)), given.get("angle", 0)])
        return model if model in self.numbers else "gaussian"

    def show(self, shape: str | None, *, is_stack: bool) -> None:
        for name, boxes in self.numbers.items():
            for key, box in boxes.items():
                applies = key != "depth" or is_stack or box.value() > 0
                self._form.show_row(box, name == shape and applies)

    def _values(self, shape: str) -> list[float]:
        values = [box.value() for box in self.numbers[shape].values()]
        if shape != "gaussian":
            return values
        across, down, depth = values
        if depth:
            return [depth, down or across, across]
        return [down, across] if down else [across]

    def _fill(self, shape: str, values: list[float]) -> None:
        for box, value in zip(self.numbers[shape].values(), values, strict=False):
            # Setting a box that is being typed into would take away a point that was just typed.
            if box.value() != value:
                box.blockSignals(True)
                box.setValue(value)
                box.blockSignals(False)
