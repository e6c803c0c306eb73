"""Judging each point at its own cycle."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from cyclefront.benchmarks.comparison.scores import ScoredPoint
from cyclefront.heuristics.timing.retime import retime
from cyclefront.heuristics.timing.stretch import stretch
from cyclefront.model.deadline import Deadline
from cyclefront.model.envelope import LowerBounds
from cyclefront.model.errors import ProofError
from cyclefront.model.io.results.foreign import BarePoint, bare_points_of
from cyclefront.model.piece import Piece
from cyclefront.model.point import Point, measure, non_dominated
from cyclefront.model.rational import show
from cyclefront.model.result import Result
from cyclefront.model.schedule import Schedule, serial_schedule

Retimed = Mapping[Schedule, Point]


def retime_all(results: Iterable[Result], deadline: Deadline) -> Retimed:
    """The best timing of each schedule, for as many as the time allows.

    The solvers take turns, last points first, so that a long trajectory cannot take all the time.
    """
    turns = [turn for result in results for turn in enumerate(reversed(result.points))]
    retimed: dict[Schedule, Point] = {}
    for _, point in sorted(turns, key=lambda turn: turn[0]):
        if point.flow_time == point.flow_time_bound:
            retimed[point.schedule] = point
        elif not deadline.expired() and point.schedule not in retimed:
            schedule = retime(point.instance, point.schedule, deadline=deadline)
            if not deadline.expired():
                retimed[point.schedule] = measure(point.instance, schedule)
    return retimed


class Judge:
    """Holds results against a front. Making one checks every schedule against every proof.

    `front` may have points at the solvers' own cycles; `shown` is the same front without them.
    """

    def __init__(
        self, front: Result, shown: Result, results: Sequence[Result], retimed: Retimed
    ) -> None:
        self._instance, self._front, self._retimed = front.instance, front, retimed
        self._bounds = LowerBounds(front.instance, [front, *results])
        # A unit may have to wait for a set-up at every cycle, and this schedule waits no more.
        self._least = measure(front.instance, serial_schedule(front.instance)).flow_time
        self._proving = [
            front,
            *(each for each in results if each.cycle_bound or each.infeasible_at),
        ]
        self._best: dict[Fraction, Point] = {}
        for result in (front, *results):
            for point in result.points:
                self._offer(result.solver, point)
        for point in retimed.values():
            self._offer("retiming", point)
        self._leanest, self._leanest_of_all = _leanest_so_far(shown), _leanest_so_far(front)
        self._least_wip_by_piece = list(accumulate(map(_least_wip, front.pieces), min))
        self._settled = {point.cycle for point in front.points}

    def judge(self, result: Result) -> tuple[ScoredPoint, ...]:
        points = [
            *(self._judge_schedule(result.solver, point) for point in result.points),
            *(self._judge_claim(result.solver, claim) for claim in bare_points_of(result)),
        ]
        possible = [point for point in points if point.status != "impossible"]
        kept = iter(non_dominated((point.cycle, point.wip) for point in possible))
        return tuple(
            point if point.status == "impossible" else replace(point, non_dominated=next(kept))
            for point in points
        )

    def _judge_schedule(self, solver: str, point: Point) -> ScoredPoint:
        bound, retimed = self._bound(point.cycle), self._retimed.get(point.schedule)
        if point.flow_time == bound:
            retimed = point
        return ScoredPoint(
            instance=self._instance,
            solver=solver,
            cycle=point.cycle,
            flow_time=point.flow_time,
            status="optimal" if point.flow_time == bound else "feasible",
            point=point,
            best=self._best_at(point.cycle),
            flow_time_bound=bound,
            shortest_cycle=self._shortest_cycle(point.cycle, point.wip),
            retimed_flow_time=retimed.flow_time if retimed else None,
        )

    def _judge_claim(self, solver: str, claim: BarePoint) -> ScoredPoint:
        # Longer cycles need less WIP, so this reading of the rounded figures is the kindest.
        longest = claim.longest_cycle
        enough = claim.most_wip * longest >= self._bound(longest)
        possible = enough and not self._ruled_out_by(longest)
        point = ScoredPoint(
            instance=self._instance,
            solver=solver,
            cycle=claim.cycle,
            flow_time=claim.wip * claim.cycle,
            status="unverified" if possible else "impossible",
        )
        if self._ruled_out_by(claim.cycle):
            return point
        return replace(
            point,
            best=self._best_at(claim.cycle),
            flow_time_bound=self._bound(claim.cycle),
            shortest_cycle=self._shortest_cycle(claim.cycle, max(claim.wip, claim.most_wip)),
        )

    def _bound(self, cycle: Fraction) -> Fraction:
        return max(self._least, self._bounds.flow_time(cycle))

    def _ruled_out_by(self, cycle: Fraction) -> Result | None:
        return next((result for result in self._proving if result.rules_out(cycle)), None)

    def _offer(self, solver: str, point: Point) -> None:
        if proof := self._ruled_out_by(point.cycle):
            raise ProofError(
                f"{proof.solver} proved that no schedule of {self._instance.name} has cycle "
                f"{show(point.cycle)}, but {solver} has a verified one. "
                "This is a fault in the engine: do not use its results, and please report it"
            )
        self._bounds.check(solver, point)
        known = self._best.get(point.cycle)
        if known is None or point.flow_time < known.flow_time:
            self._best[point.cycle] = point

    def _best_at(self, cycle: Fraction) -> Point | None:
        if cycle not in self._settled:
            self._settled.add(cycle)
            pieces = self._front.pieces
            shorter = bisect_right(self._leanest_of_all, cycle, key=lambda point: point.cycle)
            if cycle >= self._instance.serial_cycle:
                schedule = serial_schedule(self._instance, cycle)
                self._offer("one unit at a time", measure(self._instance, schedule))
            elif pieces and pieces[0].start <= cycle <= pieces[-1].end:
                self._offer(self._front.solver, self._front.at(cycle))
            elif shorter:
                nearest = self._leanest_of_all[shorter - 1].schedule
                schedule = stretch(self._instance, nearest, cycle)
                self._offer(self._front.solver, measure(self._instance, schedule))
        return self._best.get(cycle)

    def _shortest_cycle(self, cycle: Fraction, wip: Fraction) -> Fraction | None:
        """The shortest cycle with no more WIP, on the front or at the point's own cycle."""
        own = self._best_at(cycle)
        cycles = [cycle] if own and own.wip <= wip else []
        position = bisect_left(self._leanest, -wip, key=lambda point: -point.wip)
        cycles += [point.cycle for point in self._leanest[position : position + 1]]
        position = bisect_left(self._least_wip_by_piece, -wip, key=lambda least: -least)
        cycles += [_first_within(each, wip) for each in self._front.pieces[position : position + 1]]
        return min(cycles, default=None)


def _leanest_so_far(front: Result) -> list[Point]:
    """The points that have less WIP than all at shorter cycles, by cycle."""
    leanest: list[Point] = []
    for point in sorted(front.points, key=lambda point: point.cycle):
        if not leanest or point.wip < leanest[-1].wip:
            leanest.append(point)
    return leanest


def _least_wip(piece: Piece) -> Fraction:
    return min(piece.flow_time(end) / end for end in (piece.start, piece.end))


def _first_within(piece: Piece, wip: Fraction) -> Fraction:
    """The first cycle of a piece with at most this WIP, given that it has one."""
    if piece.flow_time(piece.start) <= wip * piece.start:
        return piece.start
    return piece.intercept / (wip - piece.slope)
