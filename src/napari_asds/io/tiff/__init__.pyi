from ._reader import read_tiff
from ._writer import tiff_canvas

__all__ = ["read_tiff", "tiff_canvas"]
