from ._folder import read_state
from ._record import stored_record, without_large_psf
from ._writing import is_unfinished, open_store, save_store, write_store

__all__ = [
    "is_unfinished",
    "open_store",
    "read_state",
    "save_store",
    "stored_record",
    "without_large_psf",
    "write_store",
]
