"""The rows that describe a microscope."""

from collections.abc import Mapping
from typing import Any

from qtpy.QtWidgets import QCheckBox

from ..plugin import Optics
from ._controls import Form
from ._numbers import number

# The label, the lowest and highest value, the step, and the tooltip.
_FIELDS = {
    "aperture": ("Aperture (NA)", 0.02, 1.7, 0.05, "As engraved on the objective."),
    "index": ("Immersion index", 1, 1.8, 0.005, "1.0 for air, 1.33 for water, 1.518 for oil."),
    "emission": ("Emission (nm)", 200, 2000, 10, "The dye's light: about 520 for GFP."),
    "excitation": ("Excitation (nm)", 200, 2000, 10, "The laser line."),
    "pinhole": ("Pinhole (AU)", 0, 10, 0.05, "Its diameter in Airy units."),
    "thickness": ("Sheet (µm)", 0.1, 100, 0.5, "Its thickness: the full width at half maximum."),
    "specimen_index": (
        "Specimen index",
        1,
        1.8,
        0.005,
        "1.33 for water, about 1.38 for cells, or the mountant's.",
    ),
    "depth": ("Depth (µm)", 0, 2000, 1, "From the cover glass to the structures of interest."),
}


class OpticsFields:
    """Adds its rows to a form."""

    def __init__(self, form: Form) -> None:
        self._form = form
        self.boxes = {
            name: form.add(label, number(getattr(Optics, name), *limits, decimals=4), tip)
            for name, (label, *limits, tip) in _FIELDS.items()
        }
        self.reversed = form.add(
            "",
            QCheckBox("Planes run towards the cover glass"),
            "Inside a specimen of another index, a PSF is lopsided along z.",
        )
        self._immersion = Optics.index
        self.boxes["index"].valueChanged.connect(self._follow_immersion)

    @property
    def optics(self) -> Optics:
        values = {name: box.value() for name, box in self.boxes.items()}
        return Optics(**values, reversed=self.reversed.isChecked())

    def fill(self, values: Mapping[str, Any]) -> None:
        for name, box in self.boxes.items():
            if values.get(name) is not None and box.minimum() <= values[name] <= box.maximum():
                box.setValue(values[name])
        self.reversed.setChecked(values.get("reversed", self.reversed.isChecked()))

    def show(self, model: str | None, *, is_volume: bool) -> None:
        shown = [] if model is None else Optics.fields_of(model)
        for name, box in self.boxes.items():
            self._form.show_row(box, name in shown)
        self._form.show_row(self.reversed, is_volume and model is not None)

    def _follow_immersion(self, index: float) -> None:
        """The specimen is taken to match the immersion until it is given an index of its own."""
        if self.boxes["specimen_index"].value() == self._immersion:
            self.boxes["specimen_index"].setValue(index)
        self._immersion = index
