"""What the paper's algorithms share: the cycle bound and the time limit."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

from cyclefront.model.deadline import Deadline
from cyclefront.model.instance import Instance
from cyclefront.model.rational import show
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import Answer, Request

# A few milliseconds of work: small instances get their answer under any time limit.
TASKS_PER_POLL = 4096


class OutOfTime(Exception):
    """The deadline passed in the middle of an algorithm."""


def poll(deadline: Deadline) -> None:
    if deadline.expired():
        raise OutOfTime


class Heuristic(ABC):
    """A solver that yields schedules, of which those within the cycle bound are its answer."""

    @abstractmethod
    def schedules(self, instance: Instance, request: Request) -> Iterator[Schedule]:
        """The algorithm itself. It may raise `OutOfTime`."""

    def solve(self, instance: Instance, request: Request) -> Answer:
        found: list[Schedule] = []
        notes = []
        try:
            for schedule in self.schedules(instance, request):
                found.append(schedule)
        except OutOfTime:
            notes.append("stopped before the algorithm's last step")
        bound = request.max_cycle
        within = [schedule for schedule in found if bound is None or schedule.cycle <= bound]
        if found and not within:
            shortest = min(schedule.cycle for schedule in found)
            notes.append(f"its shortest cycle, {show(shortest)}, is above the bound")
        return Answer(within, notes=notes)
