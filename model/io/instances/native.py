"""Our own instance JSON, which keeps everything that an instance has."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import FORMAT, at, check_format, field, texts
from cyclefront.model.io.source import whole
from cyclefront.model.rational import to_json


def instance_to_json(instance: Instance) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "name": instance.name,
        "unit": instance.unit,
        "resources": list(instance.resource_names),
        "products": [
            {
                "name": name,
                "tasks": [
                    {"resource": resource, "duration": to_json(duration)}
                    for resource, duration in route
                ],
            }
            for name, route in zip(instance.product_names, instance.routes, strict=True)
        ],
    }


def instance_from_json(document: Mapping[str, Any], name: str = "instance") -> Instance:
    """The inverse of `instance_to_json`. All names are optional; `name` is the fallback."""
    check_format(document)
    routes, product_names = [], []
    for number, product in enumerate(field(document, "products", list), 1):
        with at(f"product {number}"):
            product_names.append(field(product, "name", str, str(number)))
            tasks = field(product, "tasks", list)
            routes.append([_task(task, step) for step, task in enumerate(tasks, 1)])
    return Instance(
        routes,
        field(document, "name", str, name),
        product_names=product_names,
        resource_names=texts(document, "resources") or None,
        unit=field(document, "unit", str, ""),
    )


def _task(task: Any, step: int) -> tuple[int, Any]:
    if not isinstance(task, dict) or not task.keys() >= {"resource", "duration"}:
        raise InputError(f'step {step}: expected {{"resource": number from 0, "duration": time}}')
    resource = task["resource"]
    return resource if type(resource) is int else whole(
        resource, f"step {step}: the resource"
    ), task["duration"]
