"""The Make PSF widget."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from napari.components import ViewerModel
from napari.layers import Layer
from qtpy.QtWidgets import QCheckBox, QDoubleSpinBox

from .. import psf
from ..plugin import (
    MADE_FOR,
    Channel,
    Optics,
    Source,
    add_aid,
    add_beside,
    average_beads,
    bead_marks,
    channels_in,
    complete_from_file,
    guess_channel_axis,
    is_calibrated,
    is_specimen,
    likely_specimen,
    patch_in_view,
    psf_layer,
    role_of,
    time_axis_of,
)
from ._controls import Choice, Form, LayerChoice, allow, button
from ._numbers import number
from ._optics_fields import OpticsFields
from ._panel import BUSY, Panel
from ._psf_pictures import PsfPictures

_BEADS = "beads"
_KINDS = {
    "Widefield model": "widefield",
    "Confocal model": "confocal",
    "Spinning-disk model": "spinning_disk",
    "Two-photon model": "two_photon",
    "Light-sheet model": "light_sheet",
    "Image of beads": _BEADS,
}


class PsfWidget(Panel):
    """Makes a PSF layer, and reports its widths."""

    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__(napari_viewer)
        self.form = Form()
        self._add_rows()
        self.pictures = PsfPictures()
        self.make_button = button("Make PSF", self.make, "Add the PSF as a layer.")
        self.assemble([self.form, self.pictures], [], self.make_button)
        self.image.choose(likely_specimen(self.viewer.layers))
        self._take_image()
        self.kind.changed.connect(self._show_rows)
        self.volume.toggled.connect(self._show_rows)
        self.image.changed.connect(self._take_image)
        self.channel.changed.connect(self._take_optics)
        for box in (self.pixel, self.z_step, self.diameter):
            box.valueChanged.connect(self.update_buttons)

    def start_from(self, channel: Channel, model: str, arguments: Mapping[str, Any]) -> None:
        """Show the model that was found for a channel, to be adjusted."""
        self.image.choose(channel.layer)
        self.channel.choose(channel.position)
        self.kind.choose(model)
        self.volume.setChecked(len(arguments["voxel_size"]) == 3)
        plain = {"specimen_index": arguments["refractive_index"], "depth": 0, "reversed": False}
        self.fields.fill(plain | Optics.fields_from(arguments))
        if dock := self.parentWidget():
            dock.raise_()

    def make(self) -> None:
        layer, kind = self.image.value, self.kind.value
        image = None if layer is None else Source.of(layer)
        channel, axes, voxel_size = (
            Channel(layer, self.channel.value),
            self._axes(),
            self._voxel_size(),
        )
        whose = [image.name] if image else []
        whose += [] if channel.position is None else [channel.label]
        add = partial(self._add, voxel_size=voxel_size, image=image, axes=axes)
        if kind == _BEADS and image is not None:
            region = self._searched_region(image, axes)
            diameter = self.diameter.value() / 1000 or None

            def show(measured: "psf.Measured", warnings: list[str]) -> None:
                add_aid(self.viewer.layers, bead_marks(image, region, measured))
                added = add(measured.kernel, " ".join([*whose, "PSF"]), {"channel": channel.name})
                self.report(measured.summary(), added, warnings=warnings)

            self.start(lambda _: average_beads(image, region, diameter, voxel_size), show)
            return
        assert voxel_size is not None
        optics, planes = self.fields.optics, 1 if image is None else image.shape[axes[0]]
        name = " ".join([*whose, f"PSF ({optics.label(kind)})"])
        made_for = {"image": image.name, "position": channel.position} if image else {}
        self.start(
            lambda _: optics.kernel(kind, voxel_size, planes),
            lambda kernel, warnings: self.report(add(kernel, name, made_for), warnings=warnings),
        )

    def update_buttons(self) -> None:
        obstacle = self._obstacle()
        allow(self.make_button, BUSY if self.runner.busy else obstacle)
        self.show_obstacle(obstacle)

    def on_layer_added(self, layer: Layer) -> None:
        if is_specimen(layer) and role_of(layer) is None and layer.visible:
            self.image.choose(layer)

    def on_layer_changed(self, layer: Layer, attribute: str) -> None:
        if layer is self.image.value and attribute in ("scale", "units", "data"):
            self._adapt_to_image()

    def _add_rows(self) -> None:
        form = self.form
        self.kind = form.add(
            "From",
            Choice(_KINDS),
            "Beads show the real microscope. A model is ideal, so it is a little narrow.",
        )
        self.image = form.add(
            "Image",
            LayerChoice(self.viewer.layers, is_specimen, {"None": None}),
            "The beads, or for a model, the image to be restored. It gives the pixel size.",
        )
        self.channel = form.add(
            "Channel", Choice(), "The channel that the PSF is for. Each has its own wavelength."
        )
        self.volume = form.add(
            "", QCheckBox("3D, for a z-stack"), "A 2D PSF restores a stack plane by plane."
        )
        self.pixel = form.add(
            "Pixel size (µm)",
            _size_box(0.005),
            "At the specimen: the camera's pixel size divided by the magnification. "
            "If the layer has units, it is read from there.",
        )
        self.z_step = form.add("Z step (µm)", _size_box(0.025), "The distance between planes.")
        self.fields = OpticsFields(form)
        self.diameter = form.add(
            "Bead diameter (nm)",
            number(0, 0, 5000, 10, decimals=0, at_lowest="negligible"),
            "The blur that the beads' own size adds is taken out.",
        )

    def _obstacle(self) -> str | None:
        if self.kind.value == _BEADS:
            if self.image.value is None:
                return "Open an image of beads, and choose it."
            if not self.diameter.value():
                return None
        if self._voxel_size() is None:
            return "Enter the pixel size" + (" and the z step." if self.volume.isChecked() else ".")
        return None

    def _add(
        self,
        kernel: np.ndarray,
        name: str,
        made_for: dict[str, Any],
        *,
        voxel_size: tuple[float, ...] | None,
        image: Source | None,
        axes: tuple[int, ...],
    ) -> str:
        facts: dict[str, Any] = {MADE_FOR: made_for}
        layer = add_beside(self.viewer, psf_layer(kernel, name, voxel_size, image, axes, **facts))
        self.pictures.describe(kernel, voxel_size)
        self.scroll_to(self.pictures)
        return f"Added “{layer.name}”. Deblur now offers it."

    def _searched_region(self, image: Source, axes: tuple[int, ...]) -> tuple[slice, ...]:
        here, position = list(patch_in_view(self.viewer, image, 1)), self.channel.value
        if position is not None and (axis := guess_channel_axis(self.image.value)) is not None:
            here[axis] = slice(position, position + 1)
        return tuple((image.everything if a in axes else here)[a] for a in range(image.ndim))

    def _spatial_axes(self) -> tuple[int, ...]:
        """Up to three: z, y and x of the image."""
        layer = self.image.value
        if layer is None:
            return (0, 1, 2)
        return tuple(axis for axis in range(layer.ndim) if axis != guess_channel_axis(layer))[-3:]

    def _axes(self) -> tuple[int, ...]:
        return self._spatial_axes()[-3 if self.volume.isChecked() else -2 :]

    def _voxel_size(self) -> tuple[float, ...] | None:
        """In µm, or None if any of it is unknown."""
        axes, layer = self._axes(), self.image.value
        known = None if layer is None else Source.of(layer).placement.micrometres(axes)
        if known is not None:
            return tuple(known.tolist())
        typed = (self.z_step.value(), self.pixel.value(), self.pixel.value())[-len(axes) :]
        return typed if all(typed) else None

    def _take_image(self) -> None:
        """Nothing of the last image's pixels may stay."""
        layer = self.image.value
        complete_from_file(layer, self.viewer)
        axis = layer and guess_channel_axis(layer)
        channels = [] if axis is None else channels_in(layer, axis)
        self.channel.offer({"All": None} | {one.label: one.position for one in channels})
        self.form.show_row(self.channel, bool(channels))
        for box in self.pixel, self.z_step:
            box.setValue(0)
        self.notice.say()
        self._take_optics()
        self._adapt_to_image()

    def _take_optics(self) -> None:
        """Start from the optics that the image's file records."""
        if (layer := self.image.value) is not None:
            recorded = Optics.recorded(Source.of(layer), self.channel.value)
            self.fields.fill(recorded)
            if self.kind.value != _BEADS:
                self.kind.choose(recorded.get("modality"))

    def _adapt_to_image(self) -> None:
        layer, axes = self.image.value, self._spatial_axes()
        self.volume.setEnabled(len(axes) == 3)
        is_stack = len(axes) == 3 and layer is not None and time_axis_of(layer) != axes[0]
        self.volume.setChecked(is_stack)
        image = None if layer is None else Source.of(layer)
        _fill(self.pixel, image, axes, axes[-1])
        _fill(self.z_step, image if len(axes) == 3 else None, axes, axes[0])
        self._show_rows()

    def _show_rows(self) -> None:
        kind = self.kind.value
        self.form.show_row(self.z_step, self.volume.isChecked())
        self.form.show_row(self.diameter, kind == _BEADS)
        self.fields.show(None if kind == _BEADS else kind, is_volume=self.volume.isChecked())
        self.update_buttons()


def _size_box(step: float) -> QDoubleSpinBox:
    return number(0, 0, 1000, step, decimals=5, at_lowest="unknown")


def _fill(box: QDoubleSpinBox, image: Source | None, axes: tuple[int, ...], axis: int) -> None:
    """Show the image's own pixel size. A scale without a unit may be µm, so it can be corrected."""
    size = None if image is None else image.placement.micrometres([axis])
    box.setEnabled(size is None)
    if size is None and image is not None and is_calibrated(image, axes[-2:]):
        size = image.placement.pixel_size([axis])
    if size is not None:
        box.setValue(size[0])
