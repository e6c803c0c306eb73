"""One solver on one instance."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from os import PathLike
from typing import Literal, cast, get_args

from cyclefront.model.deadline import interruptible
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.instances import as_instance
from cyclefront.model.point import Point
from cyclefront.model.rational import Number, exact, show
from cyclefront.model.result import Result
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request, checked_params
from cyclefront.solvers.registry import NamedSolver, SolverSpec, resolve_solver
from cyclefront.solvers.runner import below_bottleneck, check_fit, run
from cyclefront.solvers.shortest_cycle import AtShortestCycle, ExactSolver

Goal = Literal["wip", "flow-time", "no-wait", "cycle"]


@interruptible
def solve(
    instance: Instance | str | PathLike[str],
    solver: SolverSpec = "bnb",
    *,
    max_cycle: Number | None = None,
    max_wip: Number | None = None,
    goal: Goal = "wip",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    workers: int = 1,
    iterations: int | None = None,
    params: Mapping[str, object] | None = None,
) -> Result:
    """Run one solver on one instance, and verify what it returns.

    An exact solver answers the question asked. A heuristic returns all its schedules, or under a
    WIP cap or another goal the best of them.

    Args:
        instance: An `Instance`, or a path or name that `read_instance` takes.
        solver: A built-in name, FILE.py:NAME, MODULE:NAME, exec:COMMAND, a function or a `Solver`.
        max_cycle: The longest cycle allowed. An exact solver's default is the shortest cycle.
        max_wip: Ask instead for the shortest cycle whose WIP is at most this.
        goal: "wip" for the least WIP; "flow-time" for the least flow time at any cycle;
            "no-wait" for the shortest cycle in which nothing waits; "cycle" for the shortest
            cycle of all, whose result is "optimal" once the cycle is proven.
        time_limit: Seconds, or None for no limit.
        seed: For solvers that make random choices.
        workers: The number of threads.
        iterations: A repeatable budget of work, for solvers that have one.
        params: Settings for cpsat, milp or your own solver.

    Returns:
        The verified points, and what is proven. A solver's failure is a result too.

    Raises:
        InputError: If an argument cannot be used, or the solver does not model the instance.
        ProofError: If a verified schedule beats a proven bound.

    Examples:
        >>> solve("example1", max_cycle=19).points[0].flow_time
        Fraction(56, 1)
        >>> from cyclefront import read_instance
        >>> makespan = solve(read_instance("example1", height=1), goal="cycle")
        >>> makespan.status, makespan.points[0].cycle
        ('optimal', Fraction(29, 1))
    """
    if goal not in get_args(Goal):
        raise InputError(f"the goal must be one of {', '.join(get_args(Goal))}, not {goal!r}")
    cap = None if max_wip is None else Fraction(exact(max_wip, "the WIP cap"))
    if cap is not None and cap <= 0:
        raise InputError(f"the WIP cap must be above 0, not {show(cap)}")
    if cap is not None and (max_cycle is not None or goal != "wip"):
        raise InputError("a WIP cap asks for the shortest cycle: give it no cycle bound or goal")
    instance, named = as_instance(instance), resolve_solver(solver)
    request = Request(
        max_cycle=None if max_cycle is None else Fraction(exact(max_cycle, "the cycle bound")),
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        iterations=iterations,
        params=checked_params(params),
    )
    if cap is None and goal == "wip":
        return run(instance, named, request)
    if not (named.built_in and named.capabilities.exact):
        return _best_of(run(instance, named, request), cap, goal)
    if goal == "cycle":
        return _shortest_cycle(instance, named, request)
    return _over_all_cycles(instance, named, request, cap, goal)


def _shortest_cycle(instance: Instance, named: NamedSolver, request: Request) -> Result:
    solver = AtShortestCycle(cast(ExactSolver, named.solver), cycle_only=True)
    result = run(instance, replace(named, solver=solver), request)
    if not result.points:
        return result
    proven = result.points[0].cycle == result.cycle_bound
    return replace(result, status="optimal" if proven else "feasible")


def _over_all_cycles(
    instance: Instance, named: NamedSolver, request: Request, cap: Fraction | None, goal: Goal
) -> Result:
    from cyclefront.solvers.compiled_solver import CompiledSolver
    from cyclefront.solvers.goals import flow_time, no_wait, wip_cap
    from cyclefront.solvers.goals.probes import Probes

    if not named.capabilities.whole_fronts:
        raise InputError(f"{named.name} works at one cycle; use bnb for a question over all cycles")
    check_fit(instance, named, request.params)
    if request.max_cycle is not None and request.max_cycle < instance.bottleneck:
        return below_bottleneck(instance, named.name, request)
    probes = Probes(instance, cast(CompiledSolver, named.solver), request)
    if cap is not None:
        return wip_cap.shortest_cycle_under(probes, cap)
    if goal == "no-wait":
        return no_wait.shortest_no_wait(probes, request.deadline)
    return flow_time.least_flow_time(probes)


def _best_of(result: Result, cap: Fraction | None, goal: Goal) -> Result:
    if not result.points:
        return result
    if goal == "flow-time":
        return replace(result, points=(min(result.points, key=lambda point: point.flow_time),))
    if goal == "cycle":
        return replace(result, points=(min(result.points, key=_cycle_then_wip),))
    flat = result.instance.flat
    least = sum(flat.fastest) * flat.tick
    fitting = [
        point
        for point in result.points
        if (point.flow_time == least if cap is None else point.wip <= cap)
    ]
    if fitting:
        return replace(result, points=(min(fitting, key=_cycle_then_wip),))
    wanted = "is free of waiting" if cap is None else f"has a WIP of {show(cap)} or less"
    notes = (*result.notes, f"none of its schedules {wanted}")
    return replace(result, status="unknown", points=(), notes=notes)


def _cycle_then_wip(point: Point) -> tuple[Fraction, Fraction]:
    return point.cycle, point.wip
