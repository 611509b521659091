"""The settings of a batch, checked once and then applied to one file after another."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core import resolve_dictionary
from ..io import (
    Image,
    check_spares,
    check_writable,
    format_of,
    output_dtype,
    read_images,
    read_sequence,
)
from ..job import FINDING_SHARE, PsfFile, Settings, parse_psf, prepare
from ..support import Monitor, listening, part_of
from ._outcomes import Written


class FileJob:
    def __init__(self, settings: Settings) -> None:
        if (dictionary := settings.options.dictionary) is not None:
            options = replace(settings.options, dictionary=resolve_dictionary(dictionary))
            settings = replace(settings, options=options)
        self.settings = settings
        blurs: list[Any] = [settings.psf, *settings.channel_psfs.values()]
        blurs = [parse_psf(blur) if isinstance(blur, str) else blur for blur in blurs]
        self._inputs = [file for blur in blurs if isinstance(blur, PsfFile) for file in blur.files]

    def read(self, source: Path) -> list[Image]:
        return read_sequence(source) if self.settings.sequence else read_images(source)

    def check_target(self, image: Image, target: Path) -> None:
        """Refuse before the work, not after it."""
        check_spares(target, (*image.files, *self._inputs))
        output_dtype(target, image.pixels.dtype, self.settings.dtype)
        if format_of(target) != "OME-Zarr":
            check_writable(target, self.settings.overwrite)

    def run(self, source: Path, image: Image, target: Path, monitor: Monitor) -> Written:
        start, heard = time.monotonic(), list[str]()
        with listening(heard):
            job = prepare(image, self.settings, part_of(monitor, 0, FINDING_SHARE))
            rest = part_of(monitor, FINDING_SHARE, 1 - FINDING_SHARE)
            record = job.write(target, self.settings, rest)
        seconds = time.monotonic() - start
        return Written(source, target, job, record, list(dict.fromkeys(heard)), seconds)
