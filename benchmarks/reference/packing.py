"""A front in few bytes. It holds no durations or routes: reading needs the instance.

A schedule is each product's first start followed by its waits, less any zeros at the end. A null
stands for the schedule of the point before, which a longer cycle can often keep.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from cyclefront.model.errors import ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import FORMAT, check_format
from cyclefront.model.io.results.claims import check_instance
from cyclefront.model.io.results.native import piece_from_json, result_to_json
from cyclefront.model.point import Point, measure
from cyclefront.model.rational import Time, exact, simplest, to_json
from cyclefront.model.result import Result
from cyclefront.model.schedule import Schedule

Rows = list[list[Time]]


def pack(front: Result) -> dict[str, Any]:
    instance = front.instance
    schedules: list[list[list[int | str]] | None] = []
    rows: Rows | None = None
    for point in front.points:
        if rows is not None and _flow_time(instance, point.cycle, rows) == point.flow_time:
            schedules.append(None)
        else:
            rows = list(_rows(point))
            schedules.append([[to_json(time) for time in row] for row in rows])
    return {
        "format": FORMAT,
        "instance": instance.name,
        "instance_hash": instance.hash,
        "solver": front.solver,
        "status": front.status,
        "seconds": round(front.seconds, 1),
        "versions": dict(front.versions),
        "cycles": [to_json(point.cycle) for point in front.points],
        "flow_times": [to_json(point.flow_time) for point in front.points],
        "bounds": [to_json(point.flow_time_bound) for point in front.points],
        "proven_by": [" ".join(point.proven_by) for point in front.points],
        "schedules": schedules,
        "pieces": result_to_json(replace(front, points=())).get("pieces", []),
    }


def unpack(packed: Mapping[str, Any], instance: Instance) -> Result:
    """The front, with every schedule and piece verified again."""
    check_format(packed)
    check_instance(packed, instance)
    points = []
    rows: Rows = []
    columns = (packed[key] for key in ("cycles", "flow_times", "bounds", "proven_by", "schedules"))
    for cycle, flow_time, bound, engines, schedule in zip(*columns, strict=True):
        if schedule is not None:
            rows = [list(map(exact, row)) for row in schedule]
        point = measure(instance, _schedule(instance, exact(cycle), rows))
        if point.flow_time != exact(flow_time):
            raise ScheduleError(f"the library's {packed['instance']} is damaged at cycle {cycle}")
        bound, proven_by = Fraction(exact(bound)), tuple(engines.split())
        points.append(replace(point, flow_time_bound=bound, proven_by=proven_by))
    return Result(
        instance=instance,
        solver=packed["solver"],
        status=packed["status"],
        points=tuple(points),
        pieces=tuple(piece_from_json(piece, instance) for piece in packed["pieces"]),
        seconds=packed["seconds"],
        versions=packed["versions"],
    )


def _rows(point: Point) -> Iterator[list[Time]]:
    cycle = simplest(point.cycle)
    for route, starts in zip(point.instance.routes, point.starts, strict=True):
        steps = zip(route, pairwise(starts), strict=False)
        row = [starts[0], *((end - at - task.duration) % cycle for task, (at, end) in steps)]
        while len(row) > 1 and row[-1] == 0:
            row.pop()
        yield row


def _schedule(instance: Instance, cycle: Time, rows: Rows) -> Schedule:
    starts: Rows = []
    for route, row in zip(instance.routes, rows, strict=True):
        time: Time = 0
        starts.append([])
        for task, wait in zip(route, [*row, *[0] * (len(route) - len(row))], strict=True):
            time += wait
            starts[-1].append(time)
            time += task.duration
    return Schedule(cycle, starts)


def _flow_time(instance: Instance, cycle: Time, rows: Rows) -> Fraction | None:
    try:
        return measure(instance, _schedule(instance, cycle, rows)).flow_time
    except ScheduleError:
        return None
