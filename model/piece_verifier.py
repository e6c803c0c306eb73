"""Verifying a piece's schedules at every cycle of its range, not at samples.

A timing is verified at its first cycle, which fixes the order on each resource and the wraps of
each route, and the units that form a set. With those held, every idle gap, wait and span is a line
in the cycle, and a line that is in bounds at both ends of a range is in bounds throughout.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from operator import add

from cyclefront.model.errors import ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.piece import Piece, Timing
from cyclefront.model.rational import Time, common_denominator, show
from cyclefront.model.verifier import flow_times, verify


def verify_piece(piece: Piece) -> None:
    """Raise `ScheduleError` unless the timings give the piece's flow time over all its range."""
    starts = [timing.start for timing in piece.timings]
    ends = [*starts[1:], piece.end]
    if starts[:1] != [piece.start] or any(a > b for a, b in zip(starts, ends, strict=True)):
        raise ScheduleError("its timings must begin at its start and rise within its range")
    for timing, end in zip(piece.timings, ends, strict=True):
        shape = [len(route) for route in piece.instance.routes]
        if any(list(map(len, rows)) != shape for rows in (timing.offsets, timing.rates)):
            raise ScheduleError("a timing needs an offset and a rate for every task")
        totals = {
            timing.start: verify(piece.instance, timing.at(timing.start)),
            **({end: _flow_time_at(piece.instance, timing, end)} if end > timing.start else {}),
        }
        for cycle, flow_time in totals.items():
            if flow_time != piece.flow_time(cycle):
                raise ScheduleError(
                    f"its line gives a flow time of {show(piece.flow_time(cycle))} at cycle "
                    f"{show(cycle)}, but its timing gives {show(flow_time)}"
                )


# A time at both ends of a range, less the whole cycles that it has at the near end.
_Start = tuple[int, int]


def _flow_time_at(instance: Instance, timing: Timing, end: Fraction) -> Fraction:
    """The flow time at `end`, with the orders and wraps that the timing has at its start."""
    changeovers: dict[tuple[int, str | None, str | None], Time] = {
        each[:3]: each.duration for each in instance.changeovers
    }
    times = chain(*timing.offsets, [timing.start, end, instance.flat.tick])
    scale = common_denominator(times) * common_denominator(chain(*timing.rates))
    near, far = int(timing.start * scale), int(end * scale)

    def placed(product: int, step: int, earlier: int = 0) -> _Start:
        offset, rate = timing.offsets[product][step] * scale - earlier, timing.rates[product][step]
        laps, phase = divmod(int(offset + rate * near), near)
        return phase, int(offset + rate * far) - laps * far

    def fail(what: str) -> ScheduleError:
        return ScheduleError(
            f"its timing from cycle {show(timing.start)} does not hold up to {show(end)}: {what}"
        )

    held: defaultdict[int, list[tuple[_Start, int, int, int]]] = defaultdict(list)
    flows = []
    for product, route in enumerate(instance.routes):
        flow, (ready_near, ready_far) = 0, placed(product, 0)
        for step, (resource, duration) in enumerate(route):
            start, length = placed(product, step), int(duration * scale)
            setup = int(instance.setups[product][step] * scale)
            if setup + length:
                taken = placed(product, step, setup) if setup else start
                held[resource].append((taken, setup + length, product, step))
            wait = start[1] - ready_far - (start[0] - ready_near) // near * far
            if not 0 <= wait <= far:
                raise fail(f"{instance.describe_task(product, step)} comes to take another repeat")
            length += int(instance.delays[product][step] * scale)
            flow, ready_near, ready_far = flow + wait + length, start[0] + length, start[1] + length
        flows.append(flow)
        if (pallets := instance.pallets[product]) and flow > pallets * far:
            raise fail(f"product {instance.product_names[product]} comes to need more pallets")
    for resource, tasks in held.items():
        tasks.sort()
        for place, ((_, begin), hold, product, step) in enumerate(tasks, 1):
            (_, following), _, other, _ = tasks[place % len(tasks)]
            change = (resource, instance.families[product], instance.families[other])
            free = begin + hold + changeovers.get(change, 0) * scale
            if free > following + (far if place == len(tasks) else 0):
                task = instance.describe_task(product, step)
                raise fail(f"{task} comes to overlap the next task on its resource")
    if instance.height and not _within_height(
        instance, timing, end, [Fraction(flow, scale) for flow in flows]
    ):
        raise fail("its first starts are not those of a set that stays within the height")
    return Fraction(sum(flows), scale)


def _within_height(
    instance: Instance, timing: Timing, end: Fraction, flows_at_end: Sequence[Fraction]
) -> bool:
    """The timing's own first starts, not reduced, name a set; any will do for quick units."""
    named = quick = True
    flows_at_start = flow_times(instance, timing.at(timing.start))
    for cycle, flows in ((timing.start, flows_at_start), (end, flows_at_end)):
        rows = zip(timing.offsets, timing.rates, strict=True)
        starts = [offsets[0] + rates[0] * cycle for offsets, rates in rows]
        limit = (instance.height or 0) * cycle
        named &= max(map(add, starts, flows)) - min(starts) <= limit
        quick &= max(flows) + cycle <= limit
    return named or quick
