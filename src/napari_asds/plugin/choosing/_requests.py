"""One restoration as the user asked for it, which can be run or written out as Python."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from napari.layers import Image, Layer

from ...calibration import NoiseModel
from ...pipeline import Options
from ...support import Monitor, Region
from .. import DICTIONARY, FoundBlurs, Job, Source, prepare
from ._blurs import Blur, layer_code


@dataclass(frozen=True)
class Request:
    """`options` are those of the pipeline, but a dictionary may be given as its layer."""

    layer: Image
    blurs: tuple[Blur, ...]
    """One for the whole layer, or one for each step along its channel axis."""
    options: dict[str, Any] = field(default_factory=dict)
    plane: tuple[int, ...] | None = None
    region: Region | None = None
    store: Path | None = None
    found: FoundBlurs | None = None

    @property
    def scale(self) -> int:
        return self.options.get("scale", Options.scale)

    def preparation(self) -> Callable[[Monitor], Job]:
        """Read the layers now, and return the rest of `prepare` for a worker to call."""
        psfs = [blur.psf_for(self.layer, self.scale) if blur else None for blur in self.blurs]
        psf = psfs[0] if len(psfs) == 1 else dict(enumerate(psfs))
        options = dict(self.options)
        if isinstance(options.get("dictionary"), Layer):
            options["dictionary"] = options["dictionary"].metadata[DICTIONARY]
        source = Source.of(self.layer)
        return partial(prepare, source, psf, plane=self.plane, found=self.found, **options)

    def call_code(self) -> str:
        options = {
            name: value for name, value in self.options.items() if value != getattr(Options, name)
        }
        scale = options.pop("scale", None)
        arguments = ["layer", *([repr(scale)] if scale else [])]
        codes = [blur.code() if blur else "None" for blur in self.blurs]
        if len(codes) > 1:
            arguments.append("{" + ", ".join(f"{n}: {code}" for n, code in enumerate(codes)) + "}")
        elif self.blurs[0] is not None:
            arguments += codes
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
        lines += ["", f"layer = {layer_code(request.layer)}"]
        lines += [f"result = {request.call_code()}", "viewer.add_layer(result)"]
    return "\n".join(lines) + "\n"


def _option_code(value: Any) -> str:
    if isinstance(value, Layer):
        return f"{layer_code(value)}.metadata[{DICTIONARY!r}]"
    return f"napari_asds.{value!r}" if isinstance(value, NoiseModel) else repr(value)
