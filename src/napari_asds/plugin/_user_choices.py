"""One restoration as the user asked for it, which can be run or written out as Python."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from napari.layers import Image, Layer

from .. import psf as psf_models
from ..pipeline import Options
from ..support import Region
from ._dictionaries import DICTIONARY
from ._other_readers import complete_from_file
from ._psf_fitting import FROM_METADATA, carried_psf
from ._restoration import Job, Psf, prepare
from ._source import Source


@dataclass(frozen=True)
class ModelBlur:
    """A call of one of the functions in `napari_asds.psf`."""

    function: str
    arguments: dict[str, Any]

    def psf_for(self, layer: Image, scale: int) -> Psf:
        return getattr(psf_models, self.function)(**self.arguments)

    def code(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in self.arguments.items())
        return f"napari_asds.psf.{self.function}({listed})"


@dataclass(frozen=True)
class LayerBlur:
    """A PSF in a layer of its own."""

    psf: Image

    def psf_for(self, layer: Image, scale: int) -> Psf:
        complete_from_file(self.psf)
        return Source.of(self.psf)

    def code(self) -> str:
        return _layer_code(self.psf)


@dataclass(frozen=True)
class CarriedBlur:
    """The PSF in the metadata of the image itself."""

    def psf_for(self, layer: Image, scale: int) -> Psf:
        return carried_psf(layer, scale)

    def code(self) -> str:
        return repr(FROM_METADATA)


Blur = ModelBlur | LayerBlur | CarriedBlur | None


@dataclass(frozen=True)
class Request:
    """`options` are those of the pipeline, but a dictionary may be given as its layer."""

    layer: Image
    blur: Blur
    options: dict[str, Any] = field(default_factory=dict)
    plane: tuple[int, ...] | None = None
    region: Region | None = None
    store: Path | None = None

    @property
    def scale(self) -> int:
        return self.options.get("scale", Options.scale)

    def preparation(self) -> Callable[[], Job]:
        """Read the layers now, and return the rest of `prepare` for a worker to call."""
        psf = None if self.blur is None else self.blur.psf_for(self.layer, self.scale)
        options = dict(self.options)
        if isinstance(options.get("dictionary"), Layer):
            options["dictionary"] = options["dictionary"].metadata[DICTIONARY]
        return partial(prepare, Source.of(self.layer), psf, plane=self.plane, **options)

    def call_code(self) -> str:
        options = {
            name: value for name, value in self.options.items() if value != getattr(Options, name)
        }
        scale = options.pop("scale", None)
        arguments = ["layer", *([repr(scale)] if scale else [])]
        arguments += [] if self.blur is None else [self.blur.code()]
        arguments += [f"{name}={_option_code(value)}" for name, value in options.items()]
        if self.plane is not None:
            arguments.append(f"plane={self.plane!r}")
        if self.region is not None:
            parts = ", ".join(f"{part.start}:{part.stop}" for part in self.region)
            arguments.append(f"region=numpy.s_[{parts}]")
        if self.store is not None:
            arguments.append(f"store={str(self.store)!r}")
        listed = "".join(f"    {argument},\n" for argument in arguments)
        return f"napari_asds.layers.{'super_resolve' if scale else 'deblur'}(\n{listed})"


def snippet(requests: list[Request]) -> str:
    """Python for napari's console that repeats `requests`."""
    lines = ["import numpy"] if any(request.region for request in requests) else []
    lines.append("import napari_asds.layers")
    for request in requests:
        lines += ["", f"layer = {_layer_code(request.layer)}"]
        lines += [f"result = {request.call_code()}", "viewer.add_layer(result)"]
    return "\n".join(lines) + "\n"


def _option_code(value: Any) -> str:
    if isinstance(value, Layer):
        return f"{_layer_code(value)}.metadata[{DICTIONARY!r}]"
    return repr(value)


def _layer_code(layer: Layer) -> str:
    return f"viewer.layers[{layer.name!r}]"
