"""The zarr array of each level, and whether one of its chunks is whole."""

import struct
from pathlib import Path
from typing import Any

import numpy as np

from ...support import Region
from ._layout import Layout

_BLOSC_HEADER = struct.Struct("<12xI")  # It ends with the length of the whole chunk.


def level_array(folder: Path, layout: Layout, number: int) -> Any:
    """Open or create a level. Blank chunks are written too, as proof that they are done."""
    import zarr

    place, shape = folder / str(number), layout.levels[number].shape
    if not any((place / name).exists() for name in ("zarr.json", ".zarray")):
        zarr.create_array(
            place,
            shape=shape,
            chunks=tuple(map(min, layout.chunk, shape)),
            dtype=layout.dtype,
            fill_value=np.nan if layout.dtype.kind == "f" else 0,
            **_encoding(layout),
        )
    return zarr.open_array(place, mode="r+").with_config({"write_empty_chunks": True})


def _encoding(layout: Layout) -> dict[str, Any]:
    from zarr.codecs import BloscCodec, Crc32cCodec

    if layout.version == "0.4":  # Fiji knows no checksum there.
        return {
            "zarr_format": 2,
            "compressors": {"id": "blosc", "cname": "zstd", "clevel": 1, "shuffle": 1},
            "chunk_key_encoding": {"name": "v2", "separator": "/"},
        }
    blosc = BloscCodec(cname="zstd", clevel=1, shuffle="shuffle")
    return {"compressors": [blosc, Crc32cCodec()], "dimension_names": layout.names}


def is_written(array: Any, index: tuple[int, ...], region: Region) -> bool:
    """Whether a chunk is there and whole, which it may not be after a power cut."""
    chunk = array.store.root / array.metadata.encode_chunk_key(index)
    if not chunk.exists():
        return False
    try:
        if array.metadata.zarr_format == 2:
            _check_length(chunk.read_bytes())
        array[region]
    except (ValueError, RuntimeError, struct.error):
        chunk.unlink()
        return False
    return True


def _check_length(content: bytes) -> None:
    if _BLOSC_HEADER.unpack_from(content) != (len(content),):
        raise ValueError("The chunk is cut short.")
