"""A photograph's EXIF: what it says of the shot, without what it says of one file's pixels."""

from dataclasses import replace
from typing import IO, Any

from ._image import ORIENTATIONS, Image

ORIENTATION, SHOT, PLACE = 274, 34665, 34853
_WIDTH, _HEIGHT, _MAKER_NOTE, _INTEROPERABILITY = 40962, 40963, 37500, 40965
# Make, model, date, artist, rating, copyright, and the title to subject of Windows.
_OF_THE_PHOTOGRAPH = (271, 272, 306, 315, 18246, 18249, 33432, *range(40091, 40096))
_DESCRIPTION = 270
_LONGEST_IN_JPEG = 65533


def exif_from(source: bytes | IO[bytes] | None) -> bytes | None:
    """From an EXIF block, or from a TIFF file. Damaged EXIF is no reason to refuse a picture."""
    if not source:
        return None
    try:
        found, kept = exif_entries(source), exif_entries(b"")
        described = (_DESCRIPTION,) if isinstance(source, bytes) else ()
        kept.update({t: found[t] for t in (*_OF_THE_PHOTOGRAPH, *described) if t in found})
        kept.update({tag: ifd for tag in (SHOT, PLACE) if (ifd := dict(found.get_ifd(tag)))})
        kept.get(SHOT, {}).pop(_INTEROPERABILITY, None)  # A place in the old file.
        return kept.tobytes() if len(kept) else None
    except Exception:  # Pillow raises all kinds.
        return None


def exif_entries(source: bytes | IO[bytes]) -> Any:
    import PIL.Image

    entries = PIL.Image.Exif()
    if isinstance(source, bytes):
        entries.load(source)
    else:
        source.seek(0)
        entries.load_from_fp(source)
    return entries


def exif_for(exif: bytes, height: int, width: int, orientation: int = 1) -> bytes:
    """The same for pixels of this shape, and short enough for a JPEG file."""
    entries = exif_entries(exif)
    shot = dict(entries.get_ifd(SHOT)) | {_WIDTH: width, _HEIGHT: height}
    entries.update({ORIENTATION: orientation, SHOT: shot})
    if len(block := entries.tobytes()) <= _LONGEST_IN_JPEG:
        return block
    shot.pop(_MAKER_NOTE, None)
    return entries.tobytes()


def as_stored(image: Image) -> Image:
    """A picture as readers that ignore its orientation give it. Its EXIF keeps the turn to come."""
    if image.orientation not in ORIENTATIONS:
        return image
    stored = image.upright({6: 8, 8: 6}.get(image.orientation, image.orientation))
    height, width = (stored.pixels.shape[stored.names.index(name)] for name in "yx")
    exif = exif_for(image.exif or b"", height, width, image.orientation)
    return replace(stored, exif=exif, orientation=1)


def as_shown(image: Image) -> Image:
    """Undoes `as_stored`, also for a part of the picture or an enlargement."""
    if not image.exif or (entries := exif_entries(image.exif)).get(ORIENTATION) not in ORIENTATIONS:
        return image
    *reversals, _ = ORIENTATIONS[entries[ORIENTATION]]
    for name, tag, is_reversed in zip("yx", (_HEIGHT, _WIDTH), reversals, strict=True):
        index = image.names.index(name)
        axis, length = image.axes[index], image.pixels.shape[index]
        far_end = (entries.get_ifd(SHOT)[tag] - 1) * axis.step * axis.enlarged
        if is_reversed:
            image = image.with_axis(index, origin=far_end - axis.origin - (length - 1) * axis.step)
    return image.upright(entries[ORIENTATION])
