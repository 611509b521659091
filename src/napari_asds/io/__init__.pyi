from ._formats import (
    DTYPES,
    ENDINGS,
    ending_of,
    format_of,
    images_in,
    is_folder_of_images,
    output_dtype,
    read_image,
)
from ._writing import check_writable, write_result
from .description import Image, is_calibrated
from .store import is_unfinished, open_store, write_store

__all__ = [
    "DTYPES",
    "ENDINGS",
    "Image",
    "check_writable",
    "ending_of",
    "format_of",
    "images_in",
    "is_calibrated",
    "is_folder_of_images",
    "is_unfinished",
    "open_store",
    "output_dtype",
    "read_image",
    "write_result",
    "write_store",
]
