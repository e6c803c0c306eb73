"""Brute force on tiny instances. It shares no code and no reasoning with the solvers or verifier.

Time is cut into equal slots, and a task holds the slots that it covers.
"""

import math
from fractions import Fraction
from itertools import pairwise

from cyclefront import Instance, Schedule

# Each has one trait that a model can get wrong, and all but the simplest need waiting at C*.
TINY = {
    "one task": [[(0, 5)]],
    "one resource": [[(0, 2), (0, 3)], [(0, 4), (0, 1)]],
    "nothing shared": [[(0, 3), (1, 2)], [(2, 4)]],
    "re-entrant": [[(0, 2), (1, 3), (0, 4)], [(1, 1), (0, 2), (1, 4)]],
    "one product": [[(0, 3), (1, 2), (0, 1), (1, 3), (0, 2), (1, 1)]],
    "zero durations": [[(0, 0), (1, 3), (0, 2), (2, 0), (1, 2)], [(0, 3), (1, 0)]],
    "a product of no duration": [[(0, 0), (1, 0)], [(0, 3), (1, 1), (0, 2)]],
    "identical products": [[(0, 3), (1, 2), (0, 1)]] * 3,
    "a task as long as the cycle": [[(0, 2), (1, 7), (0, 2)], [(0, 3), (2, 7)]],
    "fractional durations": [[(0, "3/2"), (1, "1/2"), (0, 1)], [(1, 2), (0, "1/2")]],
    "an unused resource": [[(0, 2), (2, 3), (0, 3)], [(2, 2), (0, 1)]],
    "a common factor": [[(0, 4), (1, 2), (0, 2)], [(1, 4), (0, 2)]],
}


def tiny(name):
    return Instance(TINY[name], name)


def _slots_per_unit(instance, *times):
    durations = [duration for route in instance.routes for _, duration in route]
    return math.lcm(*(Fraction(time).denominator for time in (*times, *durations)))


def simulated_flow_times(instance, schedule):
    """Follow one unit of each product, which takes the first repeat of each task that it can."""
    flows = []
    for route, starts in zip(instance.routes, schedule.starts, strict=True):
        clock = starts[0]
        for (_, duration), start in zip(route, starts, strict=True):
            while start < clock:
                start += schedule.cycle
            clock = start + duration
        flows.append(clock - starts[0])
    return flows


def clashes(instance, schedule):
    """The pairs of tasks, each as (product, step), that hold a slot together."""
    scale = _slots_per_unit(instance, schedule.cycle, *sum(schedule.starts, ()))
    holders, found = {}, set()
    for product, route in enumerate(instance.routes):
        for step, (resource, duration) in enumerate(route):
            begin = int(schedule.starts[product][step] * scale)
            for slot in range(begin, begin + int(duration * scale)):
                others = holders.setdefault((resource, slot % (schedule.cycle * scale)), [])
                found |= {frozenset([other, (product, step)]) for other in others}
                others.append((product, step))
    return found


def _walk(instance, cycle, worth_going_on):
    """Yield (waiting, schedule) for the feasible starts whose first task is at 0."""
    scale = _slots_per_unit(instance, cycle)
    slots = int(cycle * scale)
    tasks = [
        (step, resource, int(duration * scale))
        for route in instance.routes
        for step, (resource, duration) in enumerate(route)
    ]
    ends = [0]
    for route in instance.routes:
        ends.append(ends[-1] + len(route))
    held, starts = [0] * len(instance.resource_names), []

    def place(ready, waiting):
        if len(starts) == len(tasks):
            rows = [[Fraction(start, scale) for start in starts[a:b]] for a, b in pairwise(ends)]
            yield Fraction(waiting, scale), Schedule(cycle, rows)
            return
        step, resource, duration = tasks[len(starts)]
        for delay in range(slots if starts else 1):
            waited = waiting + (delay if step else 0)
            if not worth_going_on(waited, scale):
                return
            start = (ready + delay) % slots
            covered = (2**duration - 1) << start
            covered = covered % 2**slots | covered >> slots
            if duration <= slots and not held[resource] & covered:
                held[resource] ^= covered
                starts.append(start)
                yield from place(start + duration, waited)
                starts.pop()
                held[resource] ^= covered

    return place(0, 0)


def all_schedules(instance, cycle):
    """(Flow time, schedule) for every feasible schedule on the slots, up to a shift in time."""
    for waiting, schedule in _walk(instance, cycle, lambda waited, scale: True):
        yield instance.work + waiting, schedule


def least_flow_time(instance, cycle):
    """F(cycle), for a cycle from C* up."""
    least = math.inf

    def can_improve(waited, scale):
        return waited < least * scale

    for waiting, _ in _walk(instance, cycle, can_improve):
        least = waiting
    return instance.work + least
