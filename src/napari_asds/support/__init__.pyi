from ._disk import drafting, explaining_full_disk
from ._grid import Grid, Region, overlap, relative_to, shape_of, whole
from ._machine import core_count, free_memory
from ._progress import Cancelled, Monitor, part_of, progress_bar, unwatched

__all__ = [
    "Cancelled",
    "Grid",
    "Monitor",
    "Region",
    "core_count",
    "drafting",
    "explaining_full_disk",
    "free_memory",
    "overlap",
    "part_of",
    "progress_bar",
    "relative_to",
    "shape_of",
    "unwatched",
    "whole",
]
