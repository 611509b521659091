"""What lies under More options."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from napari.components import LayerList
from napari.layers import Image, Layer, Shapes
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QCheckBox, QLineEdit

from ...calibration import NoiseModel
from ...pipeline import Options
from ...plugin import BUNDLED_CHOICES, finest_level, guess_channel_axis, holds_dictionary
from .._controls import Choice, Form, LayerChoice

EVERYTHING, PLANE, SHAPES = "Everything", "Current plane", "Shapes region"


class ExpertForm(Form):
    """Which part is restored and where it goes, and the options that are rarely needed."""

    changed = Signal()
    scope_changed = Signal()

    def __init__(self, layers: LayerList, *, upscaling: bool) -> None:
        super().__init__()
        self._upscaling = upscaling
        self._add_scope_rows(layers)
        self._add_option_rows(layers)
        for signal in self.area.changed, self.shapes.changed:
            signal.connect(self._on_scope_change)
        for signal in self.noise.textChanged, self.gamma.textChanged, self.trust_psf.toggled:
            signal.connect(self._on_change)
        for choice in self.dictionary, self.edges, self.grid:
            choice.changed.connect(self._on_change)
        self.show_row(self.grid, upscaling)
        self._on_scope_change()

    def options(self) -> dict[str, Any]:
        noise = _numbers(self.noise, "Noise", most=2)
        options = {
            "noise": NoiseModel(*noise) if len(noise) == 2 else next(iter(noise), None),
            "gamma": next(iter(_numbers(self.gamma, "Gamma", most=1)), None),
            "trust_psf": self.trust_psf.isChecked(),
            "dictionary": self.dictionary.value,
            "boundary": self.edges.value,
        }
        return options | ({"align": self.grid.value} if self._upscaling else {})

    def set_options(self, options: Mapping[str, Any]) -> None:
        """`options` has every field of `Options`."""
        noise, dictionary = options["noise"], options["dictionary"]
        parts = (noise.gain, noise.constant) if isinstance(noise, NoiseModel) else (noise,)
        self.noise.setText("" if noise is None else "; ".join(f"{part:.12g}" for part in parts))
        self.gamma.setText("" if options["gamma"] is None else f"{options['gamma']:.12g}")
        self.trust_psf.setChecked(options["trust_psf"])
        if not (isinstance(dictionary, Layer | None) or dictionary in BUNDLED_CHOICES.values()):
            self.dictionary.add_entry(Path(dictionary).name, dictionary)
        self.dictionary.choose(dictionary)
        self.edges.choose(options["boundary"])
        self.grid.choose(options["align"])

    def in_use(self) -> list[str]:
        """The names of those that are not at their default, which may be out of sight."""
        changed = {
            "area": self.area.value != EVERYTHING,
            "selected layers": self.all_selected.isChecked(),
            "to disk": self.to_disk.isChecked(),
            "noise": self.noise.text().strip(),
            "gamma": self.gamma.text().strip(),
            "trust": self.trust_psf.isChecked(),
            "dictionary": self.dictionary.value is not None,
            "edges": self.edges.value != Options.boundary,
            "align": self.grid.value != Options.align,
        }
        return [name for name, is_changed in changed.items() if is_changed]

    def offer_axes(self, image: Image | None) -> None:
        shape = () if image is None else finest_level(image).shape[: image.ndim]
        labels = () if image is None else image.axis_labels
        axes = {f"Axis {labels[i]} ({n} channels)": i for i, n in enumerate(shape[:-2])}
        self.channels.offer({"None": None, **axes})
        self.show_row(self.channels, bool(axes))
        self.channels.choose(image and guess_channel_axis(image))

    def _add_scope_rows(self, layers: LayerList) -> None:
        self.area = self.add(
            "Area",
            Choice({name: name for name in (EVERYTHING, PLANE, SHAPES)}),
            "The part of the image that Run restores.",
        )
        self.shapes = self.add(
            "Shapes",
            LayerChoice(layers, lambda layer: isinstance(layer, Shapes)),
            "The box around the selected shapes, or around all, is restored on every plane.",
        )
        self.all_selected = self.add(
            "",
            QCheckBox("Run on all selected layers"),
            "Restore each image selected in the layer list. Each may have a blur of its own.",
        )
        self.to_disk = self.add(
            "",
            QCheckBox("Write to disk (OME-Zarr)"),
            "Ask for a store even if the result fits in memory. A cancelled run can be resumed.",
        )
        for box in self.all_selected, self.to_disk:
            box.toggled.connect(self._on_scope_change)

    def _add_option_rows(self, layers: LayerList) -> None:
        self.noise = self.add(
            "Noise (σ)",
            QLineEdit(placeholderText="estimate"),
            "Standard deviation, in the image's own units; or <i>gain; constant</i> for a variance "
            "of gain × value + constant. Too low a value does more harm than too high a one.",
        )
        self.gamma = self.add(
            "Gamma",
            QLineEdit(placeholderText="automatic"),
            "1 for values that count light, about 2.2 for a photograph. If it is left empty, it "
            "is found for 8-bit pictures, and 1 for all else.",
        )
        self.trust_psf = self.add(
            "",
            QCheckBox("Trust the PSF"),
            "Use it as given, even if the image is sharper than it allows. Else it is narrowed.",
        )
        self.dictionary = self.add(
            "Dictionary",
            LayerChoice(layers, holds_dictionary, {"Best fit": None, **BUNDLED_CHOICES}),
            "What sharp patches look like. Trained and opened dictionaries are listed too.",
        )
        self.channels = self.add(
            "Channel axis", Choice(), "Each channel gets its own blur, noise and dictionary."
        )
        self.edges = self.add(
            "Edges",
            Choice({"Unknown": "unknown", "Periodic": "periodic"}, Options.boundary),
            "What lies beyond the frame. <i>Periodic</i> is for simulated images only.",
        )
        self.grid = self.add(
            "Align",
            Choice({"Same extent": "center", "First pixel": "corner"}, Options.align),
            "Whether the finer grid covers the same extent, or starts at the first pixel's centre.",
        )

    def _on_change(self) -> None:
        self.changed.emit()

    def _on_scope_change(self) -> None:
        self.show_row(self.shapes, self.area.value == SHAPES)
        self.scope_changed.emit()


def _numbers(field: QLineEdit, name: str, most: int) -> list[float]:
    text = field.text().strip()
    try:
        return [float(part.replace(",", ".")) for part in text.split(";", most - 1) if text]
    except ValueError:
        raise ValueError(f"{name} has to be a number, or empty; got “{text}”.") from None
