"""An instance as engines read it: numbered tasks, whole ticks, lags along routes and pair gaps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from operator import add
from typing import TypeVar

Item = TypeVar("Item")


@dataclass(frozen=True)
class Flat:
    """Tasks numbered from 0 in input order, with their times in whole ticks.

    A tick is the greatest common divisor of all the times, so the unit of time costs nothing.
    Product b owns the tasks from `first[b]` up to, but not including, `first[b + 1]`.

    An engine's time for a task is when its resource is taken, which is the start of its set-up.
    `hold`, `lag` and `gap` are distances between such times; in a plain shop all are the duration.
    """

    resource: tuple[int, ...]
    ticks: tuple[int, ...]
    first: tuple[int, ...]
    tick: Fraction
    delay: tuple[int, ...]
    setup: tuple[int, ...]
    family: tuple[str | None, ...]
    # By (resource, family before, family after): those above 0 that can occur.
    changeovers: Mapping[tuple[int, str | None, str | None], int] = field(hash=False)

    def by_product(self, values: Sequence[Item]) -> list[Sequence[Item]]:
        return [values[begin:end] for begin, end in pairwise(self.first)]

    @cached_property
    def hold(self) -> tuple[int, ...]:
        """How long each task holds its resource. With 0 it takes no part in the order there."""
        return tuple(map(add, self.setup, self.ticks))

    @cached_property
    def lag(self) -> tuple[int, ...]:
        """The least distance to the unit's next task, or to its end. It can be negative."""
        lag = list(map(add, self.hold, self.delay))
        if any(self.setup):
            for begin, end in pairwise(self.first):
                for task in range(begin, end - 1):
                    lag[task] -= self.setup[task + 1]
        return tuple(lag)

    def changeover(self, before: int, after: int) -> int:
        change = (self.resource[before], self.family[before], self.family[after])
        return self.changeovers.get(change, 0)

    def gap(self, before: int, after: int) -> int:
        """The least distance from one task to another that follows it on their resource."""
        return self.hold[before] + (self.changeover(before, after) if self.changeovers else 0)

    @cached_property
    def serial(self) -> tuple[int, tuple[int, ...]]:
        """The cycle and the times of making one unit at a time, each as fast as it can be made.

        A unit waits only for set-ups between its own tasks, as it must at every cycle.
        """
        times: list[int] = []
        first_on: dict[int, int] = {}
        last_on: dict[int, int] = {}

        def earliest(task: int, time: int, before: int | None) -> int:
            return time if before is None else max(time, times[before] + self.gap(before, task))

        end = 0
        for route in self.by_product(range(len(self.ticks))):
            time, shift = end - self.setup[route[0]], 0
            own_last: dict[int, int] = {}
            for task in route:
                if self.hold[task]:
                    resource = self.resource[task]
                    time = earliest(task, time, own_last.get(resource))
                    shift = max(shift, earliest(task, time, last_on.get(resource)) - time)
                    first_on.setdefault(resource, task)
                    own_last[resource] = task
                times.append(time)
                time += self.lag[task]
            times[route[0] :] = [each + shift for each in times[route[0] :]]
            last_on.update(own_last)
            end = time + shift
        returns = (
            earliest(task, times[task], last_on[resource]) - times[task]
            for resource, task in first_on.items()
        )
        return max(end, *returns), tuple(times)

    @cached_property
    def fastest(self) -> tuple[int, ...]:
        """Each product's flow time in `serial`, which is its least in any schedule."""
        times = self.serial[1]
        return tuple(
            times[end - 1] + self.hold[end - 1] - times[begin] - self.setup[begin]
            for begin, end in pairwise(self.first)
        )
