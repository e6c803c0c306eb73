"""The list scheduling algorithm (section 3): the shortest cycle C*, whatever the WIP."""

from __future__ import annotations

from collections.abc import Iterator

from cyclefront.heuristics.base import Heuristic
from cyclefront.model.instance import Instance
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.model.solver import Request


class ListScheduling(Heuristic):
    """Packs each resource's tasks in input order, ignoring the routes."""

    def schedules(self, instance: Instance, request: Request) -> Iterator[Schedule]:
        flat = instance.flat
        available = [0] * len(instance.resource_names)  # Step 1
        starts = []
        for resource, duration in zip(flat.resource, flat.ticks, strict=True):  # Step 2
            starts.append(available[resource])
            available[resource] += duration
        yield schedule_from_ticks(instance, max(available), starts, flat.tick)


LIST = ListScheduling()
