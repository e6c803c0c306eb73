"""The list scheduling algorithm (section 3): the shortest cycle C*, whatever the WIP."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cyclefront.heuristics.base import Heuristic
from cyclefront.model.instance import Instance
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.model.solver import Capabilities, Request


class ListScheduling(Heuristic):
    """Packs each resource's tasks in input order, ignoring the routes."""

    capabilities = Capabilities(features=frozenset({"delay", "setup", "changeovers"}))

    def schedules(self, instance: Instance, request: Request) -> Iterator[Schedule]:
        yield packed(instance, range(instance.task_count))


def packed(instance: Instance, order: Iterable[int]) -> Schedule:
    """Each resource takes its tasks in this order from time 0, and is never idle."""
    flat = instance.flat
    available = [0] * len(instance.resource_names)  # Step 1
    starts = [0] * instance.task_count
    resource_of, hold, changeovers = flat.resource, flat.hold, flat.changeovers
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for task in order:  # Step 2
        resource = resource_of[task]
        if changeovers and hold[task]:
            if first.setdefault(resource, task) != task:
                available[resource] += flat.changeover(last[resource], task)
            last[resource] = task
        starts[task] = available[resource]
        available[resource] += hold[task]
    for resource, task in last.items():
        available[resource] += flat.changeover(task, first[resource])
    return schedule_from_ticks(instance, max(available), starts, flat.tick)


LIST = ListScheduling()
