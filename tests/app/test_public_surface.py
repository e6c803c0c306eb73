"""All that release 0.1.0 offered is still there: names, arguments, flags, JSON keys and modules.

`data/surface-0.1.0.json` holds what `names`, `flags` and `json_keys` gave under that release.
"""

import importlib.util
import inspect
import json

import pytest
import typer
from support import DATA, command

import cyclefront
from cyclefront.cli import app

RUNS = {
    "solve": ["solve", "example1", "--out", "solve.json"],
    "front": ["front", "example1", "--continuous"],
    "compare": ["compare", "example1"],
    "check": ["check", "example1", "solve.json"],
    "retime": ["retime", "example1", "solve.json"],
    "info": ["info", "example1"],
    "stress": ["stress", "--solver", "list", "--time-limit", "2"],
    "reference": ["reference"],
}


def arguments(function):
    """Each argument's name, kind and default, in order."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    plain = (int, float, str, bool, tuple, type(None))
    return [
        [each.name, each.kind.name, repr(each.default) if type(each.default) in plain else None]
        for each in parameters
    ]


def names():
    found = {}
    for name in set(cyclefront.__all__) - {"__version__"}:
        value = getattr(cyclefront, name)
        members = [*dir(value), *getattr(value, "__dataclass_fields__", ())]
        found[name] = {
            "arguments": arguments(value),
            "members": sorted({each for each in members if not each.startswith("_")}),
        }
    return found


def flags():
    return {
        name: sorted(flag for each in entry.params for flag in each.opts if flag.startswith("-"))
        for name, entry in typer.main.get_command(app).commands.items()
    }


def key_paths(value, prefix=""):
    if isinstance(value, dict):
        for key, each in value.items():
            yield f"{prefix}/{key}"
            yield from key_paths(each, f"{prefix}/{key}")
    elif isinstance(value, list):
        for each in value:
            yield from key_paths(each, prefix)


def json_keys(folder):
    return {
        name: sorted(set(key_paths(json.loads(command(*words, "--json", cwd=folder).stdout))))
        for name, words in RUNS.items()
    }


def released(part):
    return json.loads((DATA / "surface-0.1.0.json").read_text())[part]


def positional(listed):
    return [name for name, kind, _ in listed if kind != "KEYWORD_ONLY"]


def test_every_name_keeps_its_members_and_arguments():
    now = names()
    for name, then in released("names").items():
        assert set(then["members"]) <= set(now[name]["members"]), name
        order = positional(then["arguments"])
        assert positional(now[name]["arguments"])[: len(order)] == order, name
        defaults = {argument: default for argument, _, default in now[name]["arguments"]}
        for argument, _, default in then["arguments"]:
            assert argument in defaults and default in (None, defaults[argument]), (name, argument)


def test_every_command_keeps_its_flags():
    now = flags()
    for name, then in released("flags").items():
        assert set(then) <= set(now[name]), name


@pytest.mark.slow
def test_every_command_keeps_its_json_keys(tmp_path):
    now = json_keys(tmp_path)
    for name, then in released("json_keys").items():
        assert set(then) <= set(now[name]), name


@pytest.mark.parametrize(
    "module", ["differential", "speed.__main__", "reference.build", "study.scaling"]
)
def test_the_benchmarks_keep_their_modules(module):
    assert importlib.util.find_spec(f"cyclefront.benchmarks.{module}")


def test_the_entry_point_group_keeps_its_name():
    from cyclefront.solvers.registry import ENTRY_POINT_GROUP

    assert ENTRY_POINT_GROUP == "cyclefront.solvers"
