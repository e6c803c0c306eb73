"""The checks that every solver must pass, ours and users' alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from os import PathLike

from cyclefront.model.deadline import interrupted, interruptible
from cyclefront.model.errors import ProofError
from cyclefront.model.instance import Instance, example1
from cyclefront.model.io.files import FilePath
from cyclefront.model.io.instances import as_instance
from cyclefront.model.rational import show
from cyclefront.model.result import Result
from cyclefront.model.solver import Bound, Request, checked_params
from cyclefront.solvers.registry import NamedSolver, SolverSpec, resolve_solver
from cyclefront.solvers.runner import attempt, run

_ITERATIONS = 200
_SEED = 1


def awkward_instances() -> list[Instance]:
    """Small instances, each with one trait that solvers tend to overlook."""
    return [
        example1(),
        Instance([[(0, 5)]], "one task"),
        Instance([[(0, 2), (0, 3)], [(0, 4)]], "one resource"),
        Instance([[(0, 2), (1, 3), (0, 4)], [(1, 1), (0, 2), (1, 5)]], "re-entrant routes"),
        Instance([[(0, 0), (1, 3), (0, 2)], [(1, 2), (0, 0), (1, 0)]], "zero durations"),
        Instance([[(0, 2), (1, 3)]] * 3, "identical products"),
        Instance([[(0, 1), (1, 9), (0, 2)], [(0, 3)]], "a task as long as the cycle"),
        Instance([[(0, "1.5"), (1, "1/3")], [(1, 2), (0, "0.25")]], "fractional durations"),
        Instance([[(0, 2), (2, 3)], [(2, 1), (0, 4)]], "an unused resource"),
    ]


@interruptible
def check_solver(
    solver: SolverSpec,
    instances: Iterable[Instance | FilePath] | None = None,
    *,
    time_limit: float = 5.0,
    params: Mapping[str, object] | None = None,
) -> None:
    """Raise `AssertionError`, listing every fault, unless the solver conforms.

    On each instance (by default, small awkward ones) it runs with no cycle bound, and under C* and
    a fractional bound, each time within `time_limit`. It must not fail; it must give a schedule
    when there is no bound, and the same ones again for the same seed; and no bound that it claims
    may be above the flow time of a verified schedule.

    Args:
        solver: A name, a function, a class or an object, as for `solve`.
        instances: Instances, paths or names to use in place of the awkward ones.
        time_limit: Seconds for each run.
        params: The solver's parameters.

    Raises:
        AssertionError: If it does not conform.
        InputError: If the solver, an instance or a parameter cannot be used.

    Examples:
        >>> check_solver("tradeoff", ["example1"])
    """
    named = resolve_solver(solver)
    request = Request(
        time_limit=time_limit, seed=_SEED, iterations=_ITERATIONS, params=checked_params(params)
    )
    if isinstance(instances, Instance | str | PathLike):
        instances = [instances]
    faults = [
        f"{instance.name}, routes {_routes(instance)}: {fault}"
        for instance in (awkward_instances() if instances is None else map(as_instance, instances))
        if not interrupted()
        for fault in _faults(named, instance, request)
    ]
    if faults and not interrupted():
        raise AssertionError("\n\n".join([f"{named.name} does not conform:", *faults]))


def _faults(named: NamedSolver, instance: Instance, request: Request) -> Iterator[str]:
    time_limit = math.inf if request.time_limit is None else request.time_limit
    claimed: set[Bound] = set()  # Results leave out a user's solver's bounds.

    def under_bound(max_cycle: Fraction | None) -> Result:
        result, answer, _ = attempt(instance, named, replace(request, max_cycle=max_cycle))
        claimed.update(answer.bounds)
        return result

    results = []
    for bound in (None, None, instance.bottleneck, instance.bottleneck * Fraction(8, 7)):
        under = "" if bound is None else f"under the cycle bound {show(bound)}, "
        try:
            results.append(result := under_bound(bound))
        except ProofError as error:
            yield f"{under}{error}"
            return
        if result.status == "failed":
            yield f"{under}it failed: {result.error}"
            return
        if result.seconds > 1.1 * time_limit + 2:
            yield f"{under}it took {result.seconds:.1f} s of the {time_limit:g} s allowed"
    first, again = results[:2]
    # A run that the clock cut short need not repeat.
    in_time = max(first.seconds, again.seconds) < 0.9 * time_limit
    if not first.points:
        yield "it gave no schedule, even with no cycle bound"
    elif in_time and first.points != again.points:
        yield "two runs with the same seed gave different schedules"
    yield from _false_bounds(instance, claimed, time_limit)


def _false_bounds(instance: Instance, bounds: set[Bound], time_limit: float) -> Iterator[str]:
    for cycle, flow_time in sorted(bounds):
        request = Request(max_cycle=cycle, time_limit=time_limit)
        for point in run(instance, resolve_solver("bnb"), request).points:
            if point.cycle == cycle and point.flow_time < flow_time:
                yield (
                    f"it claims that the flow time at cycle {show(cycle)} is at least "
                    f"{show(flow_time)}, but a verified schedule has {show(point.flow_time)}"
                )


def _routes(instance: Instance) -> str:
    routes = [[(resource, show(time)) for resource, time in route] for route in instance.routes]
    return f"{routes!s:.200}".replace("'", "")
