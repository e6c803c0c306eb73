"""What the paper's algorithms share: the cycle bound and the time limit."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import InputError
from cyclefront.model.instance import FEATURES, Instance
from cyclefront.model.rational import show
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import Answer, Capabilities, Request, TimedAnswer

# A few milliseconds of work: small instances get their answer under any time limit.
TASKS_PER_POLL = 4096


class OutOfTime(Exception):
    """The deadline passed in the middle of an algorithm."""


def poll(deadline: Deadline) -> None:
    if deadline.expired():
        raise OutOfTime


class Heuristic(ABC):
    """A solver that yields schedules, of which those within the cycle bound are its answer."""

    capabilities = Capabilities(features=FEATURES)

    def serves(self, instance: Instance) -> bool:
        return instance.features <= self.capabilities.features

    @abstractmethod
    def schedules(self, instance: Instance, request: Request) -> Iterator[Schedule]:
        """The algorithm itself. It may raise `OutOfTime`."""

    def solve(self, instance: Instance, request: Request) -> Answer:
        if ignored := " or ".join(sorted(instance.features - self.capabilities.features)):
            raise InputError(f"this heuristic does not model {ignored}, which {instance.name} has")
        found: list[tuple[Schedule, float]] = []
        notes = []
        try:
            for schedule in self.schedules(instance, request):
                found.append((schedule, request.deadline.elapsed()))
        except OutOfTime:
            notes.append("stopped before the algorithm's last step")
        bound = request.max_cycle
        within = [each for each in found if bound is None or each[0].cycle <= bound]
        if found and not within:
            shortest = min(schedule.cycle for schedule, _ in found)
            notes.append(f"its shortest cycle, {show(shortest)}, is above the bound")
        return TimedAnswer(
            [schedule for schedule, _ in within], notes=notes, found_at=[at for _, at in within]
        )
