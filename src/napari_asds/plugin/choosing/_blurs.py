"""The ways in which a user can say what blurred an image. None leaves it to be found."""

from dataclasses import dataclass
from typing import TypeAlias

from napari.layers import Image, Layer

from .. import FROM_METADATA, OnePsf, Source, carried_psf, complete_from_file


@dataclass(frozen=True)
class WordedBlur:
    """As the command line's `--psf` takes it."""

    words: str

    def psf_for(self, layer: Image, scale: int) -> OnePsf:
        return self.words

    def code(self) -> str:
        return repr(self.words)


@dataclass(frozen=True)
class LayerBlur:
    """A PSF in a layer of its own."""

    psf: Image
    """None while the user has yet to pick one."""

    def psf_for(self, layer: Image, scale: int) -> OnePsf:
        if self.psf is None:
            raise ValueError(f"No PSF layer is chosen for “{layer.name}”. Choose one.")
        complete_from_file(self.psf)
        return Source.of(self.psf)

    def code(self) -> str:
        return layer_code(self.psf)


@dataclass(frozen=True)
class CarriedBlur:
    """The PSF in the metadata of the image itself."""

    def psf_for(self, layer: Image, scale: int) -> OnePsf:
        return carried_psf(layer, scale)

    def code(self) -> str:
        return repr(FROM_METADATA)


Blur: TypeAlias = WordedBlur | LayerBlur | CarriedBlur | None


def layer_code(layer: Layer) -> str:
    return f"viewer.layers[{layer.name!r}]"
