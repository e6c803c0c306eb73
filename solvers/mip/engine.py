"""What `cpsat` and `milp` share: a first schedule, the limits, and the answer.

Neither uses the branch and bound or any bound but its own, so each is an independent witness.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import ClassVar, NamedTuple

from cyclefront.heuristics.list_scheduling import LIST
from cyclefront.heuristics.mps import MPS_LWR, MPS_MWR
from cyclefront.heuristics.shop import SHOP_LWR, SHOP_MWR
from cyclefront.heuristics.timing.grid import Grid
from cyclefront.heuristics.timing.retime import retime
from cyclefront.heuristics.timing.stretch import stretch
from cyclefront.heuristics.tradeoff import TRADEOFF
from cyclefront.model.errors import LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import show
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import Answer, Bound, Request
from cyclefront.model.verifier import verify

_SHARE_FOR_FIRST_SCHEDULE = 0.25
_MOST_SECONDS_FOR_FIRST_SCHEDULE = 15.0
_CANDIDATES_MEASURED = 12
_CANDIDATES_RETIMED = 3
# Measuring and stretching cannot be stopped halfway, so large instances get fewer candidates.
_TASKS_MEASURED = 200_000


class Outcome(NamedTuple):
    """A model's best starts, if it found any, and the waiting that it proved needed, in steps."""

    starts: Sequence[int] | None = None
    least_waiting: int = 0
    notes: Sequence[str] = ()


class Engine(ABC):
    """The least flow time at the cycle `request.max_cycle`, where WIP is least under that bound."""

    hinted: bool
    max_units: ClassVar[int]

    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def too_large(self, grid: Grid) -> str | None:
        """Which size limit the instance is past, if any."""

    @abstractmethod
    def optimise(self, grid: Grid, hint: Sequence[int] | None, request: Request) -> Outcome:
        """Solve the model, allowing no more waiting than `hint` has."""

    def check_numbers(self, grid: Grid) -> None:
        if grid.cycle > self.max_units:
            raise LimitError(
                f"{self.name} can be trusted with cycles of up to {self.max_units:,} steps, and "
                f"{show(grid.length)} is {grid.cycle:,} steps of {show(grid.resolution)} (the "
                "greatest common divisor of the cycle and the durations). Round the times, "
                "or use bnb"
            )

    def solve(self, instance: Instance, request: Request) -> Answer:
        grid = Grid(instance, request.max_cycle)
        hint = None
        if grid.length >= instance.work and (self.hinted or grid.cycle > self.max_units):
            hint = list(accumulate(grid.durations[:-1], initial=0))
            outcome = Outcome()
        elif excess := self.too_large(grid):
            hint = _first_schedule(grid, request, share=1.0)
            note = f"{excess}, so it fell back to the heuristics and the bound ΣD"
            outcome = Outcome(notes=[note])
        else:
            self.check_numbers(grid)
            hint = (
                _first_schedule(grid, request, _SHARE_FOR_FIRST_SCHEDULE) if self.hinted else None
            )
            needless = hint is not None and not grid.waiting(hint)
            over = needless or request.deadline.expired()
            outcome = Outcome() if over else self.optimise(grid, hint, request)
        found = [starts for starts in (outcome.starts, hint) if starts is not None]
        return Answer(
            [grid.schedule(min(found, key=grid.waiting))] if found else [],
            [Bound(grid.length, instance.work + outcome.least_waiting * grid.resolution)],
            outcome.notes,
        )


def _first_schedule(grid: Grid, request: Request, share: float) -> list[int]:
    """The best of the hints, or without any of the paper's heuristics, carried to this cycle."""
    instance = grid.instance
    allowed = request.deadline.remaining() * share
    deadline = request.deadline.within(min(allowed, _MOST_SECONDS_FOR_FIRST_SCHEDULE))
    candidates = [hint for hint in request.hints if hint.cycle <= grid.length]
    if not candidates:
        seconds = deadline.remaining() * 0.8
        asked = Request(max_cycle=grid.length, time_limit=seconds, seed=request.seed)
        for heuristic in (LIST, SHOP_MWR, SHOP_LWR, MPS_MWR, MPS_LWR, TRADEOFF):
            if not (candidates and asked.deadline.expired()):
                candidates += heuristic.solve(instance, asked).schedules

    def wip(schedule: Schedule) -> Fraction:
        return verify(instance, schedule) / schedule.cycle

    affordable = max(1, min(_CANDIDATES_MEASURED, _TASKS_MEASURED // instance.task_count))
    nearest = sorted(candidates, key=lambda schedule: schedule.cycle)[-affordable:]
    carried = sorted((stretch(instance, schedule, grid.length) for schedule in nearest), key=wip)
    best = [
        grid.starts(
            schedule if deadline.expired() else retime(instance, schedule, deadline=deadline)
        )
        for schedule in carried[: min(affordable, _CANDIDATES_RETIMED)]
    ]
    return min(best, key=grid.waiting)
