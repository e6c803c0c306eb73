"""What carries over along a front.

The least WIP falls strictly as the cycle grows, so a schedule serves all longer cycles and a bound
on WIP holds at all shorter ones. The least flow time is not monotone, and never carries by itself.
"""

from __future__ import annotations

import math
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from cyclefront.model.errors import ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point
from cyclefront.model.rational import show
from cyclefront.model.result import Result

Item = TypeVar("Item")


class Staircase(Generic[Item]):
    """Keeps an entry only while none has a key and a value that are both as low."""

    def __init__(self) -> None:
        self._keys: list[Fraction] = []
        self._entries: list[tuple[Fraction, Item]] = []
        self._lock = threading.Lock()

    def add(self, key: Fraction, value: Fraction, item: Item) -> bool:
        """Whether the entry is kept."""
        with self._lock:
            keys, entries = self._keys, self._entries
            begin = end = len(keys) if not keys or keys[-1] < key else bisect_left(keys, key)
            rival = begin if begin < len(keys) and keys[begin] == key else begin - 1
            if rival >= 0 and entries[rival][0] <= value:
                return False
            while end < len(keys) and entries[end][0] >= value:
                end += 1
            keys[begin:end], entries[begin:end] = [key], [(value, item)]
            return True

    def around(self, key: Fraction) -> tuple[Item | None, Item | None]:
        """The item of least value among keys up to this one, and the first item beyond it."""
        with self._lock:
            place, entries = bisect_right(self._keys, key), self._entries
            return (
                entries[place - 1][1] if place else None,
                entries[place][1] if place < len(entries) else None,
            )

    def items(self) -> list[Item]:
        """By rising key, and so by falling value."""
        with self._lock:
            return [item for _, item in self._entries]


class WipBound(NamedTuple):
    wip: Fraction
    cycle: Fraction
    engine: str


class LowerBounds:
    """Proven bounds, and what they imply at every cycle."""

    def __init__(self, instance: Instance, results: Iterable[Result] = ()) -> None:
        self._instance = instance
        self._steps: Staircase[WipBound] = Staircase()
        self._continuous: list[Result] = []
        for result in results:
            self.take(result)

    def add(self, cycle: Fraction, flow_time: Fraction, engine: str) -> None:
        if flow_time > self._instance.least_flow_time:
            wip = flow_time / cycle
            self._steps.add(-cycle, -wip, WipBound(wip, cycle, engine))

    def take(self, result: Result) -> None:
        bounds = [
            *result.bounds,
            *((piece.start, piece.flow_time_bound(piece.start)) for piece in result.pieces),
            *((point.cycle, point.flow_time_bound) for point in result.points),
        ]
        for cycle, flow_time in reversed(bounds):
            self.add(cycle, flow_time, result.solver)
        self._continuous += [result] if result.pieces else []

    def steps(self) -> list[WipBound]:
        """Those that no other implies, by rising cycle."""
        return self._steps.items()[::-1]

    def wip(self, cycle: Fraction) -> Fraction:
        """The best bound proven at this cycle or a longer one, or 0."""
        return max((bound.wip for bound in self._holding_at(cycle)), default=Fraction(0))

    def flow_time(self, cycle: Fraction) -> Fraction:
        """No schedule with this cycle has a lower flow time."""
        instance, carried = self._instance, self.wip(cycle) * cycle
        if carried <= instance.least_flow_time:
            return instance.least_flow_time
        # Some best schedule has its starts, and so its flow time, on this grid.
        resolution = instance.flat.tick / (cycle / instance.flat.tick).denominator
        return math.ceil(carried / resolution) * resolution

    def check(self, solver: str, point: Point) -> None:
        """Raise `ProofError` if this verified schedule refutes a proof."""
        for wip, cycle, engine in self._holding_at(point.cycle):
            if point.wip < wip or (point.wip == wip and point.cycle < cycle):
                raise ProofError(
                    f"{engine} proved a flow time of at least {show(wip * cycle)} at cycle "
                    f"{show(cycle)} of {self._instance.name}, but {solver} has a verified schedule "
                    f"with flow time {show(point.flow_time)} at cycle {show(point.cycle)}"
                    f"{'' if cycle == point.cycle else ', which stretches to beat it'}. "
                    "This is a fault in the engine: do not use its results, and please report it"
                )

    def _holding_at(self, cycle: Fraction) -> Iterator[WipBound]:
        if step := self._steps.around(-cycle)[0]:
            yield step
        for result in self._continuous:
            position = bisect_right(result.pieces, cycle, key=lambda piece: piece.start) - 1
            if position >= 0 and cycle <= result.pieces[-1].end:
                bound = result.pieces[position].flow_time_bound(cycle)
                yield WipBound(bound / cycle, cycle, result.solver)
