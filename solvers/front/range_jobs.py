"""Jobs that each prove one range of a continuous front."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.model.piece import Piece
from cyclefront.solvers.bnb.affine_schedule import Segment
from cyclefront.solvers.bnb.parametric import RangeProof
from cyclefront.solvers.front.cycle_jobs import FIRST_COMPILED_TURN, SharedState
from cyclefront.solvers.front.cycles import choose_cycles, coarse_to_fine
from cyclefront.solvers.front.pieces import open_ranges, pieces_of, segments_of
from cyclefront.solvers.front.time_slicing import Job
from cyclefront.solvers.runtime.threads import Threads

_FIRST_RANGES = 12
_MOST_RANGES = 512
_MOST_TASKS_IN_RANGES = 60_000
# A range that outlasts a turn of this length is halved, so that its easier parts get their turn.
_TURN_BEFORE_HALVING = 0.015


class ProvenRanges:
    """What is proven so far over the real cycles from `low` to `high`."""

    def __init__(self, shared: SharedState, low: Fraction, high: Fraction) -> None:
        self.shared, self.low, self.high = shared, low, high
        self.proven: list[Segment] = []
        self.ranges_left = min(_MOST_RANGES, _MOST_TASKS_IN_RANGES // shared.shop.tasks)

    def resume(self, pieces: Sequence[Piece], trusted: bool) -> None:
        self.low, self.high = min(self.low, pieces[0].start), max(self.high, pieces[-1].end)
        for piece in pieces:
            if trusted and piece.proven_by and piece.start < piece.end:
                self.proven += segments_of(piece)

    def jobs(self) -> list[Job]:
        instance = self.shared.archive.instance
        count = max(2, min(_FIRST_RANGES, self.ranges_left))
        marks = choose_cycles(instance, self.low, self.high, count, instance.flat.tick).cycles
        jobs: list[Job] = []
        for start, end in open_ranges(self.proven, self.low, self.high):
            inside = [mark for mark in marks if start < mark < end]
            jobs += [RangeJob(self, *ends) for ends in pairwise([start, *inside, end])]
        return coarse_to_fine(jobs)

    def share_proven(self) -> Fraction:
        done = sum(segment.end - segment.start for segment in self.proven.copy())
        return done / (self.high - self.low) if self.high > self.low else Fraction(1)

    def pieces(self) -> list[Piece]:
        shared = self.shared
        return pieces_of(shared.shop, shared.archive, self.proven.copy(), self.low, self.high)


class RangeJob:
    """Proves the range's first cycle as any front would, then marches on from there."""

    def __init__(self, ranges: ProvenRanges, start: Fraction, end: Fraction) -> None:
        self._ranges, self._start, self._end = ranges, start, end
        self.allowance = FIRST_COMPILED_TURN
        self._first_cycle = ranges.shared.job(start)
        self._range_proof: RangeProof | None = None
        self._steps: Iterator[Segment | None] = iter(())

    def run(self, deadline: Deadline, threads: Threads, alone: bool) -> Sequence[Job]:
        shared, archive = self._ranges.shared, self._ranges.shared.archive
        deadline = deadline.within(self.allowance)
        if not archive.is_proven(self._start):
            self._first_cycle.allowance = self.allowance
            self._first_cycle.run(deadline, threads, alone)
            self.allowance = self._first_cycle.allowance
        if not archive.is_proven(self._start):
            return self._halved(self._start)
        if not shared.shop.fits_tree:
            return []
        if self._range_proof is None:
            flow_time = archive.points[self._start].flow_time
            self._range_proof = RangeProof(shared.shop, self._start, self._end, flow_time)
            self._steps = self._range_proof.steps()
        range_proof = self._range_proof
        try:
            for segment in self._steps:
                if segment is not None:
                    self._ranges.proven.append(segment)
                if deadline.expired() and range_proof.at < self._end:
                    if not shared.may_keep(self, range_proof.bytes_held, alone):
                        self._steps = range_proof.steps()
                    return self._halved(range_proof.at)
        except LimitError as limit:
            archive.notes[f"some ranges stay open: {limit}"] = None
        self._range_proof = None
        shared.may_keep(self, 0, alone)
        return []

    def _halved(self, reached: Fraction) -> list[Job]:
        ranges = self._ranges
        tick = ranges.shared.archive.instance.flat.tick
        middle = math.floor((reached + self._end) / 2 / tick) * tick
        if self.allowance < _TURN_BEFORE_HALVING or middle <= reached or ranges.ranges_left <= 0:
            return [self]
        ranges.ranges_left -= 1
        other, self._end = RangeJob(ranges, middle, self._end), middle
        if self._range_proof:
            self._range_proof.end = middle
        return [self, other]
