from ._folder import read_state
from ._record import stored_record
from ._writing import check_finished, is_unfinished, open_store, write_store

__all__ = [
    "check_finished",
    "is_unfinished",
    "open_store",
    "read_state",
    "stored_record",
    "write_store",
]
