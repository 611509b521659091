"""The Make PSF widget."""

from collections.abc import Callable
from functools import partial

import numpy as np
from magicgui.signature import magic_signature
from napari.components import ViewerModel
from napari.layers import Layer
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QCheckBox, QDoubleSpinBox

from ..plugin import (
    Optics,
    Source,
    average_beads,
    complete_from_file,
    guess_channel_axis,
    is_calibrated,
    is_specimen,
    likely_specimen,
    patch_in_view,
    psf_layer,
)
from ..psf import Measured, widths
from ._controls import (
    Choice,
    Form,
    LayerChoice,
    Text,
    Thumbnail,
    allow,
    button,
    number,
    side_by_side,
)
from ._panel import BUSY, Panel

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
        self.from_above, self.from_side, self.widths = Thumbnail(96), Thumbnail(96), Text()
        self.from_above.setToolTip("The PSF from above (y, x).")
        self.from_side.setToolTip("The PSF from the side (z, x).")
        self._pictures = side_by_side(self.from_above, self.from_side)
        self._pictures.hide()
        self.make_button = button("Make PSF", self.make, "Add the PSF as a layer.")
        self.assemble([self.form, self._pictures, self.widths], [], self.make_button)
        self.kind.changed.connect(self._show_rows)
        self.volume.toggled.connect(self._show_rows)
        self.image.changed.connect(self._take_image)
        for box in (self.pixel, self.z_step, self.diameter):
            box.valueChanged.connect(self.update_buttons)
        self.image.choose(likely_specimen(self.viewer.layers))
        self._take_image()

    def make(self) -> None:
        image = None if self.image.value is None else Source.of(self.image.value)
        axes, voxel_size = self._axes(), self._voxel_size()
        kind = self.kind.value
        name = f"{image.name if image and kind == _BEADS else kind.replace('_', ' ')} PSF"

        def show(made: np.ndarray | Measured, warnings: list[str]) -> None:
            kernel, count = (
                (made.kernel, made.summary()) if isinstance(made, Measured) else (made, "")
            )
            layer = self.viewer.add_layer(psf_layer(kernel, name, voxel_size, image, axes))
            self._describe(kernel, voxel_size)
            added = f"Added “{layer.name}”. Deblur now offers it."
            self.report(f"{count} {added}".lstrip(), warnings=warnings)

        make_kernel = self._kernel_maker(image, axes, voxel_size)
        self.start(lambda monitor: make_kernel(), show)

    def update_buttons(self) -> None:
        obstacle = self._obstacle()
        allow(self.make_button, BUSY if self.runner.busy else obstacle)
        self.show_obstacle(obstacle)

    def on_layer_added(self, layer: Layer) -> None:
        if self.image.value is None and layer.visible:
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
        self.optics = dict(magic_signature(Optics).widgets())
        for field in self.optics.values():
            field.native.setAlignment(Qt.AlignmentFlag.AlignCenter)
            form.add(field.label, field.native, field.tooltip)
        for name in "emission", "excitation":
            self.optics[name].native.setDecimals(0)
        self._immersion = self.optics["index"].value
        self.optics["index"].changed.connect(self._follow_immersion)
        self.diameter = form.add(
            "Bead diameter (nm)",
            number(0, 0, 5000, 10, decimals=0, at_lowest="negligible"),
            "The blur that the beads' own size adds is taken out.",
        )

    def _follow_immersion(self, index: float) -> None:
        """The specimen is taken to match the immersion until it is given an index of its own."""
        if self.optics["specimen_index"].value == self._immersion:
            self.optics["specimen_index"].value = index
        self._immersion = index

    def _obstacle(self) -> str | None:
        if self.kind.value == _BEADS:
            if self.image.value is None:
                return "Open an image of beads, and choose it."
            if not self.diameter.value():
                return None
        if self._voxel_size() is None:
            return "Enter the pixel size" + (" and the z step." if self.volume.isChecked() else ".")
        return None

    def _kernel_maker(
        self, image: Source | None, axes: tuple[int, ...], voxel_size: tuple[float, ...] | None
    ) -> Callable[[], np.ndarray | Measured]:
        if self.kind.value == _BEADS and image is not None:
            here = patch_in_view(self.viewer, image, 1)
            region = [
                (image.everything if axis in axes else here)[axis] for axis in range(image.ndim)
            ]
            diameter = self.diameter.value() / 1000 or None
            return partial(average_beads, image, tuple(region), diameter, voxel_size)
        optics = Optics(**{name: field.value for name, field in self.optics.items()})
        assert voxel_size is not None
        planes = 1 if image is None else image.shape[axes[0]]
        return partial(optics.kernel, self.kind.value, voxel_size, planes)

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
        """Start from the optics that the image's file records."""
        if (layer := self.image.value) is not None:
            complete_from_file(layer, self.viewer)
            recorded = Optics.recorded(Source.of(layer))
            for name, field in self.optics.items():
                if field.min <= recorded.get(name, -1) <= field.max:
                    field.value = recorded[name]
            if self.kind.value != _BEADS and recorded.get("modality") in _KINDS.values():
                self.kind.choose(recorded["modality"])
        self._adapt_to_image()

    def _adapt_to_image(self) -> None:
        layer, axes = self.image.value, self._spatial_axes()
        self.volume.setEnabled(len(axes) == 3)
        self.volume.setChecked(len(axes) == 3 and layer is not None)
        image = None if layer is None else Source.of(layer)
        _fill(self.pixel, image, axes, axes[-1])
        _fill(self.z_step, image if len(axes) == 3 else None, axes, axes[0])
        self._show_rows()

    def _show_rows(self) -> None:
        kind = self.kind.value
        self.form.show_row(self.z_step, self.volume.isChecked())
        self.form.show_row(self.diameter, kind == _BEADS)
        shown = [] if kind == _BEADS else Optics.fields_of(kind)
        for name, field in self.optics.items():
            self.form.show_row(field.native, name in shown)
        self.update_buttons()

    def _describe(self, kernel: np.ndarray, voxel_size: tuple[float, ...] | None) -> None:
        is_volume = kernel.ndim == 3
        core = _core_of(kernel)
        self.from_above.draw(core.max(axis=0) if is_volume else core)
        self.from_side.setVisible(is_volume)
        if is_volume:
            self.from_side.draw(
                core.max(axis=1), voxel_size[0] / voxel_size[2] if voxel_size else 1
            )
        self._pictures.show()
        lines = []
        for axis, width in enumerate(widths(kernel), start=-kernel.ndim):
            physical = f"{width * voxel_size[axis]:.3g} µm, " if voxel_size else ""
            lines.append(f"    {'zyx'[axis]}:  {physical}{width:.1f} px")
        advice = "" if voxel_size else "Enter the pixel size to get these in µm."
        self.widths.say("Full width at half maximum", *lines, advice)


def _core_of(kernel: np.ndarray) -> np.ndarray:
    """The middle of a kernel, which would be a speck in a picture of its whole cone."""
    spare = np.maximum(np.array(kernel.shape) // 2 - np.ceil(6 * np.array(widths(kernel))), 0)
    return kernel[
        tuple(slice(int(m), n - int(m)) for m, n in zip(spare, kernel.shape, strict=True))
    ]


def _size_box(step: float) -> QDoubleSpinBox:
    return number(0, 0, 1000, step, decimals=4, at_lowest="unknown")


def _fill(box: QDoubleSpinBox, image: Source | None, axes: tuple[int, ...], axis: int) -> None:
    """Show the image's own pixel size. A scale without a unit may be µm, so it can be corrected."""
    size = None if image is None else image.placement.micrometres([axis])
    box.setEnabled(size is None)
    if size is None and image is not None and is_calibrated(image, axes[-2:]):
        size = image.placement.pixel_size([axis])
    if size is not None:
        box.setValue(size[0])
