"""What `cpsat` and `milp` share: a first schedule, the limits, and the answer.

Neither uses the branch and bound or any bound but its own, so each is an independent witness.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

from cyclefront.heuristics.list_scheduling import LIST
from cyclefront.heuristics.mps import MPS_LWR, MPS_MWR
from cyclefront.heuristics.shop import SHOP_LWR, SHOP_MWR
from cyclefront.heuristics.timing.grid import Grid
from cyclefront.heuristics.timing.retime import retime
from cyclefront.heuristics.timing.stretch import stretch
from cyclefront.heuristics.tradeoff import TRADEOFF
from cyclefront.model.errors import CyclefrontError, LimitError
from cyclefront.model.instance import FEATURES, Instance
from cyclefront.model.rational import show
from cyclefront.model.schedule import serial_schedule
from cyclefront.model.solver import Answer, Bound, Capabilities, Request, Stamp

_HEURISTICS = (LIST, SHOP_MWR, SHOP_LWR, MPS_MWR, MPS_LWR, TRADEOFF)
_SHARE_FOR_FIRST_SCHEDULE = 0.25
_MOST_SECONDS_FOR_FIRST_SCHEDULE = 15.0
_CANDIDATES_MEASURED = 12
_CANDIDATES_RETIMED = 3
# Measuring and stretching cannot be stopped halfway, so large instances get fewer candidates.
_TASKS_MEASURED = 200_000

CAPABILITIES = Capabilities(
    exact=True, anytime=True, takes_seed=True, takes_params=True, features=FEATURES
)


class Outcome(NamedTuple):
    """A model's best starts, if it found any, and the waiting that it proved needed, in steps.

    `history` has the seconds at which each better schedule was found, and its waiting.
    """

    starts: Sequence[int] | None = None
    least_waiting: int = 0
    notes: Sequence[str] = ()
    infeasible: bool = False
    history: Sequence[tuple[float, int]] = ()


class Engine(ABC):
    """The least flow time at the cycle `request.max_cycle`, where WIP is least under that bound."""

    hinted: bool
    max_units: ClassVar[int]

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def capabilities(self) -> Capabilities:
        return CAPABILITIES

    @abstractmethod
    def too_large(self, grid: Grid) -> str | None:
        """Which size limit the instance is past, if any."""

    @abstractmethod
    def unvetted(self, params: Mapping[str, Any]) -> list[str]:
        """The parameters that are not known to keep proofs true. Raises for any that is wrong."""

    @abstractmethod
    def optimise(self, grid: Grid, hint: Sequence[int] | None, request: Request) -> Outcome:
        """Solve the model, allowing no more waiting than `hint` has."""

    @abstractmethod
    def satisfy(self, grid: Grid, request: Request) -> Outcome:
        """Solve the model without its objective."""

    def check_numbers(self, grid: Grid) -> None:
        longest = max(grid.cycle, *grid.lags)
        if longest > self.max_units:
            what = "cycles" if longest == grid.cycle else "tasks with their delays"
            raise LimitError(
                f"{self.name} can be trusted with {what} of up to {self.max_units:,} steps, and "
                f"{show(longest * grid.resolution)} is {longest:,} steps of "
                f"{show(grid.resolution)} (the greatest common divisor of the cycle and the "
                "durations). Round the times, or use bnb"
            )

    def solve(self, instance: Instance, request: Request) -> Answer:
        return self._answer(Grid(instance, request.max_cycle), request, best=True)

    def any_schedule(self, instance: Instance, request: Request) -> Answer:
        """A schedule at the cycle `request.max_cycle`, a proof that it has none, or neither."""
        return self._answer(Grid(instance, request.max_cycle), request, best=False)

    def _answer(self, grid: Grid, request: Request, best: bool) -> Answer:
        instance = grid.instance
        unvetted = self.unvetted(request.params) if request.params else []
        excess, hint = self.too_large(grid), None
        if grid.length >= instance.serial_cycle and (self.hinted or grid.cycle > self.max_units):
            hint = grid.starts(serial_schedule(instance, grid.length))
        elif excess or (self.hinted and best):
            hint = _first_schedule(grid, request, 1.0 if excess else _SHARE_FOR_FIRST_SCHEDULE)
        history = [(request.deadline.elapsed(), grid.waiting(hint))] if hint else []
        if hint and not (best and grid.waiting(hint)):
            outcome = Outcome()
        elif excess:
            note = f"{excess}, so it fell back to the heuristics and the bound ΣD"
            outcome = Outcome(notes=[note])
        else:
            self.check_numbers(grid)
            outcome = self.optimise(grid, hint, request) if best else self.satisfy(grid, request)
        if unvetted:
            note = (
                f"{self.name} claims no proof: with {', '.join(unvetted)} set, it is not known "
                "to be exact"
            )
            outcome = Outcome(outcome.starts, 0, [*outcome.notes, note], history=outcome.history)
        if outcome.infeasible:
            if hint or outcome.starts or not instance.constrained:
                raise CyclefrontError(
                    f"{self.name} found no schedule at a cycle that has one, which is a fault in "
                    "its solver or in cyclefront"
                )
            return Answer(notes=outcome.notes, infeasible_at=grid.length)

        def flow_time(waiting: int) -> Fraction:
            return instance.least_flow_time + waiting * grid.resolution

        stamps: list[Stamp] = []
        for seconds, waiting in (*history, *outcome.history):
            if not stamps or flow_time(waiting) < stamps[-1].flow_time:
                stamps.append(Stamp(seconds, grid.length, flow_time(waiting)))
        found = [starts for starts in (outcome.starts, hint) if starts]
        return Answer(
            [grid.schedule(min(found, key=grid.waiting))] if found else [],
            [Bound(grid.length, flow_time(outcome.least_waiting))],
            outcome.notes,
            stamps,
        )


def _first_schedule(grid: Grid, request: Request, share: float) -> list[int] | None:
    """The best of the hints, or without any of the paper's heuristics, carried to this cycle.

    With changeovers, pallets or a height, none of them need fit.
    """
    instance = grid.instance
    allowed = request.deadline.remaining() * share
    deadline = request.deadline.within(min(allowed, _MOST_SECONDS_FOR_FIRST_SCHEDULE))
    candidates = [hint for hint in request.hints if hint.cycle <= grid.length]
    if not candidates:
        seconds = deadline.remaining() * 0.8
        asked = Request(max_cycle=grid.length, time_limit=seconds, seed=request.seed)
        for heuristic in _HEURISTICS:
            if heuristic.serves(instance) and not (candidates and asked.deadline.expired()):
                found = heuristic.solve(instance, asked).schedules
                candidates += (schedule for schedule in found if schedule.cycle <= grid.length)

    affordable = max(1, min(_CANDIDATES_MEASURED, _TASKS_MEASURED // instance.task_count))
    nearest = sorted(candidates, key=lambda schedule: schedule.cycle)[-affordable:]
    carried = [grid.starts(stretch(instance, schedule, grid.length)) for schedule in nearest]
    carried.sort(key=grid.waiting)
    for starts in carried[:_CANDIDATES_RETIMED]:
        if grid.waiting(carried[0]) and not deadline.expired():
            carried.append(grid.starts(retime(instance, grid.schedule(starts), deadline=deadline)))
    return min(carried, key=grid.waiting, default=None)
