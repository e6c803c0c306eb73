"""Verifying what a user's solver gives as it arrives, in bounded memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from cyclefront.model.errors import ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point, measure, non_dominated
from cyclefront.model.rational import show
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import Answer, Bound, Request
from cyclefront.solvers.plugins.calling import Item
from cyclefront.solvers.runtime.history import History

MAX_SCHEDULES = 20_000
MAX_STARTS = 5_000_000
_MAX_NOTES = 20


@dataclass(frozen=True)
class Measured(Answer):
    """An answer whose schedules went through the verifier as they arrived."""

    points: Sequence[Point] = ()


class Findings:
    """What has arrived from the solver so far."""

    def __init__(self, instance: Instance, request: Request) -> None:
        self.instance, self.max_cycle = instance, request.max_cycle
        self.history = History()
        self.room = max(100, min(MAX_SCHEDULES, MAX_STARTS // instance.task_count))
        self.count = 0
        self.thinned = False
        self.points: list[Point] = []
        self.bounds: list[Bound] = []
        self.notes: list[str] = []

    def take(self, item: Item, seconds: float) -> None:
        if isinstance(item, Schedule):
            self._add(item, seconds)
        elif isinstance(item, Bound):
            self.bounds.append(item)
        elif len(self.notes) < _MAX_NOTES and item not in self.notes:
            self.notes.append(item)

    def _add(self, schedule: Schedule, seconds: float) -> None:
        self.count += 1
        try:
            point = measure(self.instance, schedule)
        except ScheduleError as error:
            which = f"its schedule {self.count}: " if self.count > 1 else ""
            raise ScheduleError(f"{which}{error}", schedule) from None
        if self.max_cycle is None or point.cycle <= self.max_cycle:
            self.points.append(point)
            self.history.add(seconds, point.cycle, point.flow_time)
        if len(self.points) > self.room:
            self._thin()

    def _thin(self) -> None:
        """Keep memory bounded under a generator that never ends."""
        distinct = {(point.cycle, point.wip): point for point in self.points}
        best = sorted(
            pair for pair, kept in zip(distinct, non_dominated(distinct), strict=True) if kept
        )
        if len(best) > self.room // 2:
            best = [*best[:-1:2], best[-1]]
        self.points, self.thinned = [distinct[pair] for pair in best], True

    def answer(self) -> Measured:
        if self.thinned:
            self._thin()
            self.notes.append(
                f"of its {self.count:,} schedules, {len(self.points):,} non-dominated ones are kept"
            )
        if self.count and not self.points:
            self.notes.append(
                f"none of its schedules has a cycle within {show(self.max_cycle or 0)}"
            )
        elif not self.count and not self.notes:
            self.notes.append("it returned no schedule")
        schedules = [point.schedule for point in self.points]
        return Measured(schedules, self.bounds, self.notes, self.history.stamps, points=self.points)
