"""The pixels of a TIFF file, read a piece at a time."""

import threading
import weakref
from pathlib import Path
from typing import Any

import numpy as np
import tifffile


class TiffPixels:
    """The first series of a file, as an array that can be sliced and sent to other processes."""

    def __init__(self, path: Path, tiff: tifffile.TiffFile) -> None:
        series = tiff.series[0]
        self.shape, self.ndim = series.shape, series.ndim
        self.dtype = np.dtype(series.dtype)
        self._path = path.resolve()
        self._stored_dtype = self.dtype.newbyteorder(tiff.byteorder)
        is_plain = series.keyframe.is_memmappable and not series.is_multifile
        self._offset = series.dataoffset if is_plain else None
        self._decoder: Any = None
        self._lock = threading.Lock()
        samples = (n if a == "S" else 1 for a, n in zip(series.axes, self.shape, strict=True))
        self.chunks = tuple(samples) if self._offset is not None else self._decoded().chunks

    def __getitem__(self, index: Any) -> np.ndarray:
        if self._offset is None:
            return np.asarray(self._decoded()[index])
        # Mapped anew each time, or all that has been read would count as this process's memory.
        mapped = np.memmap(self._path, self._stored_dtype, "r", self._offset, self.shape)
        return np.array(mapped[index], self.dtype)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_decoder": None, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def _decoded(self) -> Any:
        import zarr

        with self._lock:
            if self._decoder is None:
                tiff = tifffile.TiffFile(self._path)
                weakref.finalize(self, tiff.close)
                self._decoder = zarr.open_array(tiff.series[0].aszarr(level=0), mode="r")
            return self._decoder
