"""Running any solver: its schedules go through the verifier and come out as a result."""

from __future__ import annotations

import traceback
from collections.abc import Mapping
from fractions import Fraction

from cyclefront.model.deadline import interrupted
from cyclefront.model.errors import CyclefrontError, InputError, ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point, measure, with_bound
from cyclefront.model.rational import show
from cyclefront.model.result import Result, Status
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import Answer, Bound, Request
from cyclefront.solvers.plugins.user import Measured
from cyclefront.solvers.registry import NamedSolver, capabilities_of, versions


def run(instance: Instance, named: NamedSolver, request: Request) -> Result:
    """Run one solver. Its failure is a result; only bad input and a refuted proof raise."""
    check_fit(instance, named, request.params)
    if request.max_cycle is not None and request.max_cycle < instance.bottleneck:
        return below_bottleneck(instance, named.name, request)
    try:
        answer = _as_answer(named.solver.solve(instance, request))
        if isinstance(answer, Measured):
            points = list(answer.points)
        else:
            points = [measure(instance, schedule) for schedule in answer.schedules]
    except Exception as error:
        if named.built_in and isinstance(error, InputError | ProofError):
            raise
        cause = str(error) if isinstance(error, CyclefrontError) else traceback.format_exc()
        return result_of(instance, named.name, request, "failed", error=cause)

    if request.max_cycle is not None:
        points = [point for point in points if point.cycle <= request.max_cycle]
    bounds: dict[Fraction, Fraction] = dict(answer.bounds) if named.built_in else {}
    points = [
        with_bound(point, bounds[point.cycle], named.name) if point.cycle in bounds else point
        for point in points
    ]
    cycles = {point.cycle for point in points}
    return result_of(
        instance,
        named.name,
        request,
        status_of(points),
        points=tuple(points),
        bounds=tuple(Bound(*bound) for bound in bounds.items() if bound[0] not in cycles),
        notes=tuple(answer.notes),
    )


def is_engine(name: object) -> bool:
    """Whether this names a built-in solver that can work at any cycle and prove bounds there."""
    return capabilities_of(name).exact


def check_fit(instance: Instance, named: NamedSolver, params: Mapping[str, object] = {}) -> None:
    """Raise `InputError` if the solver would ignore a part of the shop, or the parameters."""
    capabilities = named.capabilities
    if ignored := sorted(instance.features - capabilities.features):
        raise InputError(
            f"{named.name} does not model {' or '.join(ignored)}, which {instance.name} has; "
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
    )


def below_bottleneck(instance: Instance, solver: str, request: Request) -> Result:
    """The proof that a cycle bound below C* admits no schedule (the paper's Theorem 1)."""
    busiest = instance.resource_names[instance.loads.index(instance.bottleneck)]
    cause = (
        f"no schedule has a cycle of {show(request.max_cycle or 0)} or less: resource {busiest} "
        f"alone needs C* = {show(instance.bottleneck)}"
    )
    return result_of(instance, solver, request, "infeasible", error=cause)


def _as_answer(returned: object) -> Answer:
    if isinstance(returned, Answer):
        return returned
    if isinstance(returned, Schedule):
        return Answer([returned])
    return Answer(list(returned))  # type: ignore[call-overload]
