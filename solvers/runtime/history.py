"""When each schedule arrived, in bounded memory."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from fractions import Fraction

from cyclefront.model.point import non_dominated
from cyclefront.model.solver import Stamp

MAX_STAMPS = 4000


class History:
    """Every stamp while there is room; then those that improved on all before, or a sample."""

    def __init__(self) -> None:
        self.stamps: list[Stamp] = []

    def add(self, seconds: float, cycle: Fraction, flow_time: Fraction) -> None:
        if len(self.stamps) >= MAX_STAMPS:
            self.stamps = _thinned(list(_improvements(self.stamps)))
        self.stamps.append(Stamp(seconds, cycle, flow_time))


def _improvements(stamps: Iterable[Stamp]) -> Iterator[Stamp]:
    # The front so far: cycles rise, and so do the negated WIPs.
    cycles: list[Fraction] = []
    negated_wips: list[Fraction] = []
    for stamp in stamps:
        negated = -stamp.flow_time / stamp.cycle
        no_longer = bisect_right(cycles, stamp.cycle)
        if not no_longer or negated_wips[no_longer - 1] < negated:
            beaten = slice(bisect_left(cycles, stamp.cycle), bisect_right(negated_wips, negated))
            cycles[beaten], negated_wips[beaten] = [stamp.cycle], [negated]
            yield stamp


def _thinned(stamps: list[Stamp]) -> list[Stamp]:
    """Leaving one out can only understate progress. The best so far stay, if they are few."""
    if len(stamps) <= MAX_STAMPS // 2:
        return stamps
    best = non_dominated((stamp.cycle, stamp.flow_time / stamp.cycle) for stamp in stamps)
    few = sum(best) <= MAX_STAMPS // 2
    return [stamp for place, stamp in enumerate(stamps) if place % 2 == 0 or (few and best[place])]
