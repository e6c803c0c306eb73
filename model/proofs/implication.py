"""What follows from proven statements, by the lemmas in `docs/certificates.md`."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction

from cyclefront.model.instance import Instance
from cyclefront.model.proofs.statement import Statement

_ZERO = Fraction(0)


class Knowledge:
    """It starts with two counts: no flow time is below the routes', and no cycle below a load."""

    def __init__(self, instance: Instance, proven: Iterable[Statement] = ()) -> None:
        self._least = instance.least_flow_time
        self._none_below, self._none_up_to = instance.bottleneck, _ZERO
        self._ranges: list[tuple[Fraction, Fraction, Fraction, Fraction]] = []
        # A staircase of (cycle, least WIP at it and at every shorter one), with falling WIP.
        self._steps: list[tuple[Fraction, Fraction]] = []
        for statement in proven:
            self.add(statement)

    def add(self, statement: Statement) -> None:
        start, end, slope, intercept = statement
        if intercept is None and statement.is_range:
            self._none_below = max(self._none_below, end)
        elif intercept is None:
            self._none_up_to = max(self._none_up_to, end)
        else:
            if statement.is_range:
                self._ranges.append((start, end, slope, intercept))
            if start and (wip := slope + intercept / start) > self._carried_to(start):
                first = stop = bisect_left(self._steps, (start, wip))
                while first and self._steps[first - 1][1] <= wip:
                    first -= 1
                self._steps[first:stop] = [(start, wip)]

    def rest_of(self, claim: Statement) -> Statement | None:
        """None if the claim follows. Of a range, what is left once its long end is taken off."""
        start, end, slope, intercept = claim
        if not claim.is_range:
            if end < self._none_below or end <= self._none_up_to:
                return None
            if intercept is None:
                return claim
            flow_time = slope * end + intercept
            follows = flow_time <= self._least or flow_time <= self._carried_to(end) * end
            follows = follows or any(
                low <= end < high and flow_time <= a * end + b for low, high, a, b in self._ranges
            )
            return None if follows else claim
        while end > max(start, self._none_below, self._none_up_to):
            lower = end if intercept is None else self._holds_from(end, slope, intercept)
            if lower == end:
                return claim._replace(end=end)
            end = lower
        return None

    def _carried_to(self, cycle: Fraction) -> Fraction:
        step = bisect_left(self._steps, (cycle,))
        return self._steps[step][1] if step < len(self._steps) else _ZERO

    def _holds_from(self, end: Fraction, slope: Fraction, intercept: Fraction) -> Fraction:
        """The shortest cycle from which, up to `end`, one known line is nowhere below this one."""
        everywhere = [(_ZERO, end, _ZERO, self._least), (_ZERO, end, self._carried_to(end), _ZERO)]
        lowest = end
        for low, high, a, b in (*everywhere, *self._ranges):
            if low < end <= high and (a - slope) * end >= intercept - b:
                crossing = (intercept - b) / (a - slope) if a > slope else low
                lowest = min(lowest, max(low, crossing))
        return lowest
