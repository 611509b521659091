from ._reader import get_reader
from ._writer import save_layers, write_as_it_is, write_in_input_type, write_ome_zarr_0_4

__all__ = [
    "get_reader",
    "save_layers",
    "write_as_it_is",
    "write_in_input_type",
    "write_ome_zarr_0_4",
]
