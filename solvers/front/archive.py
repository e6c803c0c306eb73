"""The points and bounds that one engine has so far along a front."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from cyclefront.heuristics.timing.stretch import stretch
from cyclefront.model.deadline import Deadline
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point, measure, with_bound
from cyclefront.model.result import Result
from cyclefront.model.schedule import Schedule
from cyclefront.solvers.search.staircase import Staircase
from cyclefront.solvers.search.warm_starts import WarmStarts

_SECONDS_TO_FILL = 1.0


class Archive:
    """Least WIP falls as the cycle grows, so schedules serve longer cycles and bounds shorter."""

    def __init__(self, instance: Instance, engine: str, warm: WarmStarts) -> None:
        self.instance, self.engine, self.warm = instance, engine, warm
        self.points: dict[Fraction, Point] = {}
        self.notes: dict[str, None] = {}
        self._floors: Staircase[Fraction] = Staircase()
        self._new_bounds: list[tuple[Fraction, Fraction]] = []

    def is_proven(self, cycle: Fraction) -> bool:
        point = self.points.get(cycle)
        return point is not None and bool(point.proven_by)

    def resume(self, stored: Result) -> None:
        """Take up a saved front. Only this engine's own bounds may go into new proofs."""
        trusted = stored.status != "failed"
        own = trusted and stored.solver == self.engine
        for point in stored.points:
            if trusted and point.proven_by:
                self.points[point.cycle] = point
                self.warm.add(point)
                if self.engine in point.proven_by:
                    self.record(point.cycle, None, point.flow_time)
            else:
                bound = point.flow_time_bound if own else self.instance.work
                self.record(point.cycle, point.schedule, bound)
        for cycle, bound in stored.bounds if own else ():
            self.record(cycle, None, bound)

    def ordered(self) -> list[Point]:
        """The points by cycle, once each proof has been held against its shorter neighbour."""
        points = sorted(self.points.copy().values(), key=lambda point: point.cycle)
        for shorter, point in pairwise(points):
            # No schedule can refute a bound that is no higher than its own flow time.
            if point.flow_time_bound <= shorter.flow_time:
                continue
            if point.flow_time_bound * shorter.cycle > shorter.flow_time * point.cycle:
                carried = stretch(self.instance, shorter.schedule, point.cycle)
                with_bound(measure(self.instance, carried), point.flow_time_bound, self.engine)
        return points

    def record(self, cycle: Fraction, schedule: Schedule | None, bound: Fraction) -> None:
        """Verify what the engine found at a cycle, and keep whatever is better than before."""
        if bound > self.instance.work:
            self._new_bounds.append((cycle, bound))
        point = self.points.get(cycle)
        if schedule is not None:
            found = measure(self.instance, schedule)
            if point is not None and found.flow_time < point.flow_time:
                found = with_bound(found, point.flow_time_bound, self.engine)
            if point is None or found.flow_time < point.flow_time:
                point = found
                self.warm.add(point)
        if point is not None:
            self.points[cycle] = with_bound(point, bound, self.engine)

    def least_wip(self, cycle: Fraction) -> Fraction:
        """The best bound on WIP proven at this cycle or a longer one, or 0."""
        while True:
            try:
                at, flow_time = self._new_bounds.pop()
            except IndexError:
                return self._floors.around(-cycle)[0] or Fraction(0)
            self._floors.add(-at, -flow_time / at, flow_time / at)

    def bound_at(self, cycle: Fraction) -> Fraction:
        # Some best schedule has its starts, and so its flow time, on this grid.
        tick = self.instance.flat.tick
        step = tick / (cycle / tick).denominator
        return max(self.instance.work, math.ceil(self.least_wip(cycle) * cycle / step) * step)

    def fill(self, cycles: Sequence[Fraction], deadline: Deadline) -> None:
        """Give each unproven cycle the best that its neighbours imply, with little overtime."""
        ends = deadline.elapsed() + deadline.remaining() + _SECONDS_TO_FILL
        unproven = [cycle for cycle in cycles if not self.is_proven(cycle)]
        # The given order spreads well if time runs out. The second leaves no point dominated.
        for cycle in [*unproven, *sorted(unproven)]:
            if self.points and deadline.elapsed() >= ends:
                break
            point, (shorter, _) = self.points.get(cycle), self.warm.around(cycle)
            if point is None or (shorter.cycle < cycle and shorter.wip <= point.wip):
                schedule = stretch(self.instance, shorter.schedule, cycle)
                self.record(cycle, schedule, self.instance.work)
        for cycle in unproven:
            self.record(cycle, None, self.bound_at(cycle))
