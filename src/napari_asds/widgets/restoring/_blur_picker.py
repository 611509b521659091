"""The rows in which the user says what blurred the image, or each of its channels."""

import weakref
from pathlib import Path

from napari.components import LayerList
from napari.layers import Image, Layer
from qtpy.QtCore import QObject, Signal

from ...plugin import (
    CARRIED_PSF,
    MADE_FOR,
    Blur,
    BlurChoices,
    CarriedBlur,
    Channel,
    LayerBlur,
    WordedBlur,
    composite_of,
    may_be_psf,
    record_of,
)
from .._controls import Choice, Form, LayerChoice
from ._blur_fields import SHAPES, BlurFields

_AUTOMATIC, _CARRIED, _LAYER, _MIXED = "automatic", "carried", "layer", "mixed"


class BlurPicker(QObject):
    """Adds its rows to a form. They show and edit the blur of one channel, or of all."""

    changed = Signal()

    def __init__(self, form: Form, layers: LayerList, *, upscaling: bool) -> None:
        super().__init__(form)
        self._form, self._layers = form, layers
        self._image: Image | None = None
        self._channels: list[Channel] = []
        self._seen: weakref.WeakSet[Image] = weakref.WeakSet()
        self._is_showing = False
        self.choices = BlurChoices()
        self.channel = form.add(
            "Blur of", Choice(), "Pick a channel to see its blur, or to give it one of its own."
        )
        self.kind = form.add(
            "Blur",
            Choice(),
            "<i>Automatic</i> uses the optics in the file, or else "
            + ("models a sharp camera." if upscaling else "estimates the blur from the image."),
        )
        self.psf_layer = form.add(
            "PSF layer",
            LayerChoice(
                layers,
                lambda layer: may_be_psf(layer) and layer is not self._image,
                {"Choose…": None},
            ),
            "The image of one point. A 3D PSF restores the stack as a volume.",
        )
        self.fields = BlurFields(form, self._on_edit, upscaling=upscaling)
        self.channel.changed.connect(self._on_channel_picked)
        self.kind.changed.connect(self._on_edit)
        self.psf_layer.changed.connect(self._on_psf_layer_changed)
        self._show()

    @property
    def focus(self) -> Channel | None:
        """The channel that is picked, or else the whole of the chosen image."""
        return self.channel.value or (self._image and Channel(self._image))

    @property
    def blur(self) -> Blur:
        """That of the first channel in focus."""
        return self.choices.of(self._scope()[0]) if self._channels else self.choices.common

    @property
    def is_waiting(self) -> bool:
        """For a PSF layer to be chosen."""
        return any(self.choices.of(channel) == LayerBlur(None) for channel in self._channels)

    def set_channels(self, image: Image | None, channels: list[Channel]) -> None:
        """`channels` are all that a run would restore."""
        self._image, self._channels = image, channels
        for layer in {channel.layer for channel in channels} - set(self._seen):
            self._seen.add(layer)
            if CARRIED_PSF in layer.metadata and not self.choices.has_own(Channel(layer)):
                self.choices.give(Channel(layer), CarriedBlur())
        is_one_layer = len({channel.layer for channel in channels}) == 1
        labels = {one.label if is_one_layer else _long_label(one): one for one in channels}
        self._is_showing = True
        self.channel.offer({"All channels": None, **(labels if len(channels) > 1 else {})})
        self._form.show_row(self.channel, len(channels) > 1)
        self._show()

    def set_blur(self, blur: Blur) -> None:
        """For the channel that is picked, or else for all."""
        self._give(blur)
        self.refresh()

    def use_opened(self, psf: Image) -> None:
        """The channels of a file of PSFs, which arrive one by one, go to those of the image."""
        parts = composite_of(psf, self._layers)
        if len(parts) == len(self._channels) > 1:
            self.choices.give_all(self._channels, None)
            for channel, part in zip(self._channels, parts, strict=True):
                self.choices.give(channel, LayerBlur(part))
            self.refresh()
        else:
            self.set_blur(LayerBlur(psf))

    def adopt(self, psf: Image) -> bool:
        """Give a PSF from Make PSF to the channel that it was made for, if that can be told."""
        made_for = record_of(psf).get(MADE_FOR) or {}
        image = next((one for one in self._layers if one.name == made_for.get("image")), None)
        name = made_for.get("channel")
        alike = [channel for channel in self._channels if name and channel.name == name]
        if image is not None:
            self.choices.give(Channel(image, made_for["position"]), LayerBlur(psf))
        elif alike and len(self._channels) > 1:
            self.choices.give(alike[0], LayerBlur(psf))
        elif len(self._scope()) <= 1:
            self._give(LayerBlur(psf))
        else:
            return False
        self.refresh()
        return True

    def replace_psf(self, old: Layer, new: Image | None) -> None:
        """Wherever `old` is in use. Without a new one, the blur is automatic again."""
        if self.choices.replace(old, new and LayerBlur(new)):
            self.refresh()

    def refresh(self) -> None:
        """After a change to `choices`."""
        self._show()
        self.changed.emit()

    def _scope(self) -> list[Channel]:
        return self._channels if self.channel.value is None else [self.channel.value]

    def _give(self, blur: Blur) -> None:
        if self.channel.value is None and not isinstance(blur, CarriedBlur):
            self.choices.give_all(self._channels, blur)
        else:
            for channel in self._scope():
                self.choices.give(channel, blur)

    def _show(self) -> None:
        """Set the rows from the choices."""
        self._is_showing = True
        blur, scope = self.blur, self._scope()
        kinds: dict[str, object] = {"Automatic": _AUTOMATIC, **SHAPES, "PSF layer": _LAYER}
        if any(CARRIED_PSF in channel.layer.metadata for channel in scope):
            kinds["Stored with the image"] = _CARRIED
        kind: object = _AUTOMATIC if blur is None else _CARRIED
        self.psf_layer.refresh()
        if len({self.choices.of(channel) for channel in scope}) > 1:
            kind = kinds["Each its own"] = _MIXED
        elif isinstance(blur, LayerBlur):
            kind = _LAYER
            self.psf_layer.choose(blur.psf)
        elif isinstance(blur, WordedBlur) and not (kind := self.fields.take(blur.words)):
            kind = kinds[Path(blur.words).name] = blur
        self.kind.offer(kinds)
        self.kind.choose(kind)
        self._show_rows()
        self._is_showing = False

    def _show_rows(self) -> None:
        focus = self.focus
        self.fields.show(self.kind.value, is_stack=focus is not None and focus.layer.ndim > 2)
        self._form.show_row(self.psf_layer, self.kind.value == _LAYER)

    def _on_channel_picked(self) -> None:
        if not self._is_showing:
            self.refresh()

    def _on_psf_layer_changed(self) -> None:
        has_gone = isinstance(blur := self.blur, LayerBlur) and blur.psf not in (
            None,
            *self._layers,
        )
        if self.kind.value == _LAYER and not has_gone:
            self._on_edit()

    def _on_edit(self) -> None:
        kind = self.kind.value
        if self._is_showing or kind == _MIXED:
            return
        fixed = {_AUTOMATIC: None, _CARRIED: CarriedBlur(), _LAYER: LayerBlur(self.psf_layer.value)}
        is_shape = kind in SHAPES.values()
        self._give(WordedBlur(self.fields.words(kind)) if is_shape else fixed.get(kind, kind))
        if self.kind.findText("Each its own") >= 0:
            self._show()
        self._show_rows()
        self.changed.emit()


def _long_label(channel: Channel) -> str:
    return channel.label if channel.position is None else f"{channel.layer.name}: {channel.label}"
