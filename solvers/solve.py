"""One solver on one instance."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Literal, get_args

from cyclefront.model.deadline import interruptible
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import Number, exact, show
from cyclefront.model.result import Result
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request
from cyclefront.solvers.registry import NamedSolver, SolverSpec, resolve_solver
from cyclefront.solvers.runner import below_bottleneck, is_engine, run

Goal = Literal["wip", "flow-time", "no-wait"]


@interruptible
def solve(
    instance: Instance,
    solver: SolverSpec = "bnb",
    *,
    max_cycle: Number | None = None,
    max_wip: Number | None = None,
    goal: Goal = "wip",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    workers: int = 1,
    iterations: int | None = None,
) -> Result:
    """Run one solver. An exact one finds the least WIP under `max_cycle`, which defaults to C*.

    With `max_wip` it finds the shortest cycle under that cap. The goal "flow-time" asks for the
    least flow time at any cycle up to `max_cycle`, and "no-wait" for the shortest cycle in which
    nothing waits. A heuristic answers these with the best of its own schedules.

    >>> from cyclefront import read_instance
    >>> solve(read_instance("example1"), max_cycle=19).points[0].flow_time
    Fraction(56, 1)
    """
    if goal not in get_args(Goal):
        raise InputError(f"the goal must be one of {', '.join(get_args(Goal))}, not {goal!r}")
    cap = None if max_wip is None else Fraction(exact(max_wip, "the WIP cap"))
    if cap is not None and cap <= 0:
        raise InputError(f"the WIP cap must be above 0, not {show(cap)}")
    if cap is not None and (max_cycle is not None or goal != "wip"):
        raise InputError("a WIP cap asks for the shortest cycle: give it no cycle bound or goal")
    named = resolve_solver(solver)
    request = Request(
        max_cycle=None if max_cycle is None else Fraction(exact(max_cycle, "the cycle bound")),
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        iterations=iterations,
    )
    if cap is None and goal == "wip":
        return run(instance, named, request)
    if named.built_in and is_engine(named.name):
        return _over_all_cycles(instance, named, request, cap, goal)
    return _best_of(run(instance, named, request), cap, goal)


def _over_all_cycles(
    instance: Instance, named: NamedSolver, request: Request, cap: Fraction | None, goal: Goal
) -> Result:
    from cyclefront.solvers.compiled_solver import CompiledSolver
    from cyclefront.solvers.goals.questions import Questions

    if not isinstance(named.solver, CompiledSolver):
        raise InputError(f"{named.name} works at one cycle; use bnb for a question over all cycles")
    if request.max_cycle is not None and request.max_cycle < instance.bottleneck:
        return below_bottleneck(instance, named.name, request)
    questions = Questions(instance, named.solver, request)
    if cap is not None:
        return questions.shortest_cycle(cap)
    if goal == "no-wait":
        return questions.shortest_no_wait(request.deadline)
    return questions.least_flow_time()


def _best_of(result: Result, cap: Fraction | None, goal: Goal) -> Result:
    if not result.points:
        return result
    if goal == "flow-time":
        return replace(result, points=(min(result.points, key=lambda point: point.flow_time),))
    fitting = [
        point
        for point in result.points
        if (point.flow_time == result.instance.work if cap is None else point.wip <= cap)
    ]
    if fitting:
        return replace(result, points=(min(fitting, key=lambda point: (point.cycle, point.wip)),))
    wanted = "is free of waiting" if cap is None else f"has a WIP of {show(cap)} or less"
    notes = (*result.notes, f"none of its schedules {wanted}")
    return replace(result, status="unknown", points=(), notes=notes)
