"""The search for a small instance on which a solver is infeasible, fails or is far from optimal."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from cyclefront.model.deadline import Deadline, interruptible
from cyclefront.model.envelope import LowerBounds
from cyclefront.model.errors import InputError, ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request, checked_params
from cyclefront.solvers.front.api import exact_front
from cyclefront.solvers.plugins.failure import SolverError
from cyclefront.solvers.registry import NamedSolver, SolverSpec, resolve_solver
from cyclefront.solvers.runner import attempt

Routes = Sequence[Sequence[tuple[int, int]]]

_SEARCH_SHARE = 0.6
_RUN_SECONDS = 5.0
_PROOF_SECONDS = 1.0
_LARGEST_SIZE = 50
_LONGEST_DURATION = 9
_AWKWARD_EVERY = 4


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What a solver did on one instance. `best` is the best schedule at the solver's cycle."""

    instance: Instance
    kind: Literal["infeasible", "failed", "gap"]
    schedule: Schedule | None = None
    error: str | None = None
    point: Point | None = None
    best: Point | None = None
    raised: str = ""  # The class of the solver's exception.

    @property
    def wip_gap(self) -> Fraction | None:
        return self.point.flow_time / self.best.flow_time - 1 if self.point and self.best else None


@dataclass(frozen=True, kw_only=True)
class StressResult:
    """`worst` is the worst finding on the generated instances, and `smallest` that one shrunk.

    `minimal` says that shrinking ran to its end: no single step keeps the fault.
    """

    solver: str
    tried: int
    worst: Finding | None = None
    smallest: Finding | None = None
    minimal: bool = False


@interruptible
def stress(
    solver: SolverSpec,
    *,
    instances: int = 300,
    products: int = 4,
    tasks: int = 4,
    resources: int = 4,
    plain: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    run_time_limit: float | None = None,
    seed: int = 0,
    workers: int = 1,
    params: Mapping[str, object] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> StressResult:
    """Try random instances up to the given size, and shrink the one on which the solver does worst.

    The first failure ends the search, and shrinking keeps a failure of that kind. Otherwise it
    keeps a gap at least as large as the largest found.

    Args:
        solver: A name, a function, a class or an object, as for `solve`.
        instances: How many to try.
        products: The most products in one.
        tasks: The most tasks of a product.
        resources: The most resources.
        plain: Leave out the instances with re-entrant routes and zero durations.
        time_limit: Seconds for the whole search, or None.
        run_time_limit: Seconds for each run; by default 5, or a quarter of the whole if less.
        seed: For the instances and for the solver.
        workers: Passed to the solver.
        params: The solver's parameters.
        progress: Called with the number tried so far and the number to try.

    Returns:
        The number `tried`, and the `worst` and the `smallest` finding, which are None if the solver
        never lost. A finding has its `instance`, `kind`, `schedule`, `error` and `wip_gap`.

    Raises:
        InputError: If the solver, a size or a parameter cannot be used.

    Examples:
        >>> stress(lambda instance: 1 / 0, instances=1).smallest.instance.task_count
        1
    """
    deadline = Request(time_limit=time_limit).deadline
    if run_time_limit is None:
        run_time_limit = min(_RUN_SECONDS, deadline.remaining() / 4)
    request = Request(
        time_limit=run_time_limit, seed=seed, workers=workers, params=checked_params(params)
    )
    _check_count("instances", instances, 10**9)
    for what, size in (("products", products), ("tasks", tasks), ("resources", resources)):
        _check_count(what, size, _LARGEST_SIZE)
    named = resolve_solver(solver)

    searching = deadline.within(_SEARCH_SHARE * deadline.remaining())
    rng, worst, tried = random.Random(seed), None, 0
    while tried < instances and not searching.expired() and (not worst or worst.kind == "gap"):
        awkward = not plain and tried % _AWKWARD_EVERY == _AWKWARD_EVERY - 1
        routes = _random_routes(rng, products, tasks, resources, awkward)
        finding = _examine(_instance(routes), named, request, deadline)
        if finding is None and deadline.expired():
            break
        tried += 1
        if finding and (worst is None or _severity(finding) > _severity(worst)):
            worst = finding
        if progress:
            progress(tried, instances)
    if worst is None:
        return StressResult(solver=named.name, tried=tried)

    smallest = _shrunk(worst, named, request, deadline)
    minimal = not deadline.expired()
    if smallest.best is None:
        instance, schedule = smallest.instance, smallest.schedule
        cycle = max(instance.bottleneck, schedule.cycle if schedule else 0)
        front = exact_front(instance, cycles=[cycle], time_limit=_PROOF_SECONDS)
        smallest = replace(smallest, best=front.points[0])
    return StressResult(
        solver=named.name, tried=tried, worst=worst, smallest=smallest, minimal=minimal
    )


def _check_count(what: str, value: object, most: int) -> None:
    if not isinstance(value, int) or not 1 <= value <= most:
        raise InputError(f"the number of {what} must be from 1 to {most:,}, not {value!r}")


def _random_routes(
    rng: random.Random, products: int, tasks: int, resources: int, awkward: bool
) -> Routes:
    def up_to(most: int) -> int:
        return rng.randint(min(2, most), most)

    used = range(up_to(resources))
    while True:
        visits = [
            rng.choices(used, k=rng.randint(1, tasks))
            if awkward
            else rng.sample(used, up_to(min(tasks, len(used))))
            for _ in range(up_to(products))
        ]
        least = 0 if awkward else 1
        routes = [[(each, rng.randint(least, _LONGEST_DURATION)) for each in row] for row in visits]
        if _has_work(routes):
            return routes


def _has_work(routes: Routes) -> bool:
    return any(duration for route in routes for _, duration in route)


def _instance(routes: Routes) -> Instance:
    """Resources are numbered without holes, so the saved file reads back as the solver saw it."""
    used = sorted({resource for route in routes for resource, _ in route})
    renumbered = [[(used.index(resource), time) for resource, time in route] for route in routes]
    return Instance(renumbered, "counterexample")


def _examine(
    instance: Instance, named: NamedSolver, request: Request, deadline: Deadline
) -> Finding | None:
    """The solver's fault on this instance, if it has one and the time sufficed to be sure."""
    seconds = min(
        deadline.remaining(), math.inf if request.time_limit is None else request.time_limit
    )
    result, _, error = attempt(instance, named, replace(request, time_limit=seconds))
    rejected = error.schedule if isinstance(error, ScheduleError) else None
    # Starts that do not match the tasks are no schedule, and could not be drawn.
    if rejected and list(map(len, rejected.starts)) == list(map(len, instance.routes)):
        return Finding(instance=instance, kind="infeasible", schedule=rejected, error=result.error)
    if deadline.expired():
        return None
    if not result.points:
        raised = error.raised if isinstance(error, SolverError) else type(error).__name__
        cause = result.error or "it gave no schedule"
        return Finding(instance=instance, kind="failed", error=cause, raised=raised)

    waiting = [
        point
        for point, kept in zip(result.points, result.non_dominated(), strict=True)
        if kept and point.flow_time > instance.work
    ]
    if not waiting:
        return None
    front = exact_front(
        instance,
        cycles=sorted({point.cycle for point in waiting}),
        time_limit=min(_PROOF_SECONDS, deadline.remaining()),
    )
    lower_bounds = LowerBounds(instance, [front, result])
    for source in (front, result):
        for point in source.points:
            lower_bounds.check(source.solver, point)
    findings = [
        Finding(instance=instance, kind="gap", schedule=point.schedule, point=point, best=best)
        for point in waiting
        if (best := front.at(point.cycle)).flow_time < point.flow_time
    ]
    return max(findings, key=_severity, default=None)


def _severity(finding: Finding) -> Fraction | float:
    return finding.wip_gap or math.inf


def _shrunk(worst: Finding, named: NamedSolver, request: Request, deadline: Deadline) -> Finding:
    smallest, seen = worst, set()
    while True:
        for routes in _smaller(smallest.instance):
            if deadline.expired():
                return smallest
            if not _has_work(routes) or (instance := _instance(routes)).routes in seen:
                continue
            seen.add(instance.routes)
            finding = _examine(instance, named, request, deadline)
            if finding and _is_like(finding, worst):
                smallest = finding
                break
        else:
            return smallest


def _is_like(finding: Finding, original: Finding) -> bool:
    """Whether it is the same fault: as large a gap, an overlap, or the same sort of error."""
    return (
        finding.kind == original.kind
        and _severity(finding) >= _severity(original)
        and finding.raised == original.raised
    )


def _smaller(instance: Instance) -> Iterator[Routes]:
    """Instances one step smaller, the boldest steps first. None gains a zero duration."""
    routes = [[(resource, int(time)) for resource, time in route] for route in instance.routes]

    def edited(product: int, step: int, *tasks: tuple[int, int]) -> Routes:
        route = [*routes[product][:step], *tasks, *routes[product][step + 1 :]]
        return [each for each in (*routes[:product], route, *routes[product + 1 :]) if each]

    places = [(product, step) for product, route in enumerate(routes) for step in range(len(route))]
    for product in range(len(routes)):
        yield routes[:product] + routes[product + 1 :]
    for place in places:
        yield edited(*place)
    for divisor in (_LONGEST_DURATION, 2):
        shortened = [[(each, math.ceil(time / divisor)) for each, time in row] for row in routes]
        if shortened != routes:
            yield shortened
    for product, step in places:
        resource, time = routes[product][step]
        for shorter in sorted({1, time // 2, time - 1}):
            if 0 < shorter < time:
                yield edited(product, step, (resource, shorter))
