from ._reader import get_reader
from ._writer import write_as_it_is, write_in_input_type, write_ome_zarr_0_4

__all__ = ["get_reader", "write_as_it_is", "write_in_input_type", "write_ome_zarr_0_4"]
