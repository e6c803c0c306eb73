"""Jobs that each prove one range of a continuous front."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.solvers.bnb.affine_schedule import Segment
from cyclefront.solvers.bnb.parametric import RangeProof
from cyclefront.solvers.front.best_known import disjoint
from cyclefront.solvers.front.cycle_jobs import FIRST_COMPILED_TURN, CycleJobs
from cyclefront.solvers.front.cycles import choose_cycles, coarse_to_fine
from cyclefront.solvers.front.turns import Job
from cyclefront.solvers.runtime.threads import Threads

_FIRST_RANGES = 12
_MOST_RANGES = 512
_MOST_TASKS_IN_RANGES = 60_000
# A range that outlasts a turn of this length is halved, so that its easier parts get their turn.
_TURN_BEFORE_HALVING = 0.015


class RangeJobs:
    """Makes the jobs for the real cycles from `low` to `high`."""

    def __init__(self, cycle_jobs: CycleJobs, low: Fraction, high: Fraction) -> None:
        self.cycle_jobs, self.archive, self.low, self.high = (
            cycle_jobs,
            cycle_jobs.archive,
            low,
            high,
        )
        self.ranges_left = min(_MOST_RANGES, _MOST_TASKS_IN_RANGES // self.archive.shop.tasks)

    def open_ranges(self, low: Fraction, high: Fraction) -> Iterator[tuple[Fraction, Fraction]]:
        for segment in disjoint(self.archive.proven.copy(), low, high):
            if low < segment.start:
                yield low, segment.start
            low = segment.end
        if low < high:
            yield low, high

    def jobs(self) -> list[Job]:
        instance = self.archive.instance
        count = max(2, min(_FIRST_RANGES, self.ranges_left))
        marks = choose_cycles(instance, self.low, self.high, count, instance.flat.tick).cycles
        jobs: list[Job] = []
        for start, end in self.open_ranges(self.low, self.high):
            inside = [mark for mark in marks if start < mark < end]
            jobs += [RangeJob(self, *ends) for ends in pairwise([start, *inside, end])]
        return coarse_to_fine(jobs)

    def share_proven(self) -> Fraction:
        left = sum(end - start for start, end in self.open_ranges(self.low, self.high))
        return 1 - left / (self.high - self.low) if self.high > self.low else Fraction(1)


class RangeJob:
    """Proves the range's first cycle as any front would, then goes on from there."""

    def __init__(self, ranges: RangeJobs, start: Fraction, end: Fraction) -> None:
        self._ranges, self._start, self._end = ranges, start, end
        self.allowance = FIRST_COMPILED_TURN
        self._first_cycle = ranges.cycle_jobs.job(start)
        self._proof: RangeProof | None = None
        self._steps: Iterator[Segment | None] = iter(())

    def run(self, deadline: Deadline, threads: Threads, alone: bool) -> Sequence[Job]:
        ranges, archive, jobs = self._ranges, self._ranges.archive, self._ranges.cycle_jobs
        deadline = deadline.within(self.allowance)
        at = self._proof.at if self._proof else self._start
        # The search may have found schedules without waiting that settle a part of the range.
        left = list(ranges.open_ranges(at, self._end))
        if left != [(at, self._end)]:
            for job in (self, self._first_cycle):
                jobs.may_keep(job, 0, alone)
            return [RangeJob(ranges, *ends) for ends in left]
        if not archive.is_proven(self._start):
            self._first_cycle.allowance = self.allowance
            self._first_cycle.run(deadline, threads, alone)
            self.allowance = self._first_cycle.allowance
        if not archive.is_proven(self._start):
            return self._halved(self._start)
        if not archive.shop.fits_tree:
            return []
        if self._proof is None:
            if not any(ranges.open_ranges(self._start, self._end)):
                return []
            flow_time = archive.points[self._start].flow_time
            self._proof = RangeProof(archive.shop, self._start, self._end, flow_time)
            self._steps = self._proof.steps()
        proof = self._proof
        try:
            for segment in self._steps:
                if segment is not None:
                    archive.prove_range(segment)
                if deadline.expired() and proof.at < self._end:
                    if not jobs.may_keep(self, proof.bytes_held, alone):
                        self._steps = proof.steps()
                    return self._halved(proof.at)
        except LimitError as limit:
            archive.notes[f"some ranges stay open: {limit}"] = None
        self._proof = None
        jobs.may_keep(self, 0, alone)
        return []

    def _halved(self, reached: Fraction) -> list[Job]:
        ranges = self._ranges
        tick = ranges.archive.instance.flat.tick
        middle = math.floor((reached + self._end) / 2 / tick) * tick
        if self.allowance < _TURN_BEFORE_HALVING or middle <= reached or ranges.ranges_left <= 0:
            return [self]
        ranges.ranges_left -= 1
        other, self._end = RangeJob(ranges, middle, self._end), middle
        if self._proof:
            self._proof.end = middle
        return [self, other]
