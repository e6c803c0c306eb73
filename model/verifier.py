"""The one verifier. It works in exact arithmetic and shares no code with any solver."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, chain, islice, pairwise
from typing import NamedTuple, cast

from cyclefront.model.errors import InputError, ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import Time, show
from cyclefront.model.schedule import Schedule

_VIOLATIONS_NAMED = 3
_PerTask = Sequence[Sequence[int]]
_Routes = Sequence[Sequence[tuple[int, int]]]


@dataclass(frozen=True)
class Overlap:
    """Two tasks, each as (product, step), that hold one resource from `begin` for `length`.

    With `in_setup`, it is the set-up or changeover before `second` that begins too early.
    """

    resource: int
    first: tuple[int, int]
    second: tuple[int, int]
    begin: Fraction
    length: Fraction
    in_setup: bool = False

    def describe(self, instance: Instance) -> str:
        other = instance.describe_task(*self.second)
        if self.first == self.second:
            other = "its own next repeat"
        if self.in_setup:
            other = f"the set-up for {other}"
        return (
            f"{instance.describe_task(*self.first)} and {other} overlap on resource "
            f"{instance.resource_names[self.resource]} "
            f"from {show(self.begin)} to {show(self.begin + self.length)}"
        )


@dataclass(frozen=True)
class Overrun:
    """A unit of `product` that stays longer than its pallets allow.

    If `product` is None, it is the best set of one unit of each, and the limit is the height.
    """

    product: int | None
    time: Fraction
    limit: Fraction

    def describe(self, instance: Instance) -> str:
        if self.product is None:
            what, rule = "a set of one unit of each product", f"height {instance.height} allows"
        else:
            count = instance.pallets[self.product]
            what = f"a unit of product {instance.product_names[self.product]}"
            rule = "its 1 pallet allows" if count == 1 else f"its {count} pallets allow"
        return f"{what} takes {show(self.time)}, but {rule} {show(self.limit)}"


class _Whole(NamedTuple):
    """A schedule with every time multiplied by `scale`, which makes them all integers."""

    scale: int
    cycle: int
    starts: _PerTask
    routes: _Routes
    delays: _PerTask
    setups: _PerTask
    changeovers: Mapping[tuple[int, str | None, str | None], int]


def verify(instance: Instance, schedule: Schedule) -> Fraction:
    """Check a schedule against every constraint of the instance, in exact arithmetic.

    Args:
        instance: The shop.
        schedule: A cycle and a start for each task.

    Returns:
        The total flow time.

    Raises:
        ScheduleError: If the schedule is infeasible. The message names the first violations.

    Examples:
        >>> verify(Instance([[(0, 2), (1, 3)]]), Schedule(10, [[0, 6]]))
        Fraction(9, 1)
    """
    whole = _scaled(instance, schedule)
    found = list(islice(_violations(instance, whole), _VIOLATIONS_NAMED + 1))
    if found:
        named = "; ".join(each.describe(instance) for each in found[:_VIOLATIONS_NAMED])
        more = "; and more" if len(found) > _VIOLATIONS_NAMED else ""
        raise ScheduleError(f"infeasible at cycle {show(schedule.cycle)}: {named}{more}", schedule)
    return Fraction(sum(_flow_times(whole)), whole.scale)


def violations(instance: Instance, schedule: Schedule) -> Iterator[Overlap | Overrun]:
    """All that is wrong with the schedule, lazily: there can be quadratically many overlaps."""
    return _violations(instance, _scaled(instance, schedule))


def overlaps(instance: Instance, schedule: Schedule) -> Iterator[Overlap]:
    """The violations on resources."""
    return _overlaps(instance, _scaled(instance, schedule))


def flow_times(instance: Instance, schedule: Schedule) -> tuple[Fraction, ...]:
    """Q(b) for each product: its work, its delays and its waits."""
    whole = _scaled(instance, schedule)
    return tuple(Fraction(flow, whole.scale) for flow in _flow_times(whole))


def labels(instance: Instance, schedule: Schedule) -> tuple[tuple[int, ...], ...]:
    """w(i): how many cycles after its product's first task each task starts."""
    whole = _scaled(instance, schedule)
    rows = []
    for route, delays, starts in zip(whole.routes, whole.delays, whole.starts, strict=True):
        row = [0]
        for step, (start, following) in enumerate(pairwise(starts)):
            ready = start + route[step][1] + delays[step]
            row.append(row[-1] - (following - ready) // whole.cycle)
        rows.append(tuple(row))
    return tuple(rows)


def best_set(instance: Instance, schedule: Schedule) -> tuple[Fraction, int]:
    """The least time that a set of one unit of each product takes, and the product that opens it.

    Every other product's unit in the set is its first to start from then on.
    """
    whole = _scaled(instance, schedule)
    time, product = _best_set(whole)
    return Fraction(time, whole.scale), product


def _scaled(instance: Instance, schedule: Schedule) -> _Whole:
    if not hasattr(schedule, "starts"):
        raise InputError(f"expected a Schedule or a Point, not a {type(schedule).__name__}")
    if len(schedule.starts) != len(instance.routes):
        raise ScheduleError(
            f"the schedule has starts for {len(schedule.starts)} products, "
            f"but the instance has {len(instance.routes)}",
            schedule,
        )
    for name, route, row in zip(
        instance.product_names, instance.routes, schedule.starts, strict=True
    ):
        if len(route) != len(row):
            raise ScheduleError(
                f"product {name} has {len(route)} tasks but {len(row)} starts", schedule
            )
    # A load is an `int` only if all its durations are. Fronts verify thousands of such schedules.
    kinds = set(map(type, chain(instance.loads, *schedule.starts)))
    if kinds == {int} and schedule.cycle.denominator == 1 and not instance.features:
        cycle = schedule.cycle.numerator
        starts = [[start % cycle for start in row] for row in schedule.starts]
        zeros, routes = cast(_PerTask, instance.delays), cast(_Routes, instance.routes)
        return _Whole(1, cycle, cast(_PerTask, starts), routes, zeros, zeros, {})
    extras = (instance.delays, instance.setups)
    scale = math.lcm(
        schedule.cycle.denominator,
        *{start.denominator for row in schedule.starts for start in row},
        *{duration.denominator for route in instance.routes for _, duration in route},
        *{time.denominator for rows in extras if instance.features for time in chain(*rows)},
        *{each.duration.denominator for each in instance.changeovers},
    )

    def whole(time: Time) -> int:
        return time.numerator * (scale // time.denominator)

    cycle = whole(schedule.cycle)
    delays, setups = (
        [list(map(whole, row)) for row in rows] if instance.features else cast(_PerTask, rows)
        for rows in extras
    )
    return _Whole(
        scale,
        cycle,
        [[whole(start) % cycle for start in row] for row in schedule.starts],
        [[(resource, whole(time)) for resource, time in route] for route in instance.routes],
        delays,
        setups,
        {each[:3]: whole(each.duration) for each in instance.changeovers if each.duration},
    )


def _violations(instance: Instance, whole: _Whole) -> Iterator[Overlap | Overrun]:
    yield from _overlaps(instance, whole)
    limits: list[tuple[int | None, int, int | None]] = []
    if any(instance.pallets):
        limits += zip(range(len(whole.routes)), _flow_times(whole), instance.pallets, strict=True)
    if instance.height:
        limits.append((None, _best_set(whole)[0], instance.height))
    for product, time, cycles in limits:
        if cycles and time > cycles * whole.cycle:
            limit = Fraction(cycles * whole.cycle, whole.scale)
            yield Overrun(product, Fraction(time, whole.scale), limit)


def _overlaps(instance: Instance, whole: _Whole) -> Iterator[Overlap]:
    """A task holds its resource from the start of its set-up. Changeovers come before that."""
    held: defaultdict[int, list[tuple[int, int, int, int]]] = defaultdict(list)
    cycle, changeovers, families = whole.cycle, whole.changeovers, instance.families
    for product, route in enumerate(whole.routes):
        starts, setups = whole.starts[product], whole.setups[product]
        for step, (resource, duration) in enumerate(route):
            if setup := setups[step]:
                taken = (starts[step] - setup) % cycle
                held[resource].append((taken, setup + duration, product, step))
            elif duration:
                held[resource].append((starts[step], duration, product, step))
    for resource, tasks in held.items():
        tasks.sort()
        count = len(tasks)
        for position, (taken, hold, product, step) in enumerate(tasks):
            end = taken + hold
            if position + 1 < count and end <= tasks[position + 1][0] and not changeovers:
                continue
            # Walk once round the cycle, ending at the task's own next repeat.
            for later in range(position + 1, position + count + 1):
                begin, other_hold, other, other_step = tasks[later % count]
                changeover = 0
                if later == position + 1:
                    changeover = changeovers.get((resource, families[product], families[other]), 0)
                shared = end + changeover - begin - (cycle if later >= count else 0)
                if shared <= 0:
                    break
                yield Overlap(
                    resource,
                    (product, step),
                    (other, other_step),
                    Fraction((begin - changeover) % cycle, whole.scale),
                    Fraction(min(shared, changeover + other_hold), whole.scale),
                    in_setup=shared <= changeover + whole.setups[other][other_step],
                )


def _flow_times(whole: _Whole) -> Iterator[int]:
    for route, delays, starts in zip(whole.routes, whole.delays, whole.starts, strict=True):
        flow = route[-1][1]
        for step in range(len(route) - 1):
            least = route[step][1] + delays[step]
            flow += least + (starts[step + 1] - starts[step] - least) % whole.cycle
        yield flow


def _best_set(whole: _Whole) -> tuple[int, int]:
    """Try each first start as the origin. The units that start before it go a cycle later."""
    flows = list(_flow_times(whole))
    units = sorted((starts[0], product) for product, starts in enumerate(whole.starts))
    ends = [start + flows[product] for start, product in units]
    before = accumulate((end + whole.cycle for end in ends), max, initial=0)
    from_there = reversed(list(accumulate(reversed(ends), max)))
    return min(
        (max(earlier, later) - start, product)
        for (start, product), earlier, later in zip(units, before, from_there, strict=False)
    )
