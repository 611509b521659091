"""The rows in which the user says what blurred the image."""

from typing import Any

from napari.components import LayerList
from napari.layers import Image
from qtpy.QtCore import QObject, Signal

from ..plugin import CARRIED_PSF, Blur, CarriedBlur, LayerBlur, ModelBlur, Role, may_be_psf, role_of
from ._controls import Choice, Form, LayerChoice, number

_AUTOMATIC, _CARRIED, _LAYER = "automatic", "carried", "layer"
_KINDS = {
    "Gaussian": "gaussian",
    "Disk (out of focus)": "disk",
    "Motion": "motion",
    "Box": "box",
    "PSF layer": _LAYER,
}


class BlurPicker(QObject):
    """Adds its rows to a form, and shows those that the chosen kind of blur needs."""

    changed = Signal()

    def __init__(self, form: Form, layers: LayerList, *, upscaling: bool) -> None:
        super().__init__(form)
        self._form, self._layers, self._upscaling = form, layers, upscaling
        self._image: Image | None = None
        self.kind = form.add(
            "Blur",
            Choice(),
            "What blurred the image. For a microscope, use <i>Make PSF</i>, then <i>PSF layer</i>.",
        )
        self.psf_layer = form.add(
            "PSF layer",
            LayerChoice(layers, lambda layer: may_be_psf(layer) and layer is not self._image),
            "The image of one point. A 3D PSF restores the stack as a volume.",
        )
        self.numbers = self._add_numbers()
        self.kind.changed.connect(self._on_change)
        self.psf_layer.changed.connect(self._on_change)
        self.set_image(None)

    @property
    def blur(self) -> Blur:
        kind = self.kind.value
        if kind == _AUTOMATIC:
            return None
        if kind == _CARRIED:
            return CarriedBlur()
        if kind == _LAYER:
            return LayerBlur(self.psf_layer.value)
        arguments = {name: box.value() for name, box in self._boxes().items()}
        if depth := arguments.pop("depth", 0):
            arguments["sigma"] = (depth, arguments["sigma"], arguments["sigma"])
        return ModelBlur(kind, arguments)

    def obstacle(self) -> str | None:
        if self.kind.value == _LAYER and self.psf_layer.value is None:
            return "Open a PSF image, or make one with Make PSF."
        return None

    def is_waiting_for(self, layer: Image) -> bool:
        """Whether a newly opened layer has filled the empty list of PSF layers."""
        return self.kind.value == _LAYER and self.psf_layer.value is layer

    def set_image(self, image: Image | None) -> None:
        """Offer what suits `image`, and pick the PSF that it carries, if any."""
        self._image = image
        first = {"Automatic": _AUTOMATIC} if self._upscaling else {}
        carried = image is not None and CARRIED_PSF in image.metadata
        self.kind.offer(
            {**first, **_KINDS, **({"Stored with the image": _CARRIED} if carried else {})}
        )
        self.psf_layer.refresh()
        self.kind.choose(_CARRIED)
        self._on_change()

    def use_layer(self, psf: Image) -> None:
        self.psf_layer.choose(psf)
        self.kind.choose(_LAYER)

    def use_latest_made_psf(self) -> None:
        made = [layer for layer in self._layers if role_of(layer) == Role.PSF]
        if made and self.kind.value != _CARRIED:
            self.use_layer(made[-1])

    def _add_numbers(self) -> dict[str, dict[str, Any]]:
        pixels = "pixels of the result" if self._upscaling else "pixels"

        def add(label: str, box: Any, tip: str) -> Any:
            box.valueChanged.connect(self._on_change)
            return self._form.add(label, box, tip)

        def length(label: str, value: float, step: float, meaning: str) -> Any:
            return add(f"{label} (px)", number(value, 0.1, 200, step), f"{meaning}, in {pixels}.")

        sigma = length("Sigma", 1.5, 0.1, "Standard deviation: 0.42 times the width of a point")
        depth = add(
            "Sigma z (px)",
            number(0, 0, 200, 0.25, at_lowest="plane by plane"),
            "Standard deviation across planes. Above 0, the stack is restored as a volume.",
        )
        return {
            "gaussian": {"sigma": sigma, "depth": depth},
            "disk": {"radius": length("Radius", 3, 0.25, "Radius of the blur circle")},
            "box": {"size": length("Width", 5, 1, "Side of the square")},
            "motion": {
                "length": length("Length", 9, 1, "Distance moved during the exposure"),
                "angle": add(
                    "Angle (°)",
                    number(0, -180, 180, 5, decimals=1),
                    "Direction of the movement, anticlockwise from horizontal.",
                ),
            },
        }

    def _boxes(self) -> dict[str, Any]:
        """The numbers that apply now."""
        boxes = dict(self.numbers.get(self.kind.value, {}))
        if self._image is None or self._image.ndim < 3:
            boxes.pop("depth", None)
        return boxes

    def _on_change(self) -> None:
        shown = self._boxes().values()
        for boxes in self.numbers.values():
            for box in boxes.values():
                self._form.show_row(box, box in shown)
        self._form.show_row(self.psf_layer, self.kind.value == _LAYER)
        self.changed.emit()
