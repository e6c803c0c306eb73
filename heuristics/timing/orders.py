"""Reading each resource's cyclic order of tasks."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cyclefront.model.errors import InputError, ScheduleError
from cyclefront.model.instance import Instance

Order = Iterable[Sequence[int]]
Orders = Iterable[Order] | Mapping[Any, Order]


def read_orders(instance: Instance, orders: Orders) -> list[list[int]]:
    """Each used resource's task numbers. Tasks that hold nothing may be listed, and are dropped."""
    flat = instance.flat
    try:
        listed = [
            [(operator.index(product), operator.index(step)) for product, step in order]
            for order in (orders.values() if isinstance(orders, Mapping) else orders)
        ]
    except (TypeError, ValueError):
        raise InputError("orders must be one list of (product, step) pairs per resource") from None
    sequences: dict[int, list[int]] = {}
    missing = {task for task, hold in enumerate(flat.hold) if hold}
    for order in listed:
        sequence: list[int] = []
        for product, step in order:
            if not (
                0 <= product < len(instance.routes) and 0 <= step < len(instance.routes[product])
            ):
                raise ScheduleError(
                    f"the orders list ({product}, {step}), which is no task; both count from 0"
                )
            task = flat.first[product] + step
            if not flat.hold[task]:
                continue
            if task not in missing:
                raise ScheduleError(
                    f"the orders list {instance.describe_task(product, step)} twice"
                )
            missing.remove(task)
            owner = sequences.get(flat.resource[task])
            if owner is None and not sequence:
                owner = sequences[flat.resource[task]] = sequence
            if owner is not sequence:
                raise ScheduleError(
                    f"{instance.describe_task(product, step)} belongs in the one order of resource "
                    f"{instance.resource_names[flat.resource[task]]}, and is listed in another"
                )
            sequence.append(task)
    for product, tasks in enumerate(flat.by_product(range(instance.task_count))):
        for step, task in enumerate(tasks):
            if task in missing:
                raise ScheduleError(f"the orders leave out {instance.describe_task(product, step)}")
    return [sequences[resource] for resource in sorted(sequences)]
