"""Settings as a small JSON file, which the widgets and the command line share."""

import difflib
import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..calibration import NoiseModel
from ..core import BUNDLED, resolve_dictionary
from ..pipeline import Options
from ..support import drafting
from ._psf_specs import names_a_model, parse_psf

FORMAT = 1
PRESET_OPTIONS = (
    "scale",
    "align",
    "method",
    "strength",
    "noise",
    "dictionary",
    "boundary",
    "gamma",
    "trust_psf",
)
"""The fields of `Options` that do not depend on a file's axes or on the computer."""

_ENTRIES = ("format", "psf", "channel_psfs", "movie", *PRESET_OPTIONS)
_NUMBERS = ("format", "scale", "strength", "noise", "gamma")
_ANSWERS = {"true": True, "yes": True, "false": False, "no": False}
_LARGEST_FILE = 2**20


@dataclass(frozen=True)
class Preset:
    """What is not in it keeps its default."""

    options: Mapping[str, Any] = field(default_factory=dict)
    psf: str | None = None
    """The words of `--psf`."""
    channel_psfs: Mapping[str, str] = field(default_factory=dict)
    movie: bool = False


def read_preset(path: Path) -> Preset:
    """Check every entry. Files that it names are looked for from the preset's own folder."""
    entries = {name: value for name, value in _entries(path).items() if value not in (None, "")}
    _check_format(entries.pop("format", None), path)
    checked = {}
    for name, value in entries.items():
        if name not in _ENTRIES:
            near = difflib.get_close_matches(name, _ENTRIES, 1)
            cure = f'Is "{near[0]}" meant?' if near else f"The entries are {', '.join(_ENTRIES)}."
            raise ValueError(f'The preset {path} has an unknown entry "{name}". {cure}')
        try:
            checked[name] = _checked(name, value, path.absolute().parent)
        except (ValueError, TypeError, OSError) as error:
            cause = str(error).removeprefix("--psf ")
            raise ValueError(f'The entry "{name}" of the preset {path} is wrong: {cause}') from None
    psf, channel_psfs = checked.pop("psf", None), checked.pop("channel_psfs", {})
    movie = checked.pop("movie", False)
    return Preset(checked, psf, channel_psfs, movie)


def write_preset(preset: Preset, path: Path) -> None:
    """Replace `path`. Files beside it are named without their folder, so all can move together."""

    def shortened(value: Any) -> Any:
        if isinstance(value, NoiseModel):
            return asdict(value)
        is_beside = isinstance(value, str) and Path(value).parent == path.absolute().parent
        return Path(value).name if is_beside else value

    entries: dict[str, Any] = {"format": FORMAT, "psf": shortened(preset.psf or "auto")}
    if preset.channel_psfs:
        entries["channel_psfs"] = {key: shortened(one) for key, one in preset.channel_psfs.items()}
    entries |= {name: shortened(value) for name, value in preset.options.items()}
    entries["movie"] = preset.movie
    with drafting(path) as draft:
        draft.write_text(json.dumps(entries, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def _entries(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        content = file.read(_LARGEST_FILE)
    try:
        # From bytes, json tells UTF-8, 16 and 32 apart, with or without a byte-order mark.
        entries = json.loads(content, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError:
        raise ValueError(f"The preset {path} is not text in UTF-8. Save it as that.") from None
    except json.JSONDecodeError as error:
        line = "".join(error.doc.split("\n")[error.lineno - 1].strip()[:60].splitlines())
        raise ValueError(
            f"The preset {path} is not JSON at line {error.lineno}, near {line!r}: {error.msg}. "
            'Use straight "quotes", a decimal point, / in paths, and no comma before a }.'
        ) from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"The preset {path} cannot be read: {error}.") from None
    if not isinstance(entries, dict):
        raise ValueError(f'{path} is not a preset, which begins {{"format": {FORMAT}, ...')
    return {_plain(name): value for name, value in entries.items()}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    seen = set()
    for name, _ in pairs:
        if _plain(name) in seen:
            raise ValueError(f'it has the entry "{name}" twice')
        seen.add(_plain(name))
    return dict(pairs)


def _plain(name: str) -> str:
    return re.sub(r"[-\s]+", "_", name.strip().lower())


def _check_format(version: Any, path: Path) -> None:
    if version is None:
        raise ValueError(f'{path} is not a preset: it lacks the entry "format": {FORMAT}.')
    if isinstance(version, bool) or _as_meant("format", version) != FORMAT:
        raise ValueError(
            f'The entry "format" of the preset {path} is {version!r}, and this version of '
            f"napari-asds knows format {FORMAT}. Update napari-asds."
        )


def _checked(name: str, value: Any, folder: Path) -> Any:
    if name == "psf":
        return _psf(value, folder)
    if name == "channel_psfs":
        if not isinstance(value, dict):
            raise TypeError('it must be like {"DAPI": "gaussian:2", "1": "beads.tif"}.')
        return {channel.strip(): _psf(one or "auto", folder) for channel, one in value.items()}
    if name == "movie":
        if (answer := _as_meant(name, value)) not in (True, False):
            raise ValueError(f"it is {value!r}; choose true or false.")
        return bool(answer)
    if name == "dictionary" and isinstance(value, str):
        text = value.strip()
        resolve_dictionary(found := text.lower() if text.lower() in BUNDLED else _at(text, folder))
        return found
    if name == "noise" and isinstance(value, dict):
        parts = {_plain(key): _as_meant(name, one) for key, one in value.items()}
        if parts.keys() != {"gain", "constant"}:
            raise ValueError('it must be a number, or like {"gain": 2, "constant": -190}.')
        value = NoiseModel(**parts)
    return getattr(Options(**{name: _as_meant(name, value)}), name)


def _as_meant(name: str, value: Any) -> Any:
    """A number or an answer that was put in quotes."""
    if not isinstance(value, str):
        return value
    text = value.strip().lower()
    # In 1,234 the comma may set off thousands.
    if name in _NUMBERS and re.fullmatch(r"[-+]?\d*(\.\d*|,\d\d?)?(?<=[\d.])(e[-+]?\d+)?", text):
        return float(text.replace(",", "."))
    return _ANSWERS.get(text, text)


def _psf(value: Any, folder: Path) -> str:
    if not isinstance(value, str):
        raise TypeError(f'{value!r} must be a text, such as "auto", "gaussian:2" or "beads.tif".')
    text = value.strip() if names_a_model(value) else _at(value.strip(), folder)
    parse_psf(text)
    return text


def _at(name: str, folder: Path) -> str:
    """A preset from Windows may part its folders with backslashes."""
    return str(folder / Path(name.replace("\\", "/")).expanduser())
