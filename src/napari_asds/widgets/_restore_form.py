"""The settings of the Deblur and Super-resolve widgets."""

from dataclasses import replace
from typing import Any

from napari.components import ViewerModel
from napari.layers import Image, Shapes
from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QCheckBox, QLineEdit
from superqt import QLabeledDoubleSlider

from ..pipeline import MAX_SCALE, METHODS, Options
from ..plugin import (
    BUNDLED_CHOICES,
    CARRIED_SCALE,
    Request,
    Source,
    around_shapes,
    complete_from_file,
    current_plane,
    displayed_axes,
    finest_level,
    guess_channel_axis,
    holds_dictionary,
    is_specimen,
)
from ..support import Region
from ._blur_picker import BlurPicker
from ._controls import Choice, Form, LayerChoice, whole_number

_EVERYTHING, _PLANE, _SHAPES = "Everything", "Current plane", "Shapes region"


class RestoreForm(Form):
    """The few settings in sight, with the rest in `more`. Together they make requests."""

    changed = Signal()
    """A setting has changed that calls for a new calibration, as all but the strength do."""

    scope_changed = Signal()
    """What is to be restored has changed, but not how."""

    def __init__(self, viewer: ViewerModel, *, upscaling: bool) -> None:
        super().__init__()
        self._viewer, self._upscaling = viewer, upscaling
        self.more = Form()
        self._add_main_rows()
        self._add_scope_rows()
        self._add_expert_rows()
        self.image.changed.connect(self.adapt_to_image)
        for signal in (self.area.changed, self.shapes.changed, self.all_selected.toggled):
            signal.connect(self._on_scope_change)
        for signal in (self.scale.valueChanged, self.noise.textChanged):
            signal.connect(self.changed)
        for choice in (
            self.blur,
            self.quality,
            self.dictionary,
            self.channels,
            self.edges,
            self.grid,
        ):
            choice.changed.connect(self.changed)
        self.show_row(self.scale, upscaling)
        self.more.show_row(self.grid, upscaling)
        self._on_scope_change()

    @property
    def chosen_strength(self) -> float:
        return round(float(self.strength.value()), 2)

    def request(self, layer: Image | None = None) -> Request:
        """The settings applied to the whole of `layer`, by default the chosen image."""
        layer = self.image.value if layer is None else layer
        complete_from_file(layer, self._viewer)
        plane = displayed_axes(self._viewer, layer.ndim)
        is_usual = plane == (layer.ndim - 2, layer.ndim - 1)
        return Request(layer, self.blur.blur, self._options(layer), None if is_usual else plane)

    def requests(self) -> list[Request]:
        """What Run is to do."""
        return [
            replace(self.request(layer), region=self._region(layer)) for layer in self._layers()
        ]

    def settings_obstacle(self) -> str | None:
        if self.image.value is None:
            return "Open an image, or a sample from File > Open Sample."
        return self.blur.obstacle()

    def obstacle(self) -> str | None:
        """Why there is nothing to run, if so."""
        if obstacle := self.settings_obstacle():
            return obstacle
        if not self._layers():
            return "Select one or more images in the layer list."
        if self.area.value != _EVERYTHING and self._viewer.dims.ndisplay == 3:
            return "Switch to the 2D view, or restore everything."
        if self.area.value == _SHAPES and not (self.shapes.value and self.shapes.value.nshapes):
            return "Draw the region in a Shapes layer."
        return None

    def adapt_to_image(self) -> None:
        image = self.image.value
        complete_from_file(image, self._viewer)
        self.blur.set_image(image)
        shape = () if image is None else finest_level(image).shape[: image.ndim]
        axes = {f"Axis {i - len(shape)} ({n} channels)": i for i, n in enumerate(shape[:-2])}
        self.channels.offer({"None": None, **axes})
        self.more.show_row(self.channels, bool(axes))
        if image is not None:
            self.channels.choose(guess_channel_axis(image))
            if isinstance(scale := image.metadata.get(CARRIED_SCALE), int):
                self.scale.setValue(scale)
        self.changed.emit()

    def _add_main_rows(self) -> None:
        layers = self._viewer.layers
        self.image = self.add("Image", LayerChoice(layers, is_specimen), "The layer to restore.")
        self.scale = self.add(
            "Scale (×)", whole_number(2, 2, MAX_SCALE), "How many times finer the new pixels are."
        )
        self.blur = BlurPicker(self, layers, upscaling=self._upscaling)
        self.strength = self.add(
            "Strength", _strength_slider(), "Above 1 smoother; below 1 sharper and noisier."
        )
        self.quality = self.add(
            "Quality",
            Choice({method.capitalize(): method for method in METHODS}, Options.method),
            "<i>Fast</i> suits long movies. <i>Best</i> takes several times as long as "
            "<i>Balanced</i>. <i>Paper</i> is the published algorithm, and the slowest.",
        )

    def _add_scope_rows(self) -> None:
        self.area = self.more.add(
            "Area",
            Choice({name: name for name in (_EVERYTHING, _PLANE, _SHAPES)}),
            "The part of the image that Run restores.",
        )
        self.shapes = self.more.add(
            "Shapes",
            LayerChoice(self._viewer.layers, lambda layer: isinstance(layer, Shapes)),
            "The box around the selected shapes, or around all, is restored on every plane.",
        )
        self.all_selected = self.more.add(
            "",
            QCheckBox("Run on all selected layers"),
            "Restore each image selected in the layer list, with these settings.",
        )
        self.to_disk = self.more.add(
            "",
            QCheckBox("Write to disk (OME-Zarr)"),
            "Ask for a store even if the result fits in memory. A cancelled run can be resumed.",
        )

    def _add_expert_rows(self) -> None:
        self.noise = self.more.add(
            "Noise (σ)",
            QLineEdit(placeholderText="estimate"),
            "Standard deviation, in the image's own units. Leave it empty for an estimate, which "
            "also models photon noise. Too low a value does more harm than too high a one.",
        )
        self.dictionary = self.more.add(
            "Dictionary",
            LayerChoice(
                self._viewer.layers, holds_dictionary, {"Best fit": None, **BUNDLED_CHOICES}
            ),
            "What sharp patches look like. Trained and opened dictionaries are listed too.",
        )
        self.channels = self.more.add(
            "Channel axis", Choice(), "Each channel gets its own noise estimate and dictionary."
        )
        self.edges = self.more.add(
            "Edges",
            Choice({"Unknown": "unknown", "Periodic": "periodic"}, Options.boundary),
            "What lies beyond the frame. <i>Periodic</i> is for simulated images only.",
        )
        self.grid = self.more.add(
            "Align",
            Choice({"Same extent": "center", "First pixel": "corner"}, Options.align),
            "Whether the finer grid covers the same extent, or starts at the first pixel's centre.",
        )

    def _options(self, layer: Image) -> dict[str, Any]:
        is_like_image = layer.ndim == self.image.value.ndim
        options = {
            "strength": self.chosen_strength,
            "method": self.quality.value,
            "noise": self._noise(),
            "dictionary": self.dictionary.value,
            "boundary": self.edges.value,
            "channel_axis": self.channels.value if is_like_image else guess_channel_axis(layer),
        }
        if self._upscaling:
            options.update(scale=self.scale.value(), align=self.grid.value)
        return options

    def _noise(self) -> float | None:
        text = self.noise.text().strip()
        try:
            return float(text.replace(",", ".")) if text else None
        except ValueError:
            raise ValueError(f"Noise has to be a number, or empty; got “{text}”.") from None

    def _layers(self) -> list[Image]:
        if not self.all_selected.isChecked():
            return [self.image.value]
        layers = self._viewer.layers
        return [layer for layer in layers if layer in layers.selection and is_specimen(layer)]

    def _region(self, layer: Image) -> Region | None:
        if self.area.value == _PLANE:
            return current_plane(self._viewer, Source.of(layer))
        if self.area.value == _SHAPES:
            return around_shapes(self._viewer, Source.of(layer), self.shapes.value)
        return None

    def _on_scope_change(self) -> None:
        self.more.show_row(self.shapes, self.area.value == _SHAPES)
        self.scope_changed.emit()


def _strength_slider() -> QLabeledDoubleSlider:
    slider: Any = QLabeledDoubleSlider(Qt.Orientation.Horizontal)
    slider.setRange(0.25, 4)
    slider.setSingleStep(0.05)
    slider.setPageStep(0.25)
    slider.setValue(Options.strength)
    return slider
