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
    first: dict[int, int] = {}
    last: dict[int, int] = {}  # Step 1
    starts = [0] * instance.task_count
    for task in order:  # Step 2
        resource = flat.resource[task]
        if (before := last.get(resource)) is not None:
            gap = flat.gap(before, task) if flat.hold[task] else flat.hold[before]
            starts[task] = starts[before] + gap
        if flat.hold[task]:
            first.setdefault(resource, task)
            last[resource] = task
    cycle = max(starts[task] + flat.gap(task, first[each]) for each, task in last.items())
    return schedule_from_ticks(instance, cycle, starts, flat.tick)


LIST = ListScheduling()
