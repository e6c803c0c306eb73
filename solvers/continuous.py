"""Jobs that each prove one range of a continuous front."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from cyclefront.model.clock import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.model.piece import Piece
from cyclefront.solvers.crew import Crew
from cyclefront.solvers.cycles import choose_cycles, coarse_to_fine
from cyclefront.solvers.envelope import open_ranges, pieces_of, segments_of
from cyclefront.solvers.lines import Segment
from cyclefront.solvers.march import March
from cyclefront.solvers.rota import Job
from cyclefront.solvers.sweep import FIRST_COMPILED_TURN, Sweep

_FIRST_RANGES = 12
_MOST_RANGES = 512
_MOST_TASKS_IN_RANGES = 60_000
# A range that outlasts a turn of this length is halved, so that its easier parts get their turn.
_TURN_BEFORE_HALVING = 0.015


class Continuum:
    """What is proven so far over the real cycles from `low` to `high`."""

    def __init__(self, sweep: Sweep, low: Fraction, high: Fraction) -> None:
        self.sweep, self.low, self.high = sweep, low, high
        self.proven: list[Segment] = []
        self.ranges_left = min(_MOST_RANGES, _MOST_TASKS_IN_RANGES // sweep.layout.tasks)

    def resume(self, pieces: Sequence[Piece], trusted: bool) -> None:
        self.low, self.high = min(self.low, pieces[0].start), max(self.high, pieces[-1].end)
        for piece in pieces:
            if trusted and piece.proven_by and piece.start < piece.end:
                self.proven += segments_of(piece)

    def jobs(self) -> list[Job]:
        instance = self.sweep.ledger.instance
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
        sweep = self.sweep
        return pieces_of(sweep.layout, sweep.ledger, self.proven.copy(), self.low, self.high)


class RangeJob:
    """Proves the range's first cycle as any front would, then marches on from there."""

    def __init__(self, continuum: Continuum, start: Fraction, end: Fraction) -> None:
        self._continuum, self._start, self._end = continuum, start, end
        self.allowance = FIRST_COMPILED_TURN
        self._first_cycle = continuum.sweep.job(start)
        self._march: March | None = None
        self._steps: Iterator[Segment | None] = iter(())

    def run(self, deadline: Deadline, crew: Crew, alone: bool) -> Sequence[Job]:
        sweep, ledger = self._continuum.sweep, self._continuum.sweep.ledger
        deadline = deadline.within(self.allowance)
        if not ledger.is_proven(self._start):
            self._first_cycle.allowance = self.allowance
            self._first_cycle.run(deadline, crew, alone)
            self.allowance = self._first_cycle.allowance
        if not ledger.is_proven(self._start):
            return self._halved(self._start)
        if not sweep.layout.fits_tree:
            return []
        if self._march is None:
            flow_time = ledger.points[self._start].flow_time
            self._march = March(sweep.layout, self._start, self._end, flow_time)
            self._steps = self._march.steps()
        march = self._march
        try:
            for segment in self._steps:
                if segment is not None:
                    self._continuum.proven.append(segment)
                if deadline.expired() and march.at < self._end:
                    if not sweep.may_keep(self, march.bytes_held, alone):
                        self._steps = march.steps()
                    return self._halved(march.at)
        except LimitError as limit:
            ledger.notes[f"some ranges stay open: {limit}"] = None
        self._march = None
        sweep.may_keep(self, 0, alone)
        return []

    def _halved(self, reached: Fraction) -> list[Job]:
        continuum = self._continuum
        tick = continuum.sweep.ledger.instance.flat.tick
        middle = math.floor((reached + self._end) / 2 / tick) * tick
        if self.allowance < _TURN_BEFORE_HALVING or middle <= reached or continuum.ranges_left <= 0:
            return [self]
        continuum.ranges_left -= 1
        other, self._end = RangeJob(continuum, middle, self._end), middle
        if self._march:
            self._march.end = middle
        return [self, other]
