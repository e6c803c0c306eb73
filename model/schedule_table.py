"""A schedule as a planner's table, with a row per task."""

from __future__ import annotations

from collections.abc import Iterator

from cyclefront.model.instance import Instance
from cyclefront.model.rational import Time, simplest
from cyclefront.model.schedule import Schedule
from cyclefront.model.verifier import labels

TIMES = ("start", "end", "wait")
COLUMNS = ("product", "step", "operation", "resource", *TIMES, "cycle_offset", "cycle")

Row = tuple[str | Time, ...]


def task_rows(instance: Instance, schedule: Schedule) -> Iterator[Row]:
    """The exact values under `COLUMNS`, which `Point.to_frame` describes."""
    from cyclefront.model.io.sheets import distinct

    cycle, names = simplest(schedule.cycle), distinct(instance.product_names)
    for product, offsets in enumerate(labels(instance, schedule)):
        starts = schedule.starts[product]
        ready = starts[0]
        for step, (resource, duration) in enumerate(instance.routes[product]):
            end = starts[step] + duration
            yield (
                names[product],
                step + 1,
                instance.task_names[product][step] if instance.task_names else "",
                instance.resource_names[resource],
                *map(simplest, (starts[step], end, (starts[step] - ready) % cycle)),
                offsets[step],
                cycle,
            )
            ready = end + instance.delays[product][step]
