"""JSON instances: which layout a document has, and what becomes of its other keys."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at, check_format, field, parse_json
from cyclefront.model.io.instances import json_tables
from cyclefront.model.io.instances.arrays import (
    check_other_arrays,
    flow_instance,
    named_arrays,
    with_quantities,
)
from cyclefront.model.io.instances.native import KEYS, VARIANT_KEYS
from cyclefront.model.io.instances.native_keys import is_native, read_native, refuse_key
from cyclefront.model.io.instances.options import InstanceSource
from cyclefront.model.io.instances.tables.grid import Grid
from cyclefront.model.io.instances.tables.reader import read_tasks
from cyclefront.model.io.instances.tables.titles import UNIT_TITLE, claims, mentions
from cyclefront.model.io.sheets import Row
from cyclefront.model.io.source import (
    MAX_TASKS,
    Entry,
    check_task_count,
    matrix_instance,
    refuse_choice,
)
from cyclefront.model.io.units import seconds_in

Reader = Callable[[str], Instance]

_LISTS = ("data", "operations", "tasks", "routes", "jobs", "jobs_data", "products")
_JSON_LINES = re.compile(r"\s*\{.*\}[ \t]*\n\s*\{")


def json_entries(source: InstanceSource) -> list[Entry]:
    text = source.text
    # Parsing takes many times the file's size in memory, so count first.
    check_task_count(max(text.count("{") + text.count("["), text.count(",") // 3) // 4)
    check_task_count(text.count('"duration"') if len(text) > MAX_TASKS else 0)
    if _JSON_LINES.match(text):
        text = "[" + re.sub(r"\}(?=[ \t]*\n\s*\{)", "},", text) + "]"
    document, source.column_word = parse_json(text), "key"
    if isinstance(document, dict) and type(document.get("format")) is int:
        check_format(document)
    keys = set(document) if isinstance(document, dict) else set()
    if keys & {"points", "front", "starts"} and not keys & {*_LISTS, "duration_matrix"}:
        raise InputError("this holds results, not an instance")
    name = _name(document, source.stem)
    if reader := _reader(source, document, surely=True):
        return [Entry(name, partial(reader, name))]
    members = {
        key: _reader(source, member, True) for key, member in _members(document, source.stem)
    }
    if entries := [Entry(key, partial(reader, key)) for key, reader in members.items() if reader]:
        if isinstance(document, dict):
            read = {"instances"} if "instances" in document else {entry.name for entry in entries}
            source.note_unused("key", [key for key in document if key not in read])
        return entries
    if reader := _reader(source, document, surely=False):
        return [Entry(name, partial(reader, name))]
    raise InputError(
        'no known JSON layout: expected "products" or "jobs" with their operations, a list of '
        'operations, or "duration_matrix" with "machines_matrix"'
    )


def _members(document: Any, stem: str) -> list[tuple[str, Any]]:
    if isinstance(document, dict):
        document = document.get("instances", document)
    if isinstance(document, dict):
        return list(document.items())
    listed = document if isinstance(document, list) else []
    return [(_name(member, f"{stem}-{number}"), member) for number, member in enumerate(listed, 1)]


def _name(member: Any, fallback: str) -> str:
    name = member.get("name", member.get("instance")) if isinstance(member, dict) else None
    return name if isinstance(name, str) and name else fallback


def _reader(source: InstanceSource, member: Any, surely: bool) -> Reader | None:
    """`surely` leaves out what could also be a collection of instances, or has unknown keys."""
    shop = member if isinstance(member, dict) else {}
    if isinstance(shop.get("products"), list) and is_native(source, shop):
        return partial(_native, source, shop)
    matrices = [key for key, value in shop.items() if _is_matrix(value)]
    if shop.keys() & {"duration_matrix", "machines_matrix"} or (
        matrices and any(mentions(key, "duration") for key in matrices) and not _lists(source, shop)
    ):
        return partial(_matrices, source, shop, matrices)
    found = _lists(source, shop) if shop else {"": member}
    for key, value in found.items():
        if _is_pairs(value):
            return partial(_pairs, source, shop, key, value)
        if json_tables.is_operations(value) and json_tables.names_roles(source, value):
            return partial(_table, source, shop, [key], value)
    for key, value in found.items():
        if json_tables.is_products(value) and not (surely and _are_instances(source, value)):
            return partial(_table, source, shop, [key], value)
    if surely:
        return None
    if json_tables.is_products(member):
        return partial(_table, source, {}, [], member)
    if json_tables.is_operations(member):
        return partial(_table, source, shop, json_tables.column_keys(member), member)
    keys = [key for key, value in shop.items() if json_tables.is_operations(value)]
    keys.sort(key=lambda key: -len(shop[key]))
    return partial(_table, source, shop, keys[:1], shop[keys[0]]) if keys else None


def _lists(source: InstanceSource, shop: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that could hold the tasks, the customary ones first."""
    keys = [
        key for key in shop if key.lower() in _LISTS or {"product", "step"} & claims(key).keys()
    ]
    keys.sort(key=lambda key: _LISTS.index(key) if key in _LISTS else len(_LISTS))
    found = {key: shop[key] for key in keys if not source.ignores(key)}
    return {key: value for key, value in found.items() if _holds_tasks(value)}


def _holds_tasks(value: Any) -> bool:
    return _is_pairs(value) or json_tables.is_products(value) or json_tables.is_operations(value)


def _are_instances(source: InstanceSource, value: Any) -> bool:
    if isinstance(value, dict) and any(key in _LISTS and _holds_tasks(value[key]) for key in value):
        return True  # One instance in an envelope.
    first = next(iter(value.values() if isinstance(value, dict) else value))
    return isinstance(first, dict) and _reader(source, first, surely=True) is not None


def _is_matrix(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list)


def _is_pairs(value: Any) -> bool:
    if not (_is_matrix(value) and _is_matrix(value[0]) and value[0][0]):
        return False
    machine = value[0][0][0]
    return not isinstance(machine, list | dict) and not (
        isinstance(machine, str) and not machine.isdigit()
    )


def _native(source: InstanceSource, shop: dict[str, Any], name: str) -> Instance:
    return _finished(source, shop, KEYS["shop"], read_native(source, shop, name))


def _matrices(source: InstanceSource, shop: dict[str, Any], keys: list[str], name: str) -> Instance:
    if shop.keys() & {"duration_matrix", "machines_matrix"} and not source.options.columns:
        machines, times = "machines_matrix", "duration_matrix"
    else:
        machines, times = named_arrays(source, {key: str(shop[key][:20]) for key in keys}, "key")
    matrices = []
    for key in filter(None, (machines, times)):
        rows = []
        for number, row in enumerate(field(shop, key, list), 1):
            with at(place := f"{key} row {number}"):
                if not isinstance(row, list):
                    raise InputError(f"expected a list, not {row!r:.40}")
                rows.append((place, [_only(value) for value in row]))
        matrices.append(rows)
    if machines:
        instance = matrix_instance(name, matrices[0], matrices[1])
    else:
        instance = flow_instance(source, name, matrices[0])
    return _finished(source, shop, (machines, times), instance)


def _only(value: Any) -> Any:
    if isinstance(value, list) and len(value) > 1:
        raise refuse_choice(len(value))
    return value[0] if isinstance(value, list) and value else value


def _pairs(
    source: InstanceSource, shop: dict[str, Any], key: str, value: Any, name: str
) -> Instance:
    machines, times = [], []
    for number, route in enumerate(value, 1):
        if not isinstance(route, list) or any(
            not isinstance(task, list) or len(task) != 2 for task in route
        ):
            raise InputError(f"product {number}: expected a list of [resource, duration] pairs")
        with at(f"product {number}"):
            machines.append((f"product {number}", [_only(machine) for machine, _ in route]))
        times.append((f"product {number}", [time for _, time in route]))
    return _finished(source, shop, [key], matrix_instance(name, machines, times))


def _table(
    source: InstanceSource, shop: dict[str, Any], keys: list[str], value: Any, name: str
) -> Instance:
    names = shop.get("resources")
    names = names if isinstance(names, list) and all(type(each) is str for each in names) else []
    if json_tables.is_operations(value) and (keys or not json_tables.is_products(value)):
        table = json_tables.operations_table(value)
    else:
        table = json_tables.products_table(source, value, names)
    others = {
        key: each for key, each in shop.items() if key not in keys and not source.ignores(key)
    }
    grids = [grid for key, each in others.items() if (grid := _grid(key, each))]
    unused = list(grids)
    instance = read_tasks(source, table, name, unused, _unit(source, shop)[1])
    jobs, machines = (shop.get(key) for key in ("jobs", "machines"))
    products = len({name.rpartition(" #")[0] or name for name in instance.product_names})
    if type(jobs) is int and jobs not in (len(instance.routes), products):
        raise InputError(f'"jobs" is {jobs}, but the operations belong to {len(instance.routes)}')
    if type(machines) is int and machines < len(instance.resource_names):
        raise InputError(
            f'"machines" is {machines}, but the operations use {len(instance.resource_names)}'
        )
    used = [*keys, *(grid.name for grid in grids if grid not in unused)]
    used += [key for key in ("jobs", "machines") if type(shop.get(key)) is int]
    used += ["resources"] * bool(names and set(instance.resource_names) <= set(names))
    return _finished(source, shop, used, instance)


def _grid(key: str, value: Any) -> Grid | None:
    """Numbers by name, or a list of objects, as a table that may give the demand."""
    cells: list[list[Any]] = []
    if isinstance(value, dict) and all(type(each) is int for each in value.values()):
        cells = [["product", key], *map(list, value.items())]
    elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        cells = [list(value[0]), *([each.get(title, "") for title in value[0]] for each in value)]
    rows = [Row(number, [f"{cell!s:.200}" for cell in row]) for number, row in enumerate(cells)]
    return Grid(rows.__iter__, key, "entry") if len(rows) > 1 else None


def _unit(source: InstanceSource, shop: Mapping[str, Any]) -> tuple[str, str]:
    """The key that gives the unit of time for the whole document, and that unit."""
    for key, value in shop.items():
        titled = key in UNIT_TITLE and isinstance(value, str) and not source.ignores(key)
        if titled and (key == "unit" or seconds_in(value)):
            return key, value
    return "", ""


def _finished(
    source: InstanceSource, shop: Mapping[str, Any], used: Collection[str], instance: Instance
) -> Instance:
    """Account for the document's other keys."""
    key, unit = _unit(source, shop)
    texts = (value for value in shop.values() if isinstance(value, str))
    source.refuse_open_shop("\n".join(texts), "it")
    named = (each for each in ("name", "instance") if shop.get(each) == instance.name)
    known = {*used, key, *named, "format"}
    others = {each: value for each, value in shop.items() if each not in known}
    if "format" in shop:
        for each in others.keys() & KEYS["shop"] & VARIANT_KEYS:
            if others[each] and not source.ignores(each):
                refuse_key(each, "shop", varied=False)
    lists = {each: value for each, value in others.items() if isinstance(value, list)}
    lists = {each: value for each, value in lists.items() if all(type(n) is int for n in value)}
    if lists and not any(role == "quantity" for _, role in source.roles):
        instance, counted = with_quantities(source, instance, lists, "list")
        others = {each: value for each, value in others.items() if each not in counted}
    filled = {
        each: value.values() if isinstance(value, dict) else value
        for each, value in others.items()
        if value and isinstance(value, list | dict)
    }
    check_other_arrays(source, list(others), filled, "key")
    return instance.replace(unit=unit) if unit and not instance.unit else instance
