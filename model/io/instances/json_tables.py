"""JSON whose tasks are objects, listed flat or by product. It is read as a task table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from cyclefront.model.errors import InputError
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.options import (
    REQUIRED,
    InstanceSource,
    Unsettled,
    Way,
    ignoring,
    places,
)
from cyclefront.model.io.instances.tables.titles import LINKS, Topic, claims, mentions
from cyclefront.model.io.numerals import Stored
from cyclefront.model.io.sheets import Row, Table, distinct
from cyclefront.model.io.source import check_task_count, refuse_choice

Record = dict[str, Any]

_NAMES = ("name", "id", "label", "title", "code")
_CHOICES = Topic("options modes candidates choices", "altern eligible")
_OWNER = "(product)"
_DEEPEST = 3


def is_operations(value: Any) -> bool:
    """Whether it is a list of flat objects, or an object of equally long lists."""
    first = next(iter(_records(value) or ()), None)
    if not isinstance(first, dict) or len(first) < 2 or _route_keys(first):
        return False
    # Lists of machines and times are a product's route, or an operation's alternatives.
    return not _zipped(first) or any("step" in claims(key) for key in first)


def is_products(value: Any) -> bool:
    """Whether it lists products, or has them by name, each with its operations."""
    products = value.values() if isinstance(value, dict) else value
    first = next(iter(products), None) if isinstance(value, dict | list) else None
    return _is_route(first) or (
        isinstance(first, dict) and bool(_route_keys(first) or _zipped(first))
    )


def names_roles(source: InstanceSource, value: Any) -> bool:
    """Whether the first of these operations has a key for each role."""
    keys = list(_flat(next(iter(_records(value) or ()))))
    named = source.options.columns
    return all(
        places(keys, named[role]) if role in named else any(role in claims(key) for key in keys)
        for role in REQUIRED
    )


def operations_table(value: Any) -> Table:
    records = []
    for number, operation in enumerate(_records(value) or (), 1):
        with at(f"operation {number}"):
            records.append(_flat(operation))
    return _table(records, {})


def products_table(source: InstanceSource, value: Any, resources: list[str]) -> Table:
    """Each product's keys become columns beside its operations' own."""
    products = list(value.items() if isinstance(value, dict) else enumerate(value, 1))
    owners, routes = [], []
    for key, product in products:
        with at(f"product {key}"):
            own, route = _split(source, product)
            routes.append([_flat(operation) for operation in route])
            if not route:
                raise InputError("it has no operations")
        owners.append(own)
    check_task_count(sum(map(len, routes)))
    shared = list(dict.fromkeys(key for own in owners for key in own))
    titled = [key for key in shared if "product" in claims(key) or key.lower() in _NAMES]
    title = min(titled, key=lambda key: not key.lower().endswith("name"), default=_OWNER)
    title = _OWNER if isinstance(value, dict) else title
    labels = [
        own.pop(title, "") or str(key) for own, (key, _) in zip(owners, products, strict=True)
    ]
    if len(set(labels)) < len(labels) and any(_zipped(product) for _, product in products):
        raise refuse_choice(max(map(len, routes)))
    inner = {key for route in routes for operation in route for key in operation}

    def outer(key: str) -> str:
        """A product's own time, such as its total, is no operation's."""
        timed = not {"resource", "duration", "step"}.isdisjoint(claims(key))
        return f"product.{key}" if key in inner or (timed and key != title) else key

    records = [
        {outer(title): label, **{outer(key): cell for key, cell in own.items()}, **operation}
        for label, own, route in zip(distinct(labels), owners, routes, strict=True)
        for operation in route
    ]
    _name_resources(records, resources)
    return _table(records, {} if "product" in source.options.columns else {"product": [0]})


def _name_resources(records: list[dict[str, str]], names: list[str]) -> None:
    """In our own layout, "resource" counts from 0 in a list of names."""
    by_number = {str(number): name for number, name in enumerate(distinct(names))}
    if all(record.get("resource") in by_number for record in records):
        for record in records:
            record["resource"] = by_number[record["resource"]]


def _table(records: list[dict[str, str]], columns: dict[str, list[int]]) -> Table:
    header = list(dict.fromkeys(key for record in records for key in record))
    check_task_count(len(records) * len(header) // 50)
    rows = [
        Row(number, [record.get(key, "") for key in header])
        for number, record in enumerate(records, 1)
    ]
    for role in REQUIRED:
        keys = [key for key in header if role in claims(key)]
        for number, record in (
            enumerate(records, 1) if len(keys) == 1 and role not in columns else ()
        ):
            if not record.get(keys[0]):
                raise InputError(f'operation {number}: "{keys[0]}" must be a number or a name')
    return Table(header, columns, rows, "operation", decimal_mark=".")


def _records(value: Any) -> list[Any] | None:
    return value if isinstance(value, list) else _zipped(value)


def _zipped(value: Any) -> list[Record] | None:
    """The rows of an object of equally long lists, such as "machines" and "times"."""
    lists = {key: value[key] for key in column_keys(value)}
    if len(lists) < 2 or not any(mentions(key, "duration") for key in lists):
        return None
    if len(set(map(len, lists.values()))) > 1:
        raise InputError(f"the lists {', '.join(lists):.100} differ in length")
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def column_keys(value: Any) -> list[str]:
    items = value.items() if isinstance(value, dict) else ()
    lists = {key: each for key, each in items if isinstance(each, list) and each}
    flat = [key for key, each in lists.items() if not isinstance(each[0], dict | list)]
    lengths = {len(lists[key]) for key in flat if mentions(key, "duration")}
    return [key for key in flat if claims(key) or len(lists[key]) in lengths]


def _is_route(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else None
    return isinstance(first, dict) or (isinstance(first, list) and bool(first))


def _route_keys(product: Mapping[str, Any]) -> list[str]:
    """An operation's list of machines is no route, and nor are its predecessors."""
    return [
        key
        for key, value in product.items()
        if _is_route(value) and (key not in LINKS or mentions(key, "product"))
        if not _lists_machines(key) or mentions(key, "product")
    ]


def _lists_machines(key: str) -> bool:
    return "resource" in claims(key) or key in _CHOICES


def _split(source: InstanceSource, product: Any) -> tuple[dict[str, str], list[Any]]:
    """A product's own values, and its operations."""
    if isinstance(product, list):
        return {}, product
    if not isinstance(product, dict):
        raise InputError(f"expected its operations, not {product!r:.40}")
    keys = [key for key in _route_keys(product) if not source.ignores(key)]
    if len(keys) > 1:
        keys = [key for key in keys if _is_timed(product[key][0])] or keys
    if len(keys) > 1:
        raise Unsettled(
            f"{' and '.join(map(repr, keys)):.100} could each be its route",
            *(
                Way(f"if {key!r:.40} is", ignoring(*(other for other in keys if other != key)))
                for key in keys[:4]
            ),
        )
    route = product[keys[0]] if keys else _zipped(product) or []
    taken = keys or column_keys(product)
    own = {key: value for key, value in product.items() if key not in taken}
    own = {key: "..." if _is_route(value) else value for key, value in own.items()}
    cells = dict(_cells(own, "", _DEEPEST))
    if route and isinstance(route[0], dict) and _route_keys(route[0]) and not _is_timed(route[0]):
        if len(route) > 1:
            raise InputError(f"it has {len(route)} routings to choose from; here it must have one")
        inner, route = _split(source, route[0])
        cells |= {f"{taken[0]}.{key}": cell for key, cell in inner.items()}
    return cells, route


def _is_timed(operation: Any) -> bool:
    return isinstance(operation, list) or any(mentions(key, "duration") for key in operation)


def _flat(operation: Any) -> dict[str, str]:
    if isinstance(operation, list) and _is_route(operation):
        if len(operation) > 1:
            raise refuse_choice(len(operation))
        operation = operation[0]
    if isinstance(operation, list) and len(operation) == 2:
        operation = dict(zip(("machine", "duration"), operation, strict=True))
    if not isinstance(operation, dict):
        raise InputError(f"expected an operation with its machine and time, not {operation!r:.40}")
    for key, value in operation.items():
        if type(value) in (list, dict) and len(value) > 1 and _lists_machines(key):
            # One machine may be an object with its name; several are a list, or times by machine.
            if isinstance(value, dict) and {*map(str.lower, value)} & {*_NAMES}:
                continue
            # Beside a machine of its own, the list is a column that can be ignored.
            if not any("resource" in claims(other) for other in operation if other != key):
                raise refuse_choice(len(value))
    return dict(_cells(operation, "", _DEEPEST))


def _cells(record: Record, prefix: str, depth: int) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if type(value) is str or type(value) is int:
            yield prefix + key, str(value)
            continue
        only = value[0] if isinstance(value, list) and len(value) == 1 else value
        if isinstance(only, dict) and only is not value and _lists_machines(key) and depth:
            yield from _cells(only, prefix, depth - 1)
        elif isinstance(value, dict) and depth:
            yield from _cells(value, f"{prefix}{key}.", depth - 1)
        elif isinstance(only, list | dict):
            yield prefix + key, ", ".join(f"{each!s:.100}" for each in list(only)[:100])
        else:
            text = "" if only is None else str(only)
            yield prefix + key, text if isinstance(only, str) else Stored(text)
