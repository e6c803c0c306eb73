"""Brute force on tiny instances. It shares no code and no reasoning with the solvers or verifier.

Time is cut into equal slots, and a task holds the slots that it covers.
"""

import math
import random
from fractions import Fraction
from itertools import pairwise
from itertools import product as each_choice

from support import random_instance

from cyclefront import InputError, Instance, Schedule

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


def with_features(rng, plain, longest=3):
    """A random mix of delays, set-ups, changeovers, pallets and a height on a plain shop."""

    def times(most):
        return [[rng.choice([0, rng.randint(0, most)]) for _ in way] for way in plain.routes]

    while True:
        families = [rng.choice(["a", "b", "c", "a", "b", None]) for _ in plain.routes]
        named = sorted(set(families) - {None})
        table = [
            (resource, before, after, rng.randint(0, longest) * (before != after))
            for resource, before, after in each_choice(range(len(plain.loads)), named, named)
        ]
        choices = [
            {"delays": times(rng.choice([longest, 6 * longest]))},
            {"setups": times(longest - 1)},
            {"families": families, "changeovers": table},
            {"pallets": [rng.choice([1, 1, 2, 3, None]) for _ in plain.routes]},
            {"height": rng.choice([1, 1, 2, 2, 3, 50])},
        ]
        try:
            shop = plain.replace(
                **{
                    key: value
                    for each in choices
                    if rng.random() < 0.5
                    for key, value in each.items()
                }
            )
        except InputError:  # The table had a shortcut.
            continue
        if shop.features:
            return shop


def small_variants(count, seed, tasks=5, longest_cycle=9):
    """Shops with features that are small enough to enumerate, some with identical products."""
    rng = random.Random(seed)
    while count:
        routes = [
            [(rng.randrange(3), rng.choice([0, 1, 1, 2, 2, 3])) for _ in range(rng.randint(1, 3))]
            for _ in range(rng.randint(1, 3))
        ]
        routes += routes[-1:] * (rng.random() < 0.3)
        if 3 <= sum(map(len, routes)) <= tasks and any(d for way in routes for _, d in way):
            shop = with_features(rng, Instance(routes))
            if shop.bottleneck <= longest_cycle - 2:
                count -= 1
                yield rng, shop


def medium_variants(count, seed):
    """Shops with features that are too large to enumerate, but take an engine no time."""
    rng = random.Random(seed)
    while count:
        plain = random_instance(rng, products=4, tasks=4, longest=7)
        if 6 <= plain.task_count <= 11:
            count -= 1
            yield with_features(rng, plain, longest=4)


def _slots_per_unit(instance, *times):
    durations = [duration for route in instance.routes for _, duration in route]
    extras = sum((*instance.delays, *instance.setups), ())
    changes = [each.duration for each in instance.changeovers]
    return math.lcm(*(Fraction(t).denominator for t in (*times, *durations, *extras, *changes)))


def simulated_flow_times(instance, schedule):
    """Follow one unit of each product, which takes the first repeat of each task that it can."""
    flows = []
    for route, delays, starts in zip(
        instance.routes, instance.delays, schedule.starts, strict=True
    ):
        clock = starts[0]
        for (_, duration), delay, start in zip(route, delays, starts, strict=True):
            while start < clock:
                start += schedule.cycle
            clock = start + duration + delay
        flows.append(clock - starts[0])
    return flows


def clashes(instance, schedule):
    """The pairs of tasks, each as (product, step), that hold a slot together."""
    scale = _slots_per_unit(instance, schedule.cycle, *sum(schedule.starts, ()))
    holders, found = {}, set()
    for product, route in enumerate(instance.routes):
        for step, (resource, duration) in enumerate(route):
            begin = int(schedule.starts[product][step] * scale)
            setup = int(instance.setups[product][step] * scale)
            for slot in range(begin - setup, begin + int(duration * scale)):
                others = holders.setdefault((resource, slot % (schedule.cycle * scale)), [])
                found |= {frozenset([other, (product, step)]) for other in others}
                others.append((product, step))
    return found


def meets_changeovers(instance, schedule):
    """Look back from each set-up to the task that last ended on its resource."""
    table = {each[:3]: each.duration for each in instance.changeovers}
    tasks = [
        (resource, start - setup, start + duration, family)
        for route, setups, starts, family in zip(
            instance.routes, instance.setups, schedule.starts, instance.families, strict=True
        )
        for (resource, duration), setup, start in zip(route, setups, starts, strict=True)
        if duration or setup
    ]
    for resource, taken, _, family in tasks if table else ():
        idle, before = min(
            (
                ((taken - end) % schedule.cycle, other)
                for at, _, end, other in tasks
                if at == resource
            ),
            key=lambda each: each[0],
        )
        if idle < table.get((resource, before, family), 0):
            return False
    return True


def meets_limits(instance, schedule):
    """Try every way to take each product's unit from this cycle or the next."""
    cycle, flows = schedule.cycle, simulated_flow_times(instance, schedule)
    if any(
        count and flow > count * cycle for flow, count in zip(flows, instance.pallets, strict=True)
    ):
        return False
    return not instance.height or any(
        max(map(sum, zip(firsts, flows, strict=True))) - min(firsts) <= instance.height * cycle
        for firsts in each_choice(*((row[0], row[0] + cycle) for row in schedule.starts))
    )


def feasible(instance, schedule):
    return (
        not clashes(instance, schedule)
        and meets_changeovers(instance, schedule)
        and meets_limits(instance, schedule)
    )


def _walk(instance, cycle, worth_going_on):
    """Yield (waiting, schedule) for the feasible starts whose first task is at 0."""
    scale = _slots_per_unit(instance, cycle)
    slots = int(cycle * scale)
    tasks = [
        (step, resource, *(int(time * scale) for time in (duration, setups[step], delays[step])))
        for route, setups, delays in zip(
            instance.routes, instance.setups, instance.delays, strict=True
        )
        for step, (resource, duration) in enumerate(route)
    ]
    ends = [0]
    for route in instance.routes:
        ends.append(ends[-1] + len(route))
    held, starts = [0] * len(instance.resource_names), []

    def place(ready, waiting):
        if len(starts) == len(tasks):
            rows = [[Fraction(start, scale) for start in starts[a:b]] for a, b in pairwise(ends)]
            schedule = Schedule(cycle, rows)
            if not instance.constrained or (
                meets_limits(instance, schedule) and meets_changeovers(instance, schedule)
            ):
                yield Fraction(waiting, scale), schedule
            return
        step, resource, duration, setup, after = tasks[len(starts)]
        for delay in range(slots if starts else 1):
            waited = waiting + (delay if step else 0)
            if not worth_going_on(waited, scale):
                return
            start = (ready + delay) % slots
            covered = (2 ** (setup + duration) - 1) << (start - setup) % slots
            covered = covered % 2**slots | covered >> slots
            if setup + duration <= slots and not held[resource] & covered:
                held[resource] ^= covered
                starts.append(start)
                yield from place(start + duration + after, waited)
                starts.pop()
                held[resource] ^= covered

    return place(0, 0)


def all_schedules(instance, cycle):
    """(Flow time, schedule) for every feasible schedule on the slots, up to a shift in time."""
    for waiting, schedule in _walk(instance, cycle, lambda waited, scale: True):
        yield instance.least_flow_time + waiting, schedule


def least_flow_time(instance, cycle):
    """F(cycle), which is infinite if there is no schedule."""
    least = math.inf

    def can_improve(waited, scale):
        return waited < least * scale

    for waiting, _ in _walk(instance, cycle, can_improve):
        least = waiting
    return instance.least_flow_time + least
