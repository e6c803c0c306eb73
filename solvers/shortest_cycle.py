"""The shortest cycle over all real cycles, with its proof, by any exact engine."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

from cyclefront.heuristics.cycle_bracket import CycleBracket
from cyclefront.model.cycle_bounds import cycle_before, is_makespan
from cyclefront.model.instance import Instance
from cyclefront.model.rational import show
from cyclefront.model.solver import Answer, Capabilities, Request

# Of the time limit, when the least WIP at that cycle is wanted too.
_SHARE_FOR_CYCLE = 0.6
_LEAST_SECONDS_FOR_WIP = 2.0
# At height 1, CP-SAT takes over from a tree that has not finished by then.
_MOST_SECONDS_FOR_TREE, _SHARE_FOR_TREE = 10.0, 0.3


class ExactSolver(Protocol):
    capabilities: Capabilities

    def solve(self, instance: Instance, request: Request) -> Answer: ...


@runtime_checkable
class _Decides(Protocol):
    """An engine with its own model of whether a cycle has a schedule. The others use the tree."""

    def any_schedule(self, instance: Instance, request: Request) -> Answer: ...


def shortest_cycle(instance: Instance, request: Request, solver: object = None) -> CycleBracket:
    """Narrow the shortest cycle down until it is proven or the request's budget is spent.

    With `request.max_cycle`, only until it is known whether that cycle has a schedule.
    """
    bracket = CycleBracket(instance, request)
    if bracket.settled:
        return bracket
    deadline, is_classical = request.deadline, is_makespan(instance) and request.max_cycle is None
    if isinstance(solver, _Decides):
        if is_classical and getattr(solver, "minimises_makespan", False):
            _by_makespan_model(bracket, request)
        _bisect(bracket, solver, request)
        return bracket

    from cyclefront.solvers.bnb.arrays import MAX_TREE_TASKS, ShopArrays
    from cyclefront.solvers.bnb.descent import Descent

    descent = Descent(ShopArrays(instance), request, bracket)
    if is_classical and request.iterations is None:
        seconds = min(_MOST_SECONDS_FOR_TREE, deadline.remaining() * _SHARE_FOR_TREE)
        descent.run(deadline.within(seconds))
        if not bracket.settled and _by_makespan_model(bracket, request):
            bracket.notes.append("CP-SAT took part in the search for the shortest cycle")
    descent.run()
    if not bracket.settled and instance.task_count > MAX_TREE_TASKS:
        bracket.notes.append(f"the tree seeks the shortest cycle on up to {MAX_TREE_TASKS} tasks")
    return bracket


def _by_makespan_model(bracket: CycleBracket, request: Request) -> bool:
    """Whether CP-SAT had anything to say."""
    if request.deadline.expired():
        return False
    from cyclefront.solvers.mip.makespan import least_makespan

    instance, seconds = bracket.instance, request.deadline.remaining()
    answer = least_makespan(instance, replace(request, time_limit=seconds, hints=[bracket.best]))
    for schedule in answer.schedules:
        bracket.offer(schedule)
    if answer.cycle_bound is not None and answer.cycle_bound > bracket.bound:
        bracket.refute(cycle_before(instance, answer.cycle_bound))
    return answer != Answer()


def _bisect(bracket: CycleBracket, solver: _Decides, request: Request) -> None:
    """Halve the range while the answers come in time, then work down from the best schedule."""
    tick, halving = bracket.instance.flat.tick, request.max_cycle is None
    while not bracket.settled and not request.deadline.expired():
        middle = bracket.bound + (bracket.best.cycle - bracket.bound) / 2 // tick * tick
        cycle = middle if halving and middle > bracket.bound else bracket.decisive
        seconds = request.deadline.remaining() / (1 if cycle == bracket.decisive else 4)
        answer = solver.any_schedule(
            bracket.instance, replace(request, max_cycle=cycle, time_limit=seconds, hints=())
        )
        if answer.schedules:
            bracket.offer(answer.schedules[0])
        elif answer.infeasible_at is not None:
            bracket.refute(cycle)
        elif cycle == bracket.decisive:
            return
        else:
            halving = False


@dataclass(frozen=True)
class AtShortestCycle:
    """A solver that finds the shortest cycle, and there lets `engine` lower the WIP.

    With `cycle_only` the cycle may take all the time, and the WIP gets a brief search.
    """

    engine: ExactSolver
    cycle_only: bool = False

    @property
    def capabilities(self) -> Capabilities:
        return replace(self.engine.capabilities, exact=False)

    def solve(self, instance: Instance, request: Request) -> Answer:
        deadline = request.deadline
        seconds = deadline.remaining() * (1 if self.cycle_only else _SHARE_FOR_CYCLE)
        bracket = shortest_cycle(instance, replace(request, time_limit=seconds), self.engine)
        if request.max_cycle is not None and bracket.best.cycle <= request.max_cycle:
            below = replace(
                request, max_cycle=None, time_limit=deadline.remaining(), hints=[bracket.best]
            )
            bracket = shortest_cycle(instance, below, self.engine)
        best, seconds = bracket.best, deadline.remaining()
        if self.cycle_only and request.iterations is None:
            seconds = min(seconds, max(_LEAST_SECONDS_FOR_WIP, deadline.elapsed() / 4))
        answer, notes = Answer(), bracket.notes
        if best.cycle <= (request.max_cycle or best.cycle):
            there = replace(request, max_cycle=best.cycle, time_limit=seconds, hints=[best])
            answer = self.engine.solve(instance, there)
        elif not bracket.settled:
            notes.append(f"the shortest cycle found, {show(best.cycle)}, is above the bound")
        return replace(
            answer,
            schedules=answer.schedules or [best],
            notes=[*answer.notes, *notes],
            history=(),
            cycle_bound=bracket.bound,
            infeasible_at=bracket.refuted,
        )
