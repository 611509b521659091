"""Messages as data, so that Python, the command line and the panels can each word the cure."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from string import Formatter
from typing import Any, Self


@dataclass(frozen=True)
class Named:
    """A setting that a sentence speaks of, by its name in Python."""

    setting: str


@dataclass(frozen=True)
class Cure(Named):
    """A clause that says to change a setting: to `value`, or without one to what the user knows."""

    value: Any = ...


@dataclass(frozen=True)
class ForScripts:
    """A sentence of advice that only code can follow."""

    text: str


Face = Callable[[Named | ForScripts], str]
"""Words the parts of a message that depend on where it is read."""


def in_python(part: Named | ForScripts) -> str:
    if isinstance(part, ForScripts):
        return part.text
    if not isinstance(part, Cure):
        return part.setting
    if part.setting == "axes":  # An array has no names for its axes.
        return "pass time_axis" if str(part.value).startswith("T") else "pass a 3D psf"
    if part.value is None:
        return f"leave {part.setting} out"
    return f"pass {part.setting}" + ("" if part.value is ... else f"={part.value!r}")


class Message(str):
    """A text in Python's words that keeps its kind and values. Raise it or warn with it as usual.

    The template is filled as by `str.format`, so whatever comes from a user or a file has to be
    among the values.
    """

    kind: str
    template: str
    values: dict[str, Any]

    def __new__(cls, kind: str, template: str, /, **values: Any) -> Self:
        message = super().__new__(cls, _filled(template, values, in_python))
        message.kind, message.template, message.values = kind, template, values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Message, self.kind, self.template, **self.values), ()


def message_of(thing: object) -> str:
    """The text of an error or a warning: the `Message` itself, if it was made with one."""
    first = thing.args[0] if isinstance(thing, BaseException) and len(thing.args) == 1 else thing
    return first if isinstance(first, Message) else str(thing)


def worded(thing: object, face: Face) -> str:
    """A text, an error or a warning in the words of one face."""
    if isinstance(thing, MemoryError):
        thing = Message("memory", "Out of memory. {cure}.", cure=Cure("tile_size", 256))
    if isinstance(thing, OSError) and thing.strerror and thing.filename:
        return f"{thing.filename}: {thing.strerror}."
    if isinstance(message := message_of(thing), Message):
        return _filled(message.template, message.values, face)
    is_expected = isinstance(thing, str | Warning | ValueError | TypeError | OSError)
    return message if is_expected else f"{type(thing).__name__}: {message}"


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _filled(template: str, values: dict[str, Any], face: Face) -> str:
    text, formatter = "", Formatter()
    for literal, name, layout, conversion in formatter.parse(template):
        text += literal
        if name is None:
            continue
        value = values[name]
        if isinstance(value, Named | ForScripts):
            words = face(value)
            begins = isinstance(value, Cure) and (not text or text.endswith(". "))
            text += words[:1].upper() + words[1:] if begins else words
        elif isinstance(value, Message):
            text += _filled(value.template, value.values, face)
        else:
            text += format(formatter.convert_field(value, conversion), layout or "")
    return text.strip()
