"""A widget's settings on their way to and from presets, earlier results and the next start."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from napari.components import LayerList
from napari.layers import Image, Layer
from napari.settings import get_settings

from ... import batch, io
from ...calibration import NoiseModel
from ...core import BUNDLED
from ...pipeline import Options
from .. import DICTIONARY, SUFFIX, Source, holds_dictionary, may_be_psf, psf_as_image, record_of
from ._blurs import Blur, LayerBlur, WordedBlur

_SAVED_TYPE = np.dtype(np.float64)


@dataclass(frozen=True)
class Choices:
    """Settings that hold for any image. A dictionary among the options may be its layer."""

    options: Mapping[str, Any] = field(default_factory=dict)
    blur: Blur = None
    channel_blurs: Mapping[str, Blur] = field(default_factory=dict)
    """By the channel's name, or by its number from 0."""
    movie: bool = False

    @classmethod
    def read(cls, path: Path) -> Self:
        preset = batch.read_preset(path)
        own = {key: _worded(words) for key, words in preset.channel_psfs.items()}
        return cls(preset.options, _worded(preset.psf), own, preset.movie)

    def write(self, path: Path) -> list[Path]:
        """Write a preset, and beside it the layers that it needs. Returns the files of those."""
        files: dict[Layer, Path] = {}

        def file_of(layer: Layer) -> str:
            if layer not in files:
                files[layer] = _save_beside(layer, path.absolute(), self._scale)
            return str(files[layer])

        batch.write_preset(self._preset(file_of), path)
        return list(files.values())

    def remember(self, name: str) -> None:
        """Keep for the next start all but layers and single channels, which will be gone."""
        options = {key: one for key, one in self.options.items() if not isinstance(one, Layer)}
        words = self.blur.words if isinstance(self.blur, WordedBlur) else None
        if path := _remembered_at(name):
            with suppress(OSError):  # A read-only home folder must not stop the work.
                batch.write_preset(batch.Preset(options, words, movie=self.movie), path)

    @classmethod
    def remembered(cls, name: str) -> Self | None:
        path = _remembered_at(name)
        return cls.read(path) if path and path.is_file() else None

    def for_files(self, **output: Any) -> Callable[[], batch.Settings]:
        """Read the layers now, and return the rest of the work for a worker to call."""
        options = dict(self.options)
        if isinstance(options.get("dictionary"), Layer):
            options["dictionary"] = options["dictionary"].metadata[DICTIONARY]
        common = _for_files(self.blur, self._scale)
        own = {key: _for_files(blur, self._scale) for key, blur in self.channel_blurs.items()}
        return lambda: batch.Settings(
            Options(**options),
            common(),
            {key: make() for key, make in own.items()},
            movie=self.movie,
            **output,
        )

    @property
    def _scale(self) -> int:
        return self.options.get("scale", 1)

    def _preset(self, file_of: Callable[[Layer], str]) -> batch.Preset:
        def words(blur: Blur) -> str:
            if isinstance(blur, LayerBlur):
                return file_of(blur.psf)
            return blur.words if isinstance(blur, WordedBlur) else "auto"

        options = {k: file_of(v) if isinstance(v, Layer) else v for k, v in self.options.items()}
        own = {key: words(blur) for key, blur in self.channel_blurs.items()}
        return batch.Preset(options, words(self.blur), own, self.movie)


def is_result(layer: Layer) -> bool:
    """Whether a layer has the record of a run, made here or read from its file."""
    record = record_of(layer)
    return record.get("role") == "result" and isinstance(record.get("options"), dict)


def choices_of_result(
    result: Image, layers: LayerList, as_layer: Callable[[np.ndarray], Image]
) -> tuple[Choices, list[str]]:
    """The settings that made a result, and what of them could not be had.

    `as_layer` adds a layer for a PSF of which only the values are left.
    """
    record, missing = record_of(result), []
    options = {k: v for k, v in record["options"].items() if k in batch.PRESET_OPTIONS}
    if isinstance(options.get("noise"), dict):
        options["noise"] = NoiseModel(**options["noise"])
    Options(**options)
    if options.get("dictionary") not in (None, *BUNDLED):
        used = record["dictionary"][0]
        held = (one for one in layers if holds_dictionary(one))
        same = (one for one in held if one.metadata[DICTIONARY].digest == used["digest"])
        options["dictionary"] = next(same, None)
        if options["dictionary"] is None:
            missing.append(f"Its dictionary “{used['name']}” is not open, so the best fit is used.")
    blurs: list[Blur] = []
    for position, given in enumerate(_psfs_given(record)):
        layer = next((one for one in layers if one.name == given.get("layer")), None)
        if layer is not None and may_be_psf(layer):
            blurs.append(LayerBlur(layer))
        elif _still_holds(given.get("words")):
            blurs.append(_worded(given["words"]))
        elif position == 0 and isinstance(record.get("psf"), list):
            blurs.append(LayerBlur(as_layer(np.array(record["psf"]))))
        else:
            blurs.append(None)
            missing.append("Its PSF is not kept with it, so the blur is automatic. Open that PSF.")
    movie = record["options"].get("time_axis") is not None
    if len(blurs) == 1:
        return Choices(options, blurs[0], movie=movie), missing
    return Choices(options, None, {str(n): blur for n, blur in enumerate(blurs)}, movie), missing


def _psfs_given(record: dict[str, Any]) -> list[dict[str, str]]:
    if record.get("psfs_given"):
        return record["psfs_given"]
    origins = [channel["psf_origin"] for channel in record.get("channels", ())] or ["given"]
    each = [record.get("psf_source", "") if origin == "given" else "auto" for origin in origins]
    is_shared = len(set(each)) == 1 and (each[0] == "auto" or _still_holds(each[0]))
    return [{"words": words} for words in (each[:1] if is_shared else each)]


def _still_holds(words: str | None) -> bool:
    try:
        batch.parse_psf(words or "?")
    except (ValueError, OSError):
        return False
    return True


def _worded(words: str | None) -> Blur:
    return None if words is None or words.lower() in ("auto", "automatic") else WordedBlur(words)


def _for_files(blur: Blur, scale: int) -> Callable[[], str | batch.Blur | None]:
    if isinstance(blur, LayerBlur):
        source = Source.of(blur.psf)
        return lambda: batch.PsfFile.of(psf_as_image(source, scale), f"the layer “{source.name}”")
    return lambda: blur.words if isinstance(blur, WordedBlur) else None


def _save_beside(layer: Layer, preset: Path, scale: int) -> Path:
    """Under a name that is free, since another preset may need the file that is there."""
    kind, ending = ("dictionary", SUFFIX) if holds_dictionary(layer) else ("psf", ".ome.tif")
    numbers = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    paths = (preset.with_name(f"{preset.stem}-{kind}{number}{ending}") for number in numbers)
    path = next(path for path in paths if not path.exists())
    if holds_dictionary(layer):
        layer.metadata[DICTIONARY].save(path)
    else:
        io.write_image(psf_as_image(Source.of(layer), scale), path, _SAVED_TYPE)
    return path


def _remembered_at(name: str) -> Path | None:
    """Beside napari's own settings, unless it has been told to keep none."""
    own = get_settings().config_path
    return Path(own).parent / "napari-asds" / f"{name}.json" if own else None
