"""The settings of the Deblur and Super-resolve widgets."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from napari.components import ViewerModel
from napari.layers import Image
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QCheckBox

from ...pipeline import MAX_SCALE, METHODS, STRENGTHS, Options
from ...plugin import (
    CARRIED_SCALE,
    CarriedBlur,
    Channel,
    Choices,
    FoundBlurs,
    LayerBlur,
    Request,
    Source,
    around_shapes,
    carried_psf,
    channels_in,
    complete_from_file,
    composite_of,
    current_plane,
    displayed_axes,
    guess_channel_axis,
    is_specimen,
    psf_layer,
    slide_onto,
    time_axis_of,
)
from ...support import Region
from .._controls import Choice, Form, LayerChoice
from .._numbers import Factor, whole_number
from ._blur_picker import BlurPicker
from ._expert_form import EVERYTHING, PLANE, SHAPES, ExpertForm

_USUAL_SCALE = 2


class RestoreForm(Form):
    """The few settings in sight, with the rest in `more`. Together they make requests."""

    changed = Signal()
    """A setting has changed that calls for a new calibration, as all but the strength do."""

    def __init__(self, viewer: ViewerModel, *, upscaling: bool) -> None:
        super().__init__()
        self._viewer, self.upscaling = viewer, upscaling
        self._targets: object = None
        self.found: WeakKeyDictionary[Image, FoundBlurs] = WeakKeyDictionary()
        self.more = ExpertForm(viewer.layers, upscaling=upscaling)
        self._add_rows()
        self.image.changed.connect(self.adapt_to_image)
        for signal in (
            self.all_channels.toggled,
            self.more.scope_changed,
            self.more.channels.changed,
        ):
            signal.connect(self.update_channels)
        for signal in (
            self.scale.valueChanged,
            self.blur.changed,
            self.movie.toggled,
            self.quality.changed,
            self.more.changed,
        ):
            signal.connect(self._on_change)
        self.show_row(self.scale, upscaling)

    @property
    def chosen_strength(self) -> float:
        return float(self.strength.box.value())

    def request(self, layer: Image) -> Request:
        """The settings applied to the whole of `layer`."""
        complete_from_file(layer, self._viewer)
        plane, axis = displayed_axes(self._viewer, layer.ndim), self._channel_axis(layer)
        time = time_axis_of(layer) if self.movie.isChecked() else None
        blurs = tuple(map(self.blur.choices.of, channels_in(layer, axis)))
        return Request(
            layer,
            blurs[:1] if len(set(blurs)) == 1 else blurs,
            {**self._options(), "channel_axis": axis, "time_axis": time},
            None if plane == (layer.ndim - 2, layer.ndim - 1) else plane,
            found=self.found.setdefault(layer, FoundBlurs()),
        )

    def requests(self) -> list[Request]:
        """What Run is to do."""
        return [replace(self.request(layer), region=self._region(layer)) for layer in self.layers()]

    def layers(self) -> list[Image]:
        """Those that Run restores."""
        layers, image = self._viewer.layers, self.image.value
        if self.more.all_selected.isChecked():
            return [layer for layer in layers if layer in layers.selection and is_specimen(layer)]
        if image is None:
            return []
        return composite_of(image, layers) if self.all_channels.isChecked() else [image]

    def choices(self) -> Choices:
        blurs = self.blur.choices.by_channel(self._channels_of_image())
        return Choices(self._options(), *blurs, self.movie.isChecked())

    def choices_for_files(self) -> Choices:
        """A PSF that is stored with the image has to stand on its own there."""
        choices = self.choices()
        if CarriedBlur() not in (choices.blur, *choices.channel_blurs.values()):
            return choices
        image = self.image.value
        if choices.channel_blurs:
            raise ValueError(
                "A PSF stored with one channel holds for no other file. Choose another."
            )
        source, scale = Source.of(image), choices.options.get("scale", 1)
        kernel = carried_psf(image, scale)
        axes = range(image.ndim)[-kernel.ndim :]
        size = source.placement.micrometres(axes)
        layer = psf_layer(kernel, f"{image.name} PSF", size, source, axes, finer=scale)
        return replace(choices, blur=LayerBlur(layer))

    def set_choices(self, choices: Choices) -> list[str]:
        """Take them, and the defaults for what they leave out. Returns what did not apply."""
        options = {**vars(Options()), **choices.options}
        if options["scale"] > 1 and not self.upscaling:
            raise ValueError("These settings enlarge the image. Use them in Super-resolve.")
        self.scale.setValue(options["scale"] if options["scale"] > 1 else _USUAL_SCALE)
        self.strength.box.setValue(options["strength"])
        self.quality.offer({one.capitalize(): one for one in (*METHODS, options["method"])})
        self.quality.choose(options["method"])
        self.more.set_options(options)
        self.movie.setChecked(choices.movie)
        self._show_movie_row()
        unknown = self.blur.choices.set_by_channel(
            self._channels_of_image(), choices.blur, choices.channel_blurs
        )
        self.blur.refresh()
        return [f"There is no channel “{key}” here, so its PSF is left out." for key in unknown]

    def settings_obstacle(self) -> str | None:
        if self.image.value is None:
            return "Open an image, or a sample from File > Open Sample."
        return "Open a PSF image, or make one with Make PSF." if self.blur.is_waiting else None

    def obstacle(self) -> str | None:
        """Why there is nothing to run, if so."""
        area, shapes = self.more.area.value, self.more.shapes.value
        if obstacle := self.settings_obstacle():
            return obstacle
        if not self.layers():
            return "Select one or more images in the layer list."
        if area != EVERYTHING and self._viewer.dims.ndisplay == 3:
            return "Switch to the 2D view, or restore everything."
        if area == SHAPES and not (shapes and shapes.nshapes):
            return "Draw the region in a Shapes layer."
        return None

    def adapt_to_image(self) -> None:
        image = self.image.value
        complete_from_file(image, self._viewer)
        if image is not None and image.visible and self._viewer.dims.ndisplay == 2:
            slide_onto(self._viewer, Source.of(image))
        self.more.offer_axes(image)
        if image is not None and isinstance(scale := image.metadata.get(CARRIED_SCALE), int):
            self.scale.setValue(scale)
        self.update_channels()

    def update_channels(self) -> None:
        """Follow the layers that are to be restored."""
        image = self.image.value
        count = 0 if image is None else len(composite_of(image, self._viewer.layers))
        self.all_channels.setText("Both channels" if count == 2 else f"All {count} channels")
        self.show_row(self.all_channels, count > 1 and not self.more.all_selected.isChecked())
        channels = self._channels_in(self.layers() or [image] * (image is not None))
        self._show_movie_row()
        targets, self._targets = self._targets, (image, channels)
        self.blur.set_channels(image, channels)
        if targets != self._targets:
            self.changed.emit()

    def _add_rows(self) -> None:
        layers = self._viewer.layers
        self.image = self.add("Image", LayerChoice(layers, is_specimen), "The layer to restore.")
        self.all_channels = self.add(
            " ", QCheckBox(), "Restore the other layers of this image too."
        )
        self.all_channels.setChecked(True)
        self.scale = self.add(
            "Scale (×)",
            whole_number(_USUAL_SCALE, 2, MAX_SCALE),
            "How many times finer the new pixels are.",
        )
        self.blur = BlurPicker(self, layers, upscaling=self.upscaling)
        self.strength = self.add(
            "Strength",
            Factor(Options.strength, *STRENGTHS),
            "Above 1 smoother; below 1 sharper and noisier.",
        )
        self.quality = self.add(
            "Quality",
            Choice({method.capitalize(): method for method in METHODS}, Options.method),
            "<i>Fast</i> suits long movies. <i>Best</i> takes several times as long as "
            "<i>Balanced</i>. <i>Paper</i> is the published algorithm, and the slowest.",
        )
        self.movie = self.add(
            " ",
            QCheckBox("Use neighbouring frames"),
            "Frames of a movie help each other, which pays most in dim light. It takes longer.",
        )

    def _channels_of_image(self) -> list[Channel]:
        """All of them, whichever a run would restore."""
        image = self.image.value
        return self._channels_in([] if image is None else composite_of(image, self._viewer.layers))

    def _channels_in(self, layers: list[Image]) -> list[Channel]:
        return [one for layer in layers for one in channels_in(layer, self._channel_axis(layer))]

    def _show_movie_row(self) -> None:
        """While it is ticked it stays in sight, since it also holds for a folder."""
        has_time = any(time_axis_of(layer) is not None for layer in self.layers())
        self.show_row(self.movie, has_time or self.movie.isChecked())

    def _options(self) -> dict[str, Any]:
        scale = {"scale": self.scale.value()} if self.upscaling else {}
        usual = {"method": self.quality.value, "strength": self.chosen_strength}
        return {**scale, **usual, **self.more.options()}

    def _channel_axis(self, layer: Image) -> int | None:
        image, axis = self.image.value, self.more.channels.value
        if image is None or layer.axis_labels != image.axis_labels:
            return guess_channel_axis(layer)
        # The list of axes is still that of the last image while it is being filled.
        return axis if axis is None or axis < layer.ndim - 2 else None

    def _region(self, layer: Image) -> Region | None:
        if self.more.area.value == PLANE:
            return current_plane(self._viewer, Source.of(layer))
        if self.more.area.value == SHAPES:
            return around_shapes(self._viewer, Source.of(layer), self.more.shapes.value)
        return None

    def _on_change(self) -> None:
        self.changed.emit()
