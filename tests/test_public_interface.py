"""What each release offered is still there. `released/` holds one listing for each release."""

import inspect
import json
import pkgutil
from pathlib import Path

import pytest

import napari_asds
from napari_asds.cli._arguments import build_parser

RELEASES = [json.loads(p.read_text()) for p in (Path(__file__).parent / "released").glob("*.json")]
REQUIRED = "required"
MOST_MODULES = 20


def parameters(name):
    """For each parameter: its position or None, and its default."""
    listed = inspect.signature(pkgutil.resolve_name(name)).parameters.values()
    return {
        p.name: [
            position if p.kind is p.POSITIONAL_OR_KEYWORD else None,
            REQUIRED if p.default is p.empty and p.kind is not p.VAR_KEYWORD else repr(p.default),
        ]
        for position, p in enumerate(listed)
    }


def flags(command):
    """For each flag and positional argument: whether it is required, and its choices."""
    (commands,) = build_parser()._subparsers._group_actions
    return {
        name: [action.required, list(action.choices or [])]
        for action in commands.choices[command]._actions
        for name in action.option_strings or [action.dest]
    }


def released(part):
    return [pytest.param(*entry, id=entry[0]) for r in RELEASES for entry in r[part].items()]


@pytest.mark.parametrize(("name", "promised"), released("python"))
def test_released_calls_still_bind(name, promised):
    present = parameters(name)
    for parameter, (position, default) in promised.items():
        assert position in (None, present[parameter][0]), parameter
        assert default in (REQUIRED, present[parameter][1]), parameter
    assert [p for p in present.keys() - promised if present[p][1] == REQUIRED] == []


@pytest.mark.parametrize(("command", "promised"), released("commands"))
def test_released_commands_still_parse(command, promised):
    present = flags(command)
    for flag, (required, choices) in promised.items():
        assert required or not present[flag][0], flag
        assert not present[flag][1] or set(choices) <= set(present[flag][1]), flag
    assert [flag for flag in present.keys() - promised if present[flag][0]] == []


@pytest.mark.parametrize(
    "package",
    [p.name for p in pkgutil.walk_packages(napari_asds.__path__, "napari_asds.") if p.ispkg],
)
def test_a_package_has_what_it_offers_and_stays_small(package):
    module = pkgutil.resolve_name(package)
    assert module.__doc__ and module.__all__
    assert [name for name in module.__all__ if not hasattr(module, name)] == []
    assert len(list(Path(module.__path__[0]).glob("*.py"))) <= MOST_MODULES
