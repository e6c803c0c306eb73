"""The schedules and bounds that one engine has so far along a front."""

from __future__ import annotations

import threading
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cyclefront.model.envelope import LowerBounds
from cyclefront.model.piece import Piece
from cyclefront.model.point import Point, measure, with_bound
from cyclefront.model.result import Result
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import Request
from cyclefront.solvers.bnb.affine_schedule import Segment, waiting_free_line
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.front.lines import line_from
from cyclefront.solvers.registry import NamedSolver
from cyclefront.solvers.runtime.history import History
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.warm_starts import WarmStarts

# Smaller shops prove a cycle faster than they could find out how far its schedule serves.
_LARGE_FROM_TASKS = 60
_MOST_LINES_AT_ONCE = 8


class Archive:
    """Verified `points`, `proven` ranges and `bounds`, around the `cycles` that are wanted.

    Several threads may record at once, each at cycles of its own.
    """

    def __init__(
        self, warm: WarmStarts, named: NamedSolver, request: Request, cycles: Sequence[Fraction]
    ) -> None:
        self.instance, self.warm, self.engine = warm.instance, warm, named.name
        self.shop, self.cycles = ShopArrays(self.instance), cycles
        # The least flow time at any cycle.
        self.floor = self.shop.floor_time
        self.is_large = self.shop.tasks >= _LARGE_FROM_TASKS
        self.points: dict[Fraction, Point] = {}
        self.proven: list[Segment] = []
        self.bounds, self.history = LowerBounds(self.instance), History()
        self._foreign_bounds = LowerBounds(self.instance)
        self.notes: dict[str, None] = {}
        self.is_open: Array = np.ones(len(cycles), np.bool_)
        self.lengths = np.array([cycle.numerator / cycle.denominator for cycle in cycles])
        self._deadline, self._lock = request.deadline, threading.Lock()
        # By wanted cycle, roughly: the least flow time there, and the best bound there.
        self._upper, self._lower = np.full(len(cycles), np.inf), np.zeros(len(cycles))
        free = waiting_free_line(self.shop, cycles[0])
        if free.start <= cycles[-1]:
            self.prove_range(free.segment(free.start, cycles[-1] + 1))

    def place_of(self, cycle: Fraction) -> int:
        """That of the first wanted cycle from this one up."""
        rough = float(cycle)
        ends = (self.lengths.searchsorted(rough, side) for side in ("left", "right"))
        return bisect_left(self.cycles, cycle, *map(int, ends))

    def is_wanted(self, cycle: Fraction) -> bool:
        place = self.place_of(cycle)
        return place < len(self.cycles) and self.cycles[place] == cycle

    def is_proven(self, cycle: Fraction) -> bool:
        if self.is_wanted(cycle):
            return not self.is_open[self.place_of(cycle)]
        point = self.points.get(cycle)
        return point is not None and bool(point.proven_by)

    def around(self, cycle: Fraction) -> tuple[Point, Point | None]:
        """The least WIP known at this cycle or a shorter one, and the next lower WIP beyond it."""
        shorter, longer = self.warm.around(cycle)
        assert shorter is not None, "a front starts at a cycle that has a schedule"
        return shorter, longer

    def gaps(self) -> Array:
        """By wanted cycle, roughly how far the best flow time is above its bound, as a share."""
        upper = np.minimum.accumulate(self._upper)
        lower = np.maximum.accumulate(self._lower[::-1] / self.lengths[::-1])[::-1] * self.lengths
        return np.clip(upper / np.maximum(lower, float(self.floor)) - 1, 2e-3, 1) * self.is_open

    def take(self, result: Result) -> None:
        """Start from an earlier front. Only this engine's own bounds may go into new proofs."""
        trusted = result.status != "failed"
        own = trusted and result.solver == self.engine
        for cycle, bound in result.bounds if own else ():
            self.bounds.add(cycle, bound, self.engine)
        for point in result.points:
            if not (own or (trusted and point.proven_by)):
                point = replace(point, flow_time_bound=self.floor, proven_by=())
            foreign = point.proven_by and self.engine not in point.proven_by
            bounds = self._foreign_bounds if foreign else self.bounds
            bounds.add(point.cycle, point.flow_time_bound, (*point.proven_by, self.engine)[0])
            self.keep(point)
        for piece in result.pieces if own else ():
            if piece.proven_by and piece.start < piece.end:
                for segment in segments_of(piece):
                    self.prove_range(segment)

    def record(self, cycle: Fraction, schedule: Schedule | None, bound: Fraction) -> None:
        """Verify what the engine found at a cycle, and keep whatever is better than before."""
        self.bounds.add(cycle, bound, self.engine)
        point = self.points.get(cycle) if schedule is None else measure(self.instance, schedule)
        if point is None:
            return
        if self.keep(point, bound):
            self._note_gain(point)

    def offer(self, schedule: Schedule) -> None:
        """Verify a better schedule. At a cycle that is not wanted it serves only its neighbours."""
        if self.is_wanted(schedule.cycle):
            self.record(schedule.cycle, schedule, self.floor)
            return
        point = measure(self.instance, schedule)
        self._share(point)
        if point.cycle < self.cycles[-1]:
            self._note_gain(point)

    def keep(self, point: Point, bound: Fraction | None = None) -> bool:
        """Merge a verified point with what is known at its cycle. Whether it has less flow time."""
        with self._lock:
            known = self.points.get(point.cycle)
            better = known is None or point.flow_time < known.flow_time
            best = merged(known, point, self.engine) if known else point
            if bound is not None:
                best = with_bound(best, bound, self.engine)
            self.points[point.cycle] = best
            if self.is_wanted(point.cycle):
                place = self.place_of(point.cycle)
                self._lower[place] = float(best.flow_time_bound)
                self.is_open[place] &= not best.proven_by
        if better:
            self._share(point)
        return better

    def prove_range(self, segment: Segment) -> None:
        """Its schedules are verified before they are shown."""
        places = slice(self.place_of(segment.start), self.place_of(segment.end))
        slope, intercept = segment.flow
        flows = float(slope) * self.lengths[places] + float(intercept)
        self.bounds.add(segment.start, slope * segment.start + intercept, self.engine)
        with self._lock:
            self.proven.append(segment)
            self.is_open[places] = False
            self._upper[places] = self._lower[places] = flows

    def check(self) -> None:
        """Raise `ProofError` if any schedule refutes any bound."""
        for point in self.warm.staircase():
            for bounds in (self.bounds, self._foreign_bounds):
                bounds.check("the front", point)

    def _share(self, point: Point) -> None:
        self.warm.add(point)
        if (place := self.place_of(point.cycle)) < len(self.cycles):
            self._upper[place] = min(self._upper[place], float(point.flow_time))

    def _note_gain(self, point: Point) -> None:
        self.history.add(self._deadline.elapsed(), point.cycle, point.flow_time)
        if point.flow_time == self.floor and self.is_large:
            self._prove_onwards(point)

    def _prove_onwards(self, point: Point) -> None:
        """A schedule without waiting is optimal for as long as it can be kept so."""
        cycle, schedule = point.cycle, point.schedule
        for _ in range(_MOST_LINES_AT_ONCE):
            following = self.place_of(cycle)
            following += following < len(self.cycles) and self.cycles[following] == point.cycle
            if not self.is_open[following : following + 1].any():
                return
            line = line_from(self.shop, schedule, cycle, retiming=True)
            if not line.has_no_waiting:
                return
            end = line.until or self.cycles[-1] + 1
            self.prove_range(line.segment(cycle, end))
            cycle, schedule = end, line.timing.at(end)


def merged(known: Point, other: Point, engine: str) -> Point:
    """The better schedule and the better bound of two points at one cycle."""
    best, rest = (other, known) if other.flow_time < known.flow_time else (known, other)
    for name in rest.proven_by or (engine,):
        best = with_bound(best, rest.flow_time_bound, name)
    return best


def segments_of(piece: Piece) -> Iterator[Segment]:
    flow, bound = (piece.slope, piece.intercept), (piece.bound_slope, piece.bound_intercept)
    ends = [*(timing.start for timing in piece.timings[1:]), piece.end]
    for timing, end in zip(piece.timings, ends, strict=True):
        yield Segment(timing.start, end, flow, bound, timing, end)
