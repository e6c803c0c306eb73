"""JSON instances: our own, lists of operations, job_shop_lib's matrices, and lists of pairs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.columns import TASK_COLUMNS
from cyclefront.model.io.documents import at, check_format, field, parse_json
from cyclefront.model.io.instances.native import instance_from_json
from cyclefront.model.io.instances.table import read_tasks
from cyclefront.model.io.sheets import Row, Table
from cyclefront.model.io.source import (
    MAX_TASKS,
    Entry,
    Source,
    check_durations,
    check_task_count,
    matrix_instance,
    refuse_choice,
)

Reader = Callable[[Source, Any, str], Instance]

_LISTS = ("data", "operations", "tasks", "routes", "jobs", "jobs_data")


def json_entries(source: Source) -> list[Entry]:
    text = source.text
    # Parsing takes many times the file's size in memory, so count first.
    check_task_count(max(text.count("{") + text.count("["), text.count(",") // 3) // 4)
    check_task_count(text.count('"duration"') if len(text) > MAX_TASKS else 0)
    document = parse_json(text)
    if isinstance(document, dict) and type(document.get("format")) is int:
        check_format(document)
    if _reader(document):
        members = [(_name(document, source.stem), document)]
    else:
        members = _members(document, source.stem)
    entries = [
        Entry(name, partial(reader, source, member, name))
        for name, member in members
        if (reader := _reader(member))
    ]
    if entries:
        return entries
    if isinstance(document, dict) and document.keys() & {"points", "front", "starts"}:
        raise InputError("this holds results, not an instance")
    raise InputError(
        'no known JSON layout: expected "products", a list of operations, or "duration_matrix" '
        'with "machines_matrix"'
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


def _listed(member: Any) -> list[Any]:
    values = [member.get(key) for key in _LISTS] if isinstance(member, dict) else [member]
    return next((value for value in values if isinstance(value, list) and value), [None])


def _reader(member: Any) -> Reader | None:
    if isinstance(member, dict) and isinstance(member.get("products"), list):
        return _native
    if isinstance(member, dict) and member.keys() & {"duration_matrix", "machines_matrix"}:
        return _matrices
    first = _listed(member)[0]
    if isinstance(first, dict) and TASK_COLUMNS.find(list(first)):
        return _operations
    return _pairs if isinstance(first, list) and first and isinstance(first[0], list) else None


def _native(source: Source, member: Any, name: str) -> Instance:
    instance = instance_from_json(member, name)
    check_task_count(instance.task_count)
    check_durations(time for route in instance.routes for _, time in route)
    return instance


def _matrices(source: Source, member: Any, name: str) -> Instance:
    matrices = []
    for key in ("machines_matrix", "duration_matrix"):
        rows = []
        for number, row in enumerate(field(member, key, list), 1):
            with at(place := f"{key} row {number}"):
                if not isinstance(row, list):
                    raise InputError(f"expected a list, not {row!r:.40}")
                rows.append((place, [_only(value) for value in row]))
        matrices.append(rows)
    return matrix_instance(name, matrices[0], matrices[1])


def _only(value: Any) -> Any:
    if isinstance(value, list) and len(value) > 1:
        raise refuse_choice(len(value))
    return value[0] if isinstance(value, list) and value else value


def _pairs(source: Source, member: Any, name: str) -> Instance:
    machines, times = [], []
    for number, route in enumerate(_listed(member), 1):
        if not isinstance(route, list) or any(
            not isinstance(task, list) or len(task) != 2 for task in route
        ):
            raise InputError(f"product {number}: expected a list of [resource, duration] pairs")
        machines.append((f"product {number}", [machine for machine, _ in route]))
        times.append((f"product {number}", [time for _, time in route]))
    return matrix_instance(name, machines, times)


def _operations(source: Source, member: Any, name: str) -> Instance:
    """A list of operations is a task table in all but its syntax."""
    operations = _listed(member)
    header = list(operations[0])
    columns = TASK_COLUMNS.find(header) or {}
    rows = []
    for number, operation in enumerate(operations, 1):
        for role in TASK_COLUMNS.required:
            key = header[columns[role][0]]
            value = _only(operation.get(key)) if isinstance(operation, dict) else None
            if value is None or isinstance(value, dict | list | bool):
                raise InputError(f'operation {number}: "{key}" must be a number or a name')
        cells = [operation.get(key) for key in header]
        cells = [cell[0] if isinstance(cell, list) and len(cell) == 1 else cell for cell in cells]
        rows.append(Row(number, ["" if cell is None else str(cell) for cell in cells]))
    table = Table(header, columns, rows, "operation", decimal_mark=".")
    instance = read_tasks(source, table, name)
    counts = member if isinstance(member, dict) else {}
    jobs, machines = (counts.get(key) for key in ("jobs", "machines"))
    if type(jobs) is int and jobs != len(instance.routes):
        raise InputError(f'"jobs" is {jobs}, but the operations belong to {len(instance.routes)}')
    if type(machines) is int and machines < len(instance.resource_names):
        raise InputError(
            f'"machines" is {machines}, but the operations use {len(instance.resource_names)}'
        )
    return instance
