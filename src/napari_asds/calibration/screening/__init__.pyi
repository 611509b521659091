from ._filling import fill_in, opened, widened
from ._lines import Lines, find_lines
from ._screening import Screened, screen, without_holes

__all__ = [
    "Lines",
    "Screened",
    "fill_in",
    "find_lines",
    "opened",
    "screen",
    "widened",
    "without_holes",
]
