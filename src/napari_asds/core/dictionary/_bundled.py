"""The dictionaries that come with the package."""

from functools import cache
from os import PathLike
from pathlib import Path

from ._dictionary import Dictionary

BUNDLED = ("natural", "fluorescence")
FOLDER = Path(__file__).parents[2] / "dictionaries"


@cache
def _bundled(name: str) -> Dictionary:
    return Dictionary.load(FOLDER / f"{name}.asds")


def resolve_dictionary(choice: Dictionary | str | PathLike[str]) -> Dictionary:
    if isinstance(choice, Dictionary):
        return choice
    if isinstance(choice, str) and choice in BUNDLED:
        return _bundled(choice)
    if not Path(choice).is_file():
        raise FileNotFoundError(
            f"There is no dictionary {str(choice)!r}. Give the path of a dictionary file, "
            f"or one of {', '.join(map(repr, BUNDLED))}."
        )
    return Dictionary.load(choice)
