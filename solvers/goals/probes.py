"""What the goals share: searches at single cycles, a bisection over them, and the result."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point, measure, with_bound
from cyclefront.model.result import Result, Status
from cyclefront.model.solver import Request
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.compiled_solver import CompiledSolver, size_notes
from cyclefront.solvers.cycle_search import CycleSearch
from cyclefront.solvers.runner import result_of
from cyclefront.solvers.runtime.threads import Threads
from cyclefront.solvers.search.warm_starts import WarmStarts
from cyclefront.solvers.shortest_cycle import shortest_cycle

FIRST_PROBE_SECONDS = 0.02
_SHARE_FOR_SHORTEST_CYCLE = 0.3


class Probes:
    """No cycle below `shortest` has a schedule."""

    def __init__(self, instance: Instance, solver: CompiledSolver, request: Request) -> None:
        self.instance, self.solver, self.request = instance, solver, request
        self.shop, self._threads = ShopArrays(instance), Threads(request.workers)
        self.warm = WarmStarts(instance, request, solver.heuristics)
        # The least flow time at any cycle.
        self.floor = self.shop.floor_time
        self.shortest = instance.bottleneck
        if instance.constrained:
            seconds = request.deadline.remaining() * _SHARE_FOR_SHORTEST_CYCLE
            bracket = shortest_cycle(instance, replace(request, max_cycle=None, time_limit=seconds))
            self.shortest = bracket.bound
            self.warm.add(measure(instance, bracket.best))
            self.warm.notes += bracket.notes
        self._searches: dict[Fraction, CycleSearch] = {}
        self.limits_met: list[str] = []

    @contextmanager
    def within_limits(self) -> Iterator[None]:
        """A proof that meets a limit leaves the question open, with what was found."""
        try:
            yield
        except LimitError as limit:
            self.limits_met.append(str(limit))

    def settled(self, point: Point, *notes: str) -> Result:
        """Only an answer to the whole question is called optimal."""
        point = with_bound(point, self.floor, self.solver.name)
        return self._result("optimal", points=(point,), notes=notes)

    def unsettled(self, point: Point | None, doubt: str) -> Result:
        points = () if point is None else (measure(self.instance, point.schedule),)
        notes = (
            f"not settled: {doubt}",
            *self.limits_met,
            *size_notes(self.solver.name, self.shop),
        )
        return self._result("feasible" if points else "unknown", points=points, notes=notes)

    def infeasible(self, cause: str) -> Result:
        return replace(self._result("infeasible", (), ()), error=cause)

    def meets(self, cycle: Fraction, flow_time: Fraction, deadline: Deadline) -> bool | None:
        """Whether a schedule at this cycle has at most this flow time; None if time ran out."""
        search = self._search(cycle)
        incumbent = search.incumbent
        allowed = flow_time // incumbent.resolution
        if self.shop.constrained:
            search.take_warm_starts()
        while True:
            met = incumbent.starts is not None and incumbent.flow <= allowed
            refuted = not met and (incumbent.closed or incumbent.bound > allowed)
            if met or refuted or deadline.expired():
                search.release()
                if schedule := incumbent.schedule():
                    self.warm.add(measure(self.instance, schedule))
                return met or (False if refuted else None)
            search.run(deadline, self._threads, search.iterations + 1)

    def point(self, cycle: Fraction) -> Point:
        schedule = self._search(cycle).incumbent.schedule()
        assert schedule is not None
        return measure(self.instance, schedule)

    def proven(self, cycle: Fraction) -> Point | None:
        search = self._search(cycle)
        search.run(self.request.deadline, self._threads)
        incumbent = search.incumbent
        if not incumbent.closed or incumbent.infeasible:
            return None
        bound = incumbent.bound * incumbent.resolution
        return with_bound(self.point(cycle), bound, self.solver.name)

    def bisect(
        self, low: Fraction, high: Fraction, meets: Callable[[Fraction], bool | None]
    ) -> tuple[Fraction, Fraction]:
        """The shortest cycle found to meet the test, and the longest proven not to, or the ends."""
        tick, refuted = self.instance.flat.tick, low
        while high - low > tick and not self.request.deadline.expired():
            middle = max(math.floor((low + high) / 2 / tick), math.floor(low / tick) + 1) * tick
            verdict = meets(middle)
            low, high = (low, middle) if verdict else (middle, high)
            refuted = middle if verdict is False else refuted
        return high, refuted

    def _search(self, cycle: Fraction) -> CycleSearch:
        if cycle not in self._searches:
            incumbent, seed = Incumbent(self.shop, cycle), self.request.seed
            self._searches[cycle] = CycleSearch(incumbent, self.warm, seed, self.solver.proof_share)
        return self._searches[cycle]

    def _result(self, status: Status, points: tuple[Point, ...], notes: tuple[str, ...]) -> Result:
        name, request, notes = self.solver.name, self.request, (*notes, *self.warm.notes)
        return result_of(self.instance, name, request, status, points=points, notes=notes)
