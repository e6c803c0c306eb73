"""Running any solver: its schedules go through the verifier and come out as a result."""

from __future__ import annotations

import traceback
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, cast

from cyclefront.model.deadline import interrupted
from cyclefront.model.errors import CyclefrontError, InputError, ParamError, ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point, measure, with_bound
from cyclefront.model.rational import show
from cyclefront.model.result import Result, Status
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import Answer, Bound, Request, Stamp, TimedAnswer
from cyclefront.solvers.plugins.failure import SolverError
from cyclefront.solvers.plugins.findings import Measured
from cyclefront.solvers.registry import NamedSolver, versions
from cyclefront.solvers.runtime.history import History
from cyclefront.solvers.shortest_cycle import AtShortestCycle, ExactSolver


class Attempt(NamedTuple):
    """A result, with the answer that it was made from or the error that made it a failure."""

    result: Result
    answer: Answer = Answer()
    error: Exception | None = None


def run(
    instance: Instance, named: NamedSolver, request: Request, *, retry_if_killed: bool = False
) -> Result:
    """Run one solver. Its failure is a result; only bad input and a refuted proof raise."""
    result, _, error = attempt(instance, named, request)
    if retry_if_killed and isinstance(error, SolverError) and error.killed:
        return run(instance, named, replace(request))
    return result


def attempt(instance: Instance, named: NamedSolver, request: Request) -> Attempt:
    check_fit(instance, named, request.params)
    if request.max_cycle is not None and request.max_cycle < instance.bottleneck:
        return Attempt(below_bottleneck(instance, named.name, request))
    solver = named.solver
    # The default cycle bound is the shortest cycle, which in such a shop must first be found.
    if request.max_cycle is None and instance.constrained and named.capabilities.exact:
        solver = AtShortestCycle(cast(ExactSolver, solver))
    try:
        answer = _as_answer(solver.solve(instance, request))
        if isinstance(answer, Measured):
            points = list(answer.points)
        else:
            points = [measure(instance, schedule) for schedule in answer.schedules]
    except Exception as error:
        if isinstance(error, InputError | ProofError if named.built_in else ParamError):
            raise
        cause = str(error) if isinstance(error, CyclefrontError) else traceback.format_exc()
        return Attempt(result_of(instance, named.name, request, "failed", error=cause), error=error)
    return Attempt(_judged(instance, named, request, answer, points), answer)


def _judged(
    instance: Instance, named: NamedSolver, request: Request, answer: Answer, points: list[Point]
) -> Result:
    proofs = answer if named.built_in else Answer()
    history = _history(answer, points, request)
    if request.max_cycle is not None:
        points = [point for point in points if point.cycle <= request.max_cycle]
    bounds = dict(proofs.bounds)
    points = [
        with_bound(point, bounds[point.cycle], named.name) if point.cycle in bounds else point
        for point in points
    ]
    cycles = {point.cycle for point in points}
    result = result_of(
        instance,
        named.name,
        request,
        status_of(points),
        points=tuple(points),
        bounds=tuple(Bound(*bound) for bound in bounds.items() if bound[0] not in cycles),
        notes=tuple(answer.notes),
        history=history,
    )
    return _with_cycle_proofs(result, proofs, request.max_cycle)


def _with_cycle_proofs(result: Result, proofs: Answer, max_cycle: Fraction | None) -> Result:
    """Add what is proven about the cycles that have no schedule."""
    result = replace(result, infeasible_at=proofs.infeasible_at, cycle_bound=proofs.cycle_bound)
    shortest = min((point.cycle for point in result.points), default=None)
    if shortest is None:
        if max_cycle is not None and result.rules_out(max_cycle):
            cause = f"no schedule has a cycle of {show(max_cycle)} or less"
            return replace(result, status="infeasible", error=cause)
    elif result.rules_out(shortest):
        raise ProofError(
            f"{result.solver} proved that {result.instance.name} has no schedule at cycle "
            f"{show(shortest)}, but a verified one has it. This is a fault in the engine: do not "
            "use its results, and please report it"
        )
    elif proofs.cycle_bound is not None and proofs.cycle_bound < shortest:
        return replace(result, status="feasible")
    return result


def _history(answer: Answer, points: list[Point], request: Request) -> tuple[Stamp, ...]:
    """When the verified points came. An engine's own stamp counts if one of them is as good."""
    if isinstance(answer, Measured):
        return tuple(answer.history)
    stamps = [
        stamp
        for stamp in answer.history
        if any(p.cycle <= stamp.cycle and p.wip * stamp.cycle <= stamp.flow_time for p in points)
    ]
    stamped = {stamp[1:] for stamp in stamps}
    at_the_end = [request.deadline.elapsed()] * len(points)
    found_at = answer.found_at if isinstance(answer, TimedAnswer) else at_the_end
    for point, seconds in zip(points, found_at, strict=True):
        if (point.cycle, point.flow_time) not in stamped:
            stamps.append(Stamp(seconds, point.cycle, point.flow_time))
    history = History()
    for stamp in sorted(stamps):
        if request.max_cycle is None or stamp.cycle <= request.max_cycle:
            history.add(*stamp)
    return tuple(history.stamps)


def check_fit(instance: Instance, named: NamedSolver, params: Mapping[str, object] = {}) -> None:
    """Raise `InputError` if the solver would ignore a part of the shop, or the parameters."""
    capabilities = named.capabilities
    if ignored := sorted(instance.features - capabilities.features):
        raise InputError(
            f"{named.name} does not model {', '.join(ignored)}, which {instance.name} has; "
            "use bnb or cpsat"
        )
    if params and not capabilities.takes_params:
        raise InputError(
            f"{named.name} takes no parameters, and was given {', '.join(params)}; "
            "cpsat, milp and your own solvers take them"
        )


def status_of(points: list[Point]) -> Status:
    if not points:
        return "unknown"
    return "optimal" if all(point.proven_by for point in points) else "feasible"


def result_of(
    instance: Instance,
    solver: str,
    request: Request,
    status: Status,
    *,
    points: tuple[Point, ...] = (),
    bounds: tuple[Bound, ...] = (),
    notes: tuple[str, ...] = (),
    error: str | None = None,
    history: tuple[Stamp, ...] = (),
) -> Result:
    """A result stamped with how it was made."""
    return Result(
        instance=instance,
        solver=solver,
        status=status,
        points=points,
        bounds=bounds,
        notes=tuple(dict.fromkeys((*instance.notes, *notes))),
        error=error,
        interrupted=interrupted(),
        seconds=request.deadline.elapsed(),
        seed=request.seed,
        workers=request.workers,
        versions=versions(solver),
        params=dict(request.params),
        history=history,
    )


def below_bottleneck(instance: Instance, solver: str, request: Request) -> Result:
    """The proof that a cycle bound below C* admits no schedule (the paper's Theorem 1)."""
    busiest = instance.resource_names[instance.loads.index(instance.bottleneck)]
    cause = (
        f"no schedule has a cycle of {show(request.max_cycle or 0)} or less: resource {busiest} "
        f"alone needs C* = {show(instance.bottleneck)}"
    )
    result = result_of(instance, solver, request, "infeasible", error=cause)
    return replace(result, infeasible_at=request.max_cycle)


def _as_answer(returned: object) -> Answer:
    if isinstance(returned, Answer):
        return returned
    if isinstance(returned, Schedule):
        return Answer([returned])
    return Answer(list(returned))  # type: ignore[call-overload]
