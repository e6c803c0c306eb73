"""An instance at one cycle, in whole steps."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import Number, exact, show
from cyclefront.model.schedule import Schedule, schedule_from_ticks


def read_cycle(instance: Instance, cycle: Number | None) -> Fraction:
    """A cycle that has a schedule. None means C*."""
    length = instance.bottleneck if cycle is None else Fraction(exact(cycle, "the cycle"))
    if length < instance.bottleneck:
        raise InputError(f"the cycle {show(length)} is below C* = {show(instance.bottleneck)}")
    return length


class Grid:
    """A `step` is the greatest common divisor of the durations and the cycle.

    Some best schedule starts every task at a whole step. Tasks of no duration can always join a
    neighbour at no cost, so `chains` (by product), `moves` and `users` (by resource) omit them.
    """

    def __init__(self, instance: Instance, cycle: Number | None) -> None:
        flat = instance.flat
        self.instance, self.resource = instance, flat.resource
        self.length = read_cycle(instance, cycle)
        self.cycle, scale = (self.length / flat.tick).as_integer_ratio()
        self.resolution = flat.tick / scale
        self.durations = [ticks * scale for ticks in flat.ticks]
        self._routes = flat.by_product(range(instance.task_count))
        chains = ([task for task in route if flat.ticks[task]] for route in self._routes)
        self.chains = [chain for chain in chains if chain]
        self.moves = [move for chain in self.chains for move in pairwise(chain)]
        self.users: dict[int, list[int]] = {}
        for chain in self.chains:
            for task in chain:
                self.users.setdefault(flat.resource[task], []).append(task)

    @property
    def anchor(self) -> int:
        """The longest task of the bottleneck, which a model may pin to time 0."""
        busiest = max(self.users, key=self.instance.loads.__getitem__)
        return max(self.users[busiest], key=self.durations.__getitem__)

    @property
    def pair_count(self) -> int:
        return sum(len(tasks) * (len(tasks) - 1) // 2 for tasks in self.users.values())

    def wait(self, starts: Sequence[int], tail: int, head: int) -> int:
        return (starts[head] - starts[tail] - self.durations[tail]) % self.cycle

    def waiting(self, starts: Sequence[int]) -> int:
        return sum(self.wait(starts, tail, head) for tail, head in self.moves)

    def completed(self, starts: Sequence[int]) -> list[int]:
        """`starts`, with each task of no duration moved next to a neighbour."""
        placed = list(starts)
        for route in self._routes:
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
        """The starts of a schedule at this cycle, rounded down, which keeps it feasible."""
        return [start // self.resolution for row in schedule.starts for start in row]
