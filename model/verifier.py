"""The one verifier. It works in exact arithmetic and shares no code with any solver."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice, pairwise
from typing import NamedTuple, cast

from cyclefront.model.errors import ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import Time, show
from cyclefront.model.schedule import Schedule

_OVERLAPS_NAMED = 3
_Starts = Sequence[Sequence[int]]
_Routes = Sequence[Sequence[tuple[int, int]]]


@dataclass(frozen=True)
class Overlap:
    """Two tasks, each as (product, step), that hold one resource from `begin` for `length`."""

    resource: int
    first: tuple[int, int]
    second: tuple[int, int]
    begin: Fraction
    length: Fraction

    def describe(self, instance: Instance) -> str:
        other = instance.describe_task(*self.second)
        if self.first == self.second:
            other = "its own next repeat"
        return (
            f"{instance.describe_task(*self.first)} and {other} overlap on resource "
            f"{instance.resource_names[self.resource]} "
            f"from {show(self.begin)} to {show(self.begin + self.length)}"
        )


class _Whole(NamedTuple):
    """A schedule with every time multiplied by `scale`, which makes them all integers."""

    scale: int
    cycle: int
    starts: _Starts
    routes: _Routes


def verify(instance: Instance, schedule: Schedule) -> Fraction:
    """Return the total flow time of a feasible schedule; raise `ScheduleError` for any other."""
    whole = _scaled(instance, schedule)
    found = list(islice(_overlaps(whole), _OVERLAPS_NAMED + 1))
    if found:
        named = "; ".join(overlap.describe(instance) for overlap in found[:_OVERLAPS_NAMED])
        more = "; and more" if len(found) > _OVERLAPS_NAMED else ""
        raise ScheduleError(f"infeasible at cycle {show(schedule.cycle)}: {named}{more}")
    return Fraction(sum(_flow_times(whole)), whole.scale)


def overlaps(instance: Instance, schedule: Schedule) -> Iterator[Overlap]:
    """Every overlap in the schedule, lazily: there can be quadratically many."""
    return _overlaps(_scaled(instance, schedule))


def flow_times(instance: Instance, schedule: Schedule) -> tuple[Fraction, ...]:
    """Q(b) for each product: its work plus its waits."""
    whole = _scaled(instance, schedule)
    return tuple(Fraction(flow, whole.scale) for flow in _flow_times(whole))


def labels(instance: Instance, schedule: Schedule) -> tuple[tuple[int, ...], ...]:
    """w(i): how many cycles after its product's first task each task starts."""
    whole = _scaled(instance, schedule)
    rows = []
    for route, starts in zip(whole.routes, whole.starts, strict=True):
        row = [0]
        for (_, duration), (start, following) in zip(route, pairwise(starts), strict=False):
            row.append(row[-1] - (following - start - duration) // whole.cycle)
        rows.append(tuple(row))
    return tuple(rows)


def _scaled(instance: Instance, schedule: Schedule) -> _Whole:
    if len(schedule.starts) != len(instance.routes):
        raise ScheduleError(
            f"the schedule has starts for {len(schedule.starts)} products, "
            f"but the instance has {len(instance.routes)}"
        )
    for name, route, row in zip(
        instance.product_names, instance.routes, schedule.starts, strict=True
    ):
        if len(route) != len(row):
            raise ScheduleError(f"product {name} has {len(route)} tasks but {len(row)} starts")
    # A load is an `int` only if all its durations are. Fronts verify thousands of such schedules.
    kinds = set(map(type, chain(instance.loads, *schedule.starts)))
    if kinds == {int} and schedule.cycle.denominator == 1:
        cycle = schedule.cycle.numerator
        starts = [[start % cycle for start in row] for row in schedule.starts]
        return _Whole(1, cycle, cast(_Starts, starts), cast(_Routes, instance.routes))
    scale = math.lcm(
        schedule.cycle.denominator,
        *{start.denominator for row in schedule.starts for start in row},
        *{duration.denominator for route in instance.routes for _, duration in route},
    )

    def whole(time: Time) -> int:
        return time.numerator * (scale // time.denominator)

    cycle = whole(schedule.cycle)
    return _Whole(
        scale,
        cycle,
        [[whole(start) % cycle for start in row] for row in schedule.starts],
        [[(resource, whole(time)) for resource, time in route] for route in instance.routes],
    )


def _overlaps(whole: _Whole) -> Iterator[Overlap]:
    held: defaultdict[int, list[tuple[int, int, int, int]]] = defaultdict(list)
    for product, (route, starts) in enumerate(zip(whole.routes, whole.starts, strict=True)):
        for step, (resource, duration) in enumerate(route):
            if duration > 0:
                held[resource].append((starts[step], duration, product, step))
    for resource, tasks in held.items():
        tasks.sort()
        count = len(tasks)
        for position, (start, duration, product, step) in enumerate(tasks):
            if position + 1 < count and start + duration <= tasks[position + 1][0]:
                continue
            # Walk once round the cycle, ending at the task's own next repeat.
            for later in range(position + 1, position + count + 1):
                other = tasks[later % count]
                begin = other[0] + (whole.cycle if later >= count else 0)
                if begin >= start + duration:
                    break
                yield Overlap(
                    resource,
                    (product, step),
                    other[2:],
                    Fraction(other[0], whole.scale),
                    Fraction(min(start + duration - begin, other[1]), whole.scale),
                )


def _flow_times(whole: _Whole) -> Iterator[int]:
    for route, starts in zip(whole.routes, whole.starts, strict=True):
        flow = route[-1][1]
        for step in range(len(route) - 1):
            duration = route[step][1]
            flow += duration + (starts[step + 1] - starts[step] - duration) % whole.cycle
        yield flow
