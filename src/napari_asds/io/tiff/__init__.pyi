from ._reader import read_tiff, tiff_outline
from ._writer import hyperstack_order, tiff_canvas

__all__ = ["hyperstack_order", "read_tiff", "tiff_canvas", "tiff_outline"]
