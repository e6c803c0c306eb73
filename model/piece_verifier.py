"""Verifying a piece's schedules at every cycle of its range, not at samples.

A timing is verified at its first cycle, which fixes the order on each resource and the wraps of
each route. With those held, every idle gap and every wait is a line in the cycle, and a line that
is in bounds at both ends of a range is in bounds throughout.
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

from cyclefront.model.errors import ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.piece import Piece, Timing
from cyclefront.model.rational import common_denominator, show
from cyclefront.model.verifier import verify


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
        flow_times = {
            timing.start: verify(piece.instance, timing.at(timing.start)),
            **({end: _flow_time_at(piece.instance, timing, end)} if end > timing.start else {}),
        }
        for cycle, flow_time in flow_times.items():
            if flow_time != piece.flow_time(cycle):
                raise ScheduleError(
                    f"its line gives a flow time of {show(piece.flow_time(cycle))} at cycle "
                    f"{show(cycle)}, but its timing gives {show(flow_time)}"
                )


def _flow_time_at(instance: Instance, timing: Timing, end: Fraction) -> Fraction:
    """The flow time at `end`, with the orders and wraps that the timing has at its start."""
    durations = [task.duration for route in instance.routes for task in route]
    offsets = [offset for row in timing.offsets for offset in row]
    rates = [rate for row in timing.rates for rate in row]
    scale = common_denominator([timing.start, end, *durations, *offsets])
    scale *= common_denominator(rates)
    near, far = int(timing.start * scale), int(end * scale)
    lengths = [int(duration * scale) for duration in durations]
    # Each start at both ends, less the whole cycles that it has at the near end.
    phases, times = [], []
    for offset, rate in zip(offsets, rates, strict=True):
        laps, phase = divmod(int(offset * scale + rate * near), near)
        phases.append(phase)
        times.append(int(offset * scale + rate * far) - laps * far)

    def fail(what: str, task: int) -> ScheduleError:
        tasks = [(b, step) for b, route in enumerate(instance.routes) for step in range(len(route))]
        return ScheduleError(
            f"its timing from cycle {show(timing.start)} does not hold up to {show(end)}: "
            f"{instance.describe_task(*tasks[task])} {what}"
        )

    held: defaultdict[int, list[int]] = defaultdict(list)
    flow, task = sum(lengths), 0
    for route in instance.routes:
        for step, (resource, duration) in enumerate(route):
            if duration:
                held[resource].append(task)
            if step:
                wraps = (phases[task] - phases[task - 1] - lengths[task - 1]) // near
                wait = times[task] - times[task - 1] - lengths[task - 1] - wraps * far
                if not 0 <= wait <= far:
                    raise fail("comes to take another repeat", task)
                flow += wait
            task += 1
    for tasks in held.values():
        tasks.sort(key=phases.__getitem__)
        following = [*(times[task] for task in tasks[1:]), times[tasks[0]] + far]
        for task, next_start in zip(tasks, following, strict=True):
            if times[task] + lengths[task] > next_start:
                raise fail("comes to overlap the next task on its resource", task)
    return Fraction(flow, scale)
