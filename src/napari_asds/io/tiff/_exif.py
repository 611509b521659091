"""A photograph's EXIF in a TIFF file. tifffile writes no directories of tags besides its own."""

import struct
from pathlib import Path
from typing import Any

import tifffile

from ..description import PLACE, SHOT, exif_entries

_ASCII, _LONG = 2, 4
_TEXTS = (271, 272, 306, 315, 33432)  # Make, model, date, artist and copyright.


def exif_tags(exif: bytes) -> list[tuple[Any, ...]]:
    """Tags for the first page. tifffile refuses pointers, so those go under the code before."""
    entries = exif_entries(exif)
    texts = [
        (code, _ASCII, 0, str(entries[code]).encode("latin-1", "replace"), True)
        for code in _TEXTS
        if code in entries
    ]
    return texts + [(code - 1, _LONG, 1, 0, True) for code in (SHOT, PLACE) if code in entries]


def append_exif(path: Path, exif: bytes) -> None:
    """Add the directories that the tags from `exif_tags` were made to point to."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    entries = exif_entries(exif)
    with tifffile.TiffFile(path) as tiff:
        order, tags = tiff.byteorder, tiff.pages.first.tags
        places = {code: tags[code - 1].offset for code in (SHOT, PLACE) if code in entries}
    with path.open("r+b") as file:
        header = file.read(8)
        for code, place in places.items():
            directory = ImageFileDirectory_v2(header, group=code)
            directory.update(entries.get_ifd(code))
            start = file.seek(file.seek(0, 2) % 2, 2)
            file.write(directory.tobytes(start))
            file.seek(place)
            file.write(struct.pack(f"{order}HHII", code, _LONG, 1, start))
