"""What proofs say about every cycle, not just the cycles at which they were made."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from cyclefront.model.errors import ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point
from cyclefront.model.rational import show
from cyclefront.model.result import Result


class _Proof(NamedTuple):
    wip: Fraction
    cycle: Fraction
    engine: str


class Floor:
    """The proven lower bounds of some results, carried over to other cycles.

    The least WIP falls strictly as the cycle grows, so a bound on it holds at all shorter cycles.
    The least flow time is not monotone, and never carries over by itself.
    """

    def __init__(self, instance: Instance, results: Sequence[Result]) -> None:
        self._instance = instance
        self._continuous = [result for result in results if result.pieces]
        self._at: dict[Fraction, _Proof] = {}
        for result in results:
            for cycle, flow_time in _bounds(result):
                if flow_time > instance.work:
                    proof = _Proof(flow_time / cycle, cycle, result.solver)
                    self._at[cycle] = max(proof, self._at.get(cycle, proof))
        self._cycles = sorted(self._at)
        self._from = list(accumulate(map(self._at.__getitem__, self._cycles[::-1]), max))[::-1]

    def flow_time(self, cycle: Fraction) -> Fraction:
        """No schedule with this cycle has a lower flow time."""
        return max([self._instance.work, *(proof.wip * cycle for proof in self._proofs(cycle))])

    def check(self, solver: str, point: Point) -> None:
        """Raise `ProofError` if this verified schedule refutes a proof."""
        for wip, cycle, engine in self._proofs(point.cycle):
            if point.wip < wip or (point.wip == wip and point.cycle < cycle):
                raise ProofError(
                    f"{engine} proved a flow time of at least {show(wip * cycle)} at cycle "
                    f"{show(cycle)} of {self._instance.name}, but {solver} has a verified schedule "
                    f"with flow time {show(point.flow_time)} at cycle {show(point.cycle)}"
                    f"{'' if cycle == point.cycle else ', which stretches to beat it'}. "
                    "This is a fault in the engine: do not use its results, and please report it"
                )

    def _proofs(self, cycle: Fraction) -> Iterator[_Proof]:
        if cycle in self._at:
            yield self._at[cycle]
        longer = bisect_right(self._cycles, cycle)
        if longer < len(self._from):
            yield self._from[longer]
        for result in self._continuous:
            position = bisect_right(result.pieces, cycle, key=lambda piece: piece.start) - 1
            if position >= 0 and cycle <= result.pieces[-1].end:
                bound = result.pieces[position].flow_time_bound(cycle)
                yield _Proof(bound / cycle, cycle, result.solver)


def _bounds(result: Result) -> Iterator[tuple[Fraction, Fraction]]:
    yield from result.bounds
    yield from ((point.cycle, point.flow_time_bound) for point in result.points)
    yield from ((piece.start, piece.flow_time_bound(piece.start)) for piece in result.pieces)
