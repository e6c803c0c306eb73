"""An instance at one cycle, in whole numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import Number, exact, show
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.model.verifier import best_set


def read_cycle(instance: Instance, cycle: Number | None) -> Fraction:
    """A cycle from C* up. None means C*."""
    length = instance.bottleneck if cycle is None else Fraction(exact(cycle, "the cycle"))
    if length < instance.bottleneck:
        raise InputError(f"the cycle {show(length)} is below C* = {show(instance.bottleneck)}")
    return length


class Grid:
    """Times count `resolution`s: the greatest common divisor of the shop's times and the cycle.

    Some best schedule has only whole times. As in `Flat`, a task's time is the start of its set-up,
    and its entry in `durations` includes that. A schedule is feasible when, for unwrapped times t:

    - t[head] - t[tail] ≥ lags[tail] for each of the `moves`, the excess being the unit's wait;
    - kC + gap(i, j) ≤ t[j] - t[i] ≤ (k + 1)C - gap(j, i) for some k, for `users` of one resource;
    - t[head] - t[tail] ≥ least for each of the `limits()`.

    In a plain shop a task of no duration can join a neighbour at no cost, so `chains` omit it.
    """

    def __init__(self, instance: Instance, cycle: Number | None) -> None:
        flat = instance.flat
        self.instance, self.resource = instance, flat.resource
        self.length = read_cycle(instance, cycle)
        self.cycle, self.scale = (self.length / flat.tick).as_integer_ratio()
        self.resolution = flat.tick / self.scale
        self.durations = [ticks * self.scale for ticks in flat.hold]
        self.lags = [ticks * self.scale for ticks in flat.lag]
        self.setups = [ticks * self.scale for ticks in flat.setup]
        self._routes = flat.by_product(range(instance.task_count))
        chains = ([t for t in route if flat.hold[t] or instance.features] for route in self._routes)
        self.chains = [chain for chain in chains if chain]
        self.moves = [move for chain in self.chains for move in pairwise(chain)]
        self.users: dict[int, list[int]] = {}
        for task, hold in enumerate(flat.hold):
            if hold:
                self.users.setdefault(flat.resource[task], []).append(task)

    def gap(self, before: int, after: int) -> int:
        return self.instance.flat.gap(before, after) * self.scale

    def limits(self) -> Iterator[tuple[int, int, int]]:
        """Pallets and the height, as (tail, head, least) from a last task back to a first one.

        A height links every two products, so that one cannot be moved by a cycle on its own.
        """
        height = self.instance.height
        for route, pallets in zip(self._routes, self.instance.pallets, strict=True):
            last = route[-1]
            for first in (other[0] for other in (self._routes if height else [route])):
                if counts := [n for n in (height, pallets if first == route[0] else None) if n]:
                    span = self.durations[last] - self.setups[first]
                    yield last, first, span - min(counts) * self.cycle

    @property
    def anchor(self) -> int:
        """The longest task of the bottleneck, which a model may pin to time 0."""
        busiest = max(self.users, key=self.instance.loads.__getitem__)
        return max(self.users[busiest], key=self.durations.__getitem__)

    @property
    def pair_count(self) -> int:
        return sum(len(tasks) * (len(tasks) - 1) // 2 for tasks in self.users.values())

    def wait(self, starts: Sequence[int], tail: int, head: int) -> int:
        return (starts[head] - starts[tail] - self.lags[tail]) % self.cycle

    def waiting(self, starts: Sequence[int]) -> int:
        return sum(self.wait(starts, tail, head) for tail, head in self.moves)

    def completed(self, starts: Sequence[int]) -> list[int]:
        """`starts`, with each task that `chains` omit moved next to a neighbour."""
        placed = list(starts)
        for route in [] if self.instance.features else self._routes:
            time = next((placed[task] for task in route if self.durations[task]), 0)
            for task in route:
                if not self.durations[task]:
                    placed[task] = time
                time = placed[task] + self.durations[task]
        return placed

    def schedule(self, starts: Sequence[int]) -> Schedule:
        return schedule_from_ticks(
            self.instance, self.cycle, self.completed(starts), self.resolution
        )

    def starts(self, schedule: Schedule) -> list[int]:
        """The times of a schedule at this cycle, rounded down, which keeps it feasible."""
        starts = (start // self.resolution for row in schedule.starts for start in row)
        return [(t - setup) % self.cycle for t, setup in zip(starts, self.setups, strict=True)]

    def unwrapped(self, starts: Sequence[int]) -> list[int]:
        return unwrapped(self.instance, self.completed(starts), self.cycle, self.scale)


def unwrapped(instance: Instance, starts: Sequence[int], cycle: int, scale: int) -> list[int]:
    """The times at which one set of units takes its tasks. A tick is `scale` of them."""
    flat, times, origin = instance.flat, list(starts), 0
    if instance.height:
        schedule = schedule_from_ticks(instance, cycle, starts, flat.tick / scale)
        first = flat.first[best_set(instance, schedule)[1]]
        origin = (starts[first] + flat.setup[first] * scale) % cycle
    for route in flat.by_product(range(len(times))):
        ready = origin - flat.setup[route[0]] * scale
        for task in route:
            times[task] = ready + (times[task] - ready) % cycle
            ready = times[task] + flat.lag[task] * scale
    return times
