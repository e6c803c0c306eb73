"""Questions whose answer is a cycle. Each is settled over all real cycles, not over a grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import LimitError, ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point, measure, with_bound
from cyclefront.model.rational import show
from cyclefront.model.result import Result, Status
from cyclefront.model.schedule import schedule_from_ticks
from cyclefront.model.solver import Request
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.bnb.parametric import ParametricTree, RangeProof, exhaust
from cyclefront.solvers.bnb.tree import Tree
from cyclefront.solvers.compiled_solver import CompiledSolver
from cyclefront.solvers.cycle_search import CycleSearch
from cyclefront.solvers.front.api import exact_front
from cyclefront.solvers.runner import result_of
from cyclefront.solvers.runtime.threads import Threads
from cyclefront.solvers.search.warm_starts import WarmStarts

_FIRST_PROBE_SECONDS = 0.02
_SHARE_FOR_NO_WAIT = 0.3


class Questions:
    """A point is called optimal only when the whole question is settled."""

    def __init__(self, instance: Instance, solver: CompiledSolver, request: Request) -> None:
        if instance.features:
            raise LimitError("this goal does not model this shop's features yet")
        self._instance, self._solver, self._request = instance, solver, request
        self._shop, self._threads = ShopArrays(instance), Threads(request.workers)
        self._warm = WarmStarts(instance, request, solver.heuristics)
        self._searches: dict[Fraction, CycleSearch] = {}
        self._limits_met: list[str] = []

    def shortest_cycle(self, max_wip: Fraction) -> Result:
        """Least WIP falls as the cycle grows: bisect to one tick, then prove that tick's range."""
        instance, deadline = self._instance, self._request.deadline
        low = max(instance.bottleneck, instance.work / max_wip)
        if not self._shop.fits(*(low / instance.flat.tick).as_integer_ratio()):
            raise LimitError("the WIP cap has too many digits: round it, or give it as p/q")
        best = self._point(max(low, instance.work))
        seconds, refuted = _FIRST_PROBE_SECONDS, low

        def meets(cycle: Fraction, seconds: float) -> bool | None:
            return self._meets(cycle, max_wip * cycle, deadline.within(seconds))

        while (first := meets(low, seconds)) is not True and not deadline.expired():
            shortest, proven = self._bisect(refuted, best.cycle, meets, seconds)
            best, refuted = self._point(shortest), max(refuted, proven)
            if shortest - refuted <= instance.flat.tick and (first is False or refuted > low):
                break
            seconds *= 4
        if first:
            best = self._point(low)
        with self._within_limits():
            answer = self._proven(low) if first else self._crossing(refuted, best.cycle, max_wip)
            if answer is not None:
                return self._result(answer)
        return self._result(best, f"the shortest cycle is proven to be at least {show(refuted)}")

    def shortest_no_wait(self, deadline: Deadline) -> Result:
        """No-wait cycles are scattered, so every shorter cycle must be ruled out."""
        instance, work = self._instance, self._instance.work
        limit = min(self._request.max_cycle or work, work)

        def meets(cycle: Fraction, seconds: float) -> bool | None:
            return self._meets(cycle, work, deadline.within(seconds))

        best = self._point(limit) if meets(limit, _FIRST_PROBE_SECONDS) else None
        reached, seconds = instance.bottleneck, _FIRST_PROBE_SECONDS
        range_proof = self._rule_out_no_wait(limit) if self._shop.fits_tree else iter(())
        while not deadline.expired():
            turn = deadline.within(10 * seconds)
            with self._within_limits():
                for step in range_proof:
                    if isinstance(step, Point):
                        return self._result(with_bound(step, work, self._solver.name))
                    if step is None:
                        return self._always_waits(limit)
                    reached = step
                    if turn.expired():
                        break
            shortest = self._bisect(reached, best.cycle if best else limit, meets, seconds)[0]
            best = self._point(shortest) if meets(shortest, 0) else best
            seconds *= 2
            if self._limits_met:
                break
        return self._result(best, f"no cycle below {show(reached)} is free of waiting")

    def least_flow_time(self) -> Result:
        """Flow time is not monotone, so the least up to a bound needs the front up to it."""
        request, deadline = self._request, self._request.deadline
        no_wait = self.shortest_no_wait(deadline.within(deadline.remaining() * _SHARE_FOR_NO_WAIT))
        if no_wait.points:
            point = no_wait.points[0]
            return self._result(with_bound(point, self._instance.work, self._solver.name))
        front = exact_front(
            self._instance,
            solver=self._solver.name,
            time_limit=deadline.remaining(),
            workers=request.workers,
            seed=request.seed,
            max_cycle=request.max_cycle,
            points=1,
            continuous=True,
        )
        # Each piece's start is a point, and no piece ends lower than the next one starts.
        best = min(front.points, key=lambda point: point.flow_time)
        ends = ((piece, end) for piece in front.pieces for end in (piece.start, piece.end))
        least = min(piece.flow_time_bound(end) for piece, end in ends)
        if least == best.flow_time:
            return self._result(with_bound(best, least, self._solver.name))
        return self._result(best, f"no cycle within the bound has a flow time below {show(least)}")

    @contextmanager
    def _within_limits(self) -> Iterator[None]:
        """A proof that meets a limit leaves the question open, with what was found."""
        try:
            yield
        except LimitError as limit:
            self._limits_met.append(str(limit))

    def _always_waits(self, limit: Fraction) -> Result:
        cause = f"every schedule with a cycle of {show(limit)} or less has some waiting"
        return result_of(
            self._instance, self._solver.name, self._request, "infeasible", error=cause
        )

    def _result(self, point: Point | None, doubt: str | None = None) -> Result:
        instance, name, request = self._instance, self._solver.name, self._request
        if doubt is None and point is not None:
            return result_of(instance, name, request, "optimal", points=(point,))
        points = () if point is None else (measure(instance, point.schedule),)
        notes = (f"not settled: {doubt}", *self._limits_met, *self._solver.size_notes(self._shop))
        status: Status = "feasible" if points else "unknown"
        return result_of(instance, name, request, status, points=points, notes=notes)

    def _search(self, cycle: Fraction) -> CycleSearch:
        if cycle not in self._searches:
            incumbent, seed = Incumbent(self._shop, cycle), self._request.seed
            self._searches[cycle] = CycleSearch(
                incumbent, self._warm, seed, self._solver.proof_share
            )
        return self._searches[cycle]

    def _meets(self, cycle: Fraction, flow_time: Fraction, deadline: Deadline) -> bool | None:
        """Whether a schedule at this cycle has at most this flow time; None if time ran out."""
        search = self._search(cycle)
        incumbent = search.incumbent
        allowed = flow_time // incumbent.resolution
        while True:
            met = incumbent.starts is not None and incumbent.flow <= allowed
            if met or incumbent.bound > allowed or deadline.expired():
                search.release()
                return met or (False if incumbent.bound > allowed else None)
            search.run(deadline, self._threads, search.iterations + 1)

    def _point(self, cycle: Fraction) -> Point:
        schedule = self._search(cycle).incumbent.schedule()
        assert schedule is not None
        point = measure(self._instance, schedule)
        self._warm.add(point)
        return point

    def _proven(self, cycle: Fraction) -> Point | None:
        search = self._search(cycle)
        search.run(self._request.deadline, self._threads)
        incumbent = search.incumbent
        if not incumbent.closed:
            return None
        return with_bound(
            self._point(cycle), incumbent.bound * incumbent.resolution, self._solver.name
        )

    def _bisect(
        self,
        low: Fraction,
        high: Fraction,
        meets: Callable[[Fraction, float], bool | None],
        seconds: float,
    ) -> tuple[Fraction, Fraction]:
        """The shortest cycle found to meet the test, and the longest proven not to, or the ends."""
        tick, refuted = self._instance.flat.tick, low
        while high - low > tick and not self._request.deadline.expired():
            middle = max(math.floor((low + high) / 2 / tick), math.floor(low / tick) + 1) * tick
            verdict = meets(middle, seconds)
            low, high = (low, middle) if verdict else (middle, high)
            refuted = middle if verdict is False else refuted
        return high, refuted

    def _crossing(self, low: Fraction, high: Fraction, max_wip: Fraction) -> Point | None:
        """Where least WIP first meets the cap, given that it does at `high` and not at `low`."""
        deadline = self._request.deadline
        start = None if deadline.expired() or not self._shop.fits_tree else self._proven(low)
        if start is None:
            return None
        for segment in RangeProof(self._shop, low, high, start.flow_time).steps():
            if deadline.expired():
                return None
            if segment is not None and segment.flow[0] < max_wip:
                slope, intercept = segment.flow
                cycle = max(segment.start, intercept / (max_wip - slope))
                if cycle < segment.end:
                    point = measure(self._instance, segment.timing.at(cycle))
                    return with_bound(point, slope * cycle + intercept, self._solver.name)
        return self._proven(high)

    def _rule_out_no_wait(self, limit: Fraction) -> Iterator[Fraction | Point | None]:
        """Ever longer cycles below which all schedules wait; then one that does not, or None."""
        shop, work, cycle = self._shop, self._instance.work, self._instance.bottleneck
        while True:
            incumbent = Incumbent(shop, cycle)
            tree = Tree(shop, incumbent.cycle, incumbent.scale)
            tree.open_root(incumbent.least + 1)
            for _ in exhaust(tree):
                yield cycle
            if (found := tree.take_found()) is not None:
                starts = found.tolist()
                schedule = schedule_from_ticks(
                    self._instance, incumbent.cycle, starts, incumbent.resolution
                )
                yield measure(self._instance, schedule)
            elif cycle == limit:
                yield None
            beyond = ParametricTree(shop, cycle)
            # A no-wait schedule just beyond this cycle would, in the limit, be one at it.
            for _ in beyond.search(beyond.packed(work, 1), limit, waiting=0):
                yield cycle
            if beyond.found():
                raise ProofError(f"bnb contradicts itself on waiting at cycle {show(cycle)}")
            cycle = min(beyond.reach(), limit)
