"""Our own instance JSON, which keeps everything that an instance has."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import FORMAT, VARIANTS_FORMAT, at, check_format, field, texts
from cyclefront.model.io.source import whole
from cyclefront.model.rational import Time, to_json

KEYS = {
    "shop": {"format", "name", "unit", "resources", "products", "notes", "height", "changeovers"},
    "product": {"name", "tasks", "family", "pallets"},
    "task": {"resource", "duration", "name", "delay", "setup"},
    "changeover": {"resource", "from", "to", "duration"},
}
VARIANT_KEYS = {"height", "changeovers", "family", "pallets", "delay", "setup"}


def instance_to_json(instance: Instance) -> dict[str, Any]:
    """Format 1 for a plain shop. Otherwise 2, so that a reader of format 1 refuses it."""
    changeovers = [
        {"resource": resource, "from": before, "to": after, "duration": to_json(duration)}
        for resource, before, after, duration in instance.changeovers
    ]
    varied = instance.features or changeovers or any(each is not None for each in instance.families)
    return {
        "format": VARIANTS_FORMAT if varied else FORMAT,
        "name": instance.name,
        "unit": instance.unit,
        **_given(notes=list(instance.notes), height=instance.height),
        "resources": list(instance.resource_names),
        **_given(changeovers=changeovers),
        "products": [_product_to_json(instance, each) for each in range(len(instance.routes))],
    }


def instance_from_json(document: Mapping[str, Any], name: str = "instance") -> Instance:
    """The inverse of `instance_to_json`. All names are optional; `name` is the fallback."""
    check_format(document)
    products = field(document, "products", list)
    routes, product_names = [], []
    for number, product in enumerate(products, 1):
        with at(f"product {number}"):
            product_names.append(field(product, "name", str, str(number)))
            tasks = field(product, "tasks", list)
            routes.append([_task(task, step) for step, task in enumerate(tasks, 1)])
    resources = texts(document, "resources")
    return Instance(
        routes,
        field(document, "name", str, name),
        product_names=product_names,
        resource_names=resources or None,
        unit=field(document, "unit", str, ""),
        task_names=_by_task(products, "name", ""),
        notes=[each for each in _listed(document.get("notes")) if isinstance(each, str)],
        **(_variants(document, resources) if document.get("format") == VARIANTS_FORMAT else {}),
    )


def _product_to_json(instance: Instance, product: int) -> dict[str, Any]:
    tasks: list[dict[str, Any]] = [
        {"resource": resource, "duration": to_json(duration)}
        for resource, duration in instance.routes[product]
    ]
    for key, times in (("setup", instance.setups[product]), ("delay", instance.delays[product])):
        for task, time in zip(tasks, times, strict=True):
            if time:
                task[key] = to_json(time)
    if instance.task_names:
        for task, name in zip(tasks, instance.task_names[product], strict=True):
            task["name"] = name
    family = instance.families[product]
    return {
        "name": instance.product_names[product],
        **({} if family is None else {"family": family}),
        **_given(pallets=instance.pallets[product]),
        "tasks": tasks,
    }


def _given(**values: object) -> dict[str, object]:
    return {key: value for key, value in values.items() if value}


def _listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _task(task: Any, step: int) -> tuple[int, Time]:
    if not isinstance(task, dict) or "resource" not in task or "duration" not in task:
        raise InputError(f'step {step}: expected {{"resource": number from 0, "duration": time}}')
    resource = task["resource"]
    if type(resource) is not int:
        resource = whole(resource, f"step {step}: the resource")
    return resource, task["duration"]


def _by_task(products: list[Any], key: str, default: object) -> list[list[Any]] | None:
    if not any(key in task for product in products for task in product["tasks"]):
        return None
    return [
        [default if task.get(key) is None else task[key] for task in product["tasks"]]
        for product in products
    ]


def _variants(document: Mapping[str, Any], resources: tuple[str, ...]) -> dict[str, Any]:
    products, families, pallets, changeovers = document["products"], [], [], []
    for number, product in enumerate(products, 1):
        with at(f"product {number}"):
            families.append(None if product.get("family") is None else _family(product, "family"))
            pallets.append(_count(product, "pallets"))
    for number, entry in enumerate(field(document, "changeovers", list, []), 1):
        with at(f"changeover {number}"):
            resource = field(entry, "resource", object)
            if resources.count(resource) == 1:
                resource = resources.index(resource)
            pair = _family(entry, "from"), _family(entry, "to")
            duration = field(entry, "duration", object)
            changeovers.append((whole(resource, "the resource"), *pair, duration))
    return {
        "delays": _by_task(products, "delay", 0),
        "setups": _by_task(products, "setup", 0),
        "families": families,
        "pallets": pallets,
        "changeovers": changeovers,
        "height": _count(document, "height"),
    }


def _family(entry: Any, key: str) -> str:
    return str(entry[key]) if type(entry.get(key)) is int else field(entry, key, str)


def _count(entry: Mapping[str, Any], key: str) -> int | None:
    if entry.get(key) is None:
        return None
    try:
        if count := whole(entry[key], key):
            return count
    except InputError:
        pass
    raise InputError(f'"{key}" must be a whole number from 1 up, not {entry[key]!s:.40}')
