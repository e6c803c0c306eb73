"""The instances that a study names: files, names, `Instance`s and generated sets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import chdir
from itertools import product
from pathlib import Path
from typing import Any

from cyclefront.benchmarks import generator
from cyclefront.benchmarks.study.fields import (
    check_count,
    check_keys,
    list_of,
    matching,
    table_of,
    text_of,
    whole,
)
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances import read_instance, read_instances
from cyclefront.model.io.instances.named import named_instance

_READING = ("format", "columns", "sheet", "ignore")
_LIMITS = ("pallets", "height")


def instances_of(
    study: Mapping[str, Any], home: Path, most: int, limits: Mapping[str, int]
) -> tuple[tuple[Instance, str], ...]:
    """Each instance with its case. `limits` replace the study's pallets and height."""
    found: list[tuple[Instance, str]] = []
    defaults = _limits(study)
    for number, entry in enumerate(list_of(study, "instances", []), 1):
        with at(f"instances, entry {number}"):
            table = table_of(entry, "path")
            found += _limited(_read(table, home), {**defaults, **_limits(table), **limits})
    for number, entry in enumerate(list_of(study, "generate", []), 1):
        with at(f"generate, entry {number}"):
            table = table_of(entry, "case")
            made = _generate(table, most - len(found))
            found += _limited(made, {**defaults, **_limits(table), **limits})
    if not found:
        raise InputError('the study has no instances: give "instances" or a [[generate]] table')
    check_count(len(found), most)
    return _distinct(found)


def _limits(table: Mapping[str, Any]) -> dict[str, int]:
    return {key: whole(table[key], key, 1) for key in _LIMITS if key in table}


def _limited(
    instances: Iterable[tuple[Instance, str]], limits: Mapping[str, int]
) -> Iterable[tuple[Instance, str]]:
    return ((each.replace(**limits) if limits else each, case) for each, case in instances)


def _read(table: Mapping[str, Any], home: Path) -> Iterator[tuple[Instance, str]]:
    check_keys(table, " ".join(["path name case", *_READING, *_LIMITS]))
    for instance in _instances_at(table, home):
        yield instance, text_of(table, "case") or generator.paper_case(instance.name) or "other"


def _instances_at(table: Mapping[str, Any], home: Path) -> Iterator[Instance]:
    if isinstance(given := table.get("path"), Instance):
        if unused := table.keys() & {"name", *_READING}:
            raise InputError(f'"{min(unused)}" is for reading a file, not for an Instance')
        yield given
        return
    pattern = text_of(table, "path")
    if pattern is None:
        raise InputError('"path" is missing')
    options = {key: table[key] for key in _READING if key in table}
    text_of(table, "format")
    with chdir(home):
        named = named_instance(pattern)
    if named:
        yield from _instances_at({**table, "path": named}, home) if options else [named]
        return
    for path in (home / each for each in matching(pattern, home)):
        chosen = [read_instance(path, name, **options) for name in list_of(table, "name", [])]
        yield from chosen or read_instances(path, **options)


def _generate(table: Mapping[str, Any], most: int) -> Iterator[tuple[Instance, str]]:
    check_keys(table, "case variation count seed products tasks resources pallets height")
    sizes = [
        generator.size_of(*figures)
        for figures in product(
            list_of(table, "case", ["PA"]),
            *(list_of(table, key, [None]) for key in generator.Size._fields),
        )
    ]
    variations = list_of(table, "variation", list(generator.VARIATIONS))
    count = whole(table.get("count", generator.INSTANCES_PER_SET), "count", 1)
    first = whole(table.get("seed", 0), "seed", 0)
    check_count(len(sizes) * len(variations) * count, most)
    cases = (generator.size_name(size) for size in sizes for _ in range(len(variations) * count))
    return zip(generator.generate_sets(sizes, variations, first, count), cases, strict=True)


def _distinct(instances: Sequence[tuple[Instance, str]]) -> tuple[tuple[Instance, str], ...]:
    """Count an instance that is listed twice once, and number those that only share a name."""
    kept: dict[str, tuple[Instance, str]] = {}
    for instance, case in instances:
        name, number = instance.name, 1
        while name in kept and _shop(kept[name][0]) != _shop(instance):
            number += 1
            name = f"{instance.name} ({number})"
        kept.setdefault(name, (instance.replace(name=name) if number > 1 else instance, case))
    return tuple(kept.values())


def _shop(instance: Instance) -> object:
    return instance.routes, instance.hash
