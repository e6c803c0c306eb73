"""A timetable in which no unit waits, and which is shorter than making one unit at a time."""

from __future__ import annotations

from collections import defaultdict

from cyclefront.model.instance import Instance


def first_fit(instance: Instance) -> tuple[int, tuple[int, ...]]:
    """A span in ticks, and `Flat`'s times that fit every cycle from that span up.

    Each product, timed as in `Flat.serial`, takes the first place that is free.
    """
    flat, gap, serial = instance.flat, instance.flat.gap, instance.flat.serial[1]
    times: list[int] = []
    users: defaultdict[int, list[int]] = defaultdict(list)
    needs = []
    routes = flat.by_product(range(instance.task_count))
    for route, flow, pallets in zip(routes, flat.fastest, instance.pallets, strict=True):
        offset = {task: serial[task] - serial[route[0]] - flat.setup[route[0]] for task in route}
        holders = [task for task in route if flat.hold[task]]
        clashes = [
            (level - gap(task, other), level + gap(other, task))
            for task in holders
            for other in users[flat.resource[task]]
            for level in [times[other] - offset[task]]
        ]
        begin = 0
        for after, before in sorted(clashes):
            begin = before if after < begin < before else begin
        for task in holders:
            users[flat.resource[task]].append(task)
        times += [begin + offset[task] for task in route]
        limits = ((flow, pallets), (begin + flow, instance.height))
        needs += [-(-time // cycles) for time, cycles in limits if cycles]
    for tasks in users.values():
        first, last = min(tasks, key=times.__getitem__), max(tasks, key=times.__getitem__)
        needs.append(times[last] + gap(last, first) - times[first])
    return max(needs), tuple(times)
