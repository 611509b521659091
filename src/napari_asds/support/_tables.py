"""CSV files that a spreadsheet opens as they are meant."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from ._disk import drafting

_ENCODING = "utf-8-sig"  # Excel needs the byte-order mark.
_FORMULA = ("=", "+", "-", "@")


def write_table(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """Replace `path`. A text that would be run as a formula gets an apostrophe before it."""
    with (
        drafting(path) as draft,
        draft.open("w", encoding=_ENCODING, errors="replace", newline="") as file,
    ):
        csv.writer(file).writerows([as_cell(value) for value in row] for row in rows)


def read_table(path: Path) -> list[list[str]]:
    with path.open(encoding=_ENCODING, errors="replace", newline="") as file:
        return list(csv.reader(file))


def as_cell(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA) else value
