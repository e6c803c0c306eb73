"""The leading measure: mean excess WIP over the front's range of throughput, and its coverage.

A set of schedules *attains*, at each cycle C, the least WIP among those with a cycle of at most C.
All curves here are straight or flat between their breakpoints in the plane of throughput and WIP,
so the means are integrals in closed form.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from cyclefront.model.piece import Piece
from cyclefront.model.result import Result

Pair = tuple[SupportsFloat, SupportsFloat]
Floats = NDArray[np.float64]
# From the first number, a cycle, up to the next segment, the WIP is the second + the third / C.
Segment = tuple[float, float, float]

_DIGITS = 12
_TIE = 1e-10
_MOST_EVALUATIONS = 200


class Excess(NamedTuple):
    """`excess_wip` is over the covered part of the range, and `wip_efficiency` over all of it."""

    excess_wip: float | None = None
    excess_wip_min: float | None = None
    excess_wip_max: float | None = None
    coverage: float | None = None
    wip_efficiency: float | None = None


class Progress(NamedTuple):
    """The measures of the schedules that a solver had found after so many seconds."""

    seconds: float
    excess_wip: float | None
    coverage: float
    wip_efficiency: float


class ExcessWip:
    """Measures sets of (cycle, WIP) pairs against one front.

    The front's WIP lies between `bound` and `best`, and is taken to be `estimate`.
    """

    def __init__(
        self,
        best: Sequence[Segment],
        estimate: Sequence[Segment],
        bound: Sequence[Segment],
        longest: float,
    ) -> None:
        self._best, self._estimate, self._bound = map(np.array, (best, estimate, bound))
        self._shortest, self._longest = best[0][0], longest

    @classmethod
    def of_front(cls, front: Result) -> ExcessWip:
        """Against the front's pieces if it has some, or else its points. It must not be empty."""
        instance, pieces = front.instance, front.pieces
        if not pieces:
            rows = ((p.cycle, p.wip, p.flow_time_bound / p.cycle) for p in front.points)
            step = Fraction(1, instance.flat.tick.denominator)
            return cls.of_rows(rows, step, instance.least_flow_time)
        best = attained(((p.cycle, p.wip) for p in front.points), pieces)
        bound = [(float(p.start), float(p.bound_slope), float(p.bound_intercept)) for p in pieces]
        proven = all(piece.proven_by for piece in pieces)
        return cls(best, best, best if proven else bound, float(pieces[-1].end))

    @classmethod
    def of_rows(
        cls,
        rows: Iterable[tuple[SupportsFloat, SupportsFloat, SupportsFloat]],
        step: SupportsFloat,
        least_flow_time: SupportsFloat,
    ) -> ExcessWip:
        """Against rows of (cycle, best WIP, lower bound on the WIP), in any units.

        A row serves up to the next, as a solver's point does, if that is at most `step` away.
        Across a wider gap, which thinning leaves, the estimate is the straight line.
        """
        cycles, wips, bounds = zip(*sorted(tuple(map(float, row)) for row in rows), strict=True)
        upper = list(accumulate(wips, min))
        lower = list(accumulate(bounds[::-1], max))[::-1]
        best = [(cycle, wip, 0.0) for cycle, wip in zip(cycles, upper, strict=True)]
        estimate, bound, least = [], [], float(least_flow_time)
        for place, (cycle, following) in enumerate(pairwise([*cycles, cycles[-1]])):
            if following - cycle <= float(step) + following * 1e-14:
                estimate.append(best[place])
                bound.append((cycle, lower[place], 0.0))
                continue
            rate = (upper[place] - upper[place + 1]) / (1 / cycle - 1 / following)
            estimate.append((cycle, upper[place] - rate / cycle, rate))
            # In a gap only the next row's bound holds, and the WIP with no waiting.
            crossing = min(max(cycle, least / lower[place + 1]), following)
            bound += [(cycle, 0.0, least), (crossing, lower[place + 1], 0.0)]
        return cls(best, estimate, bound, cycles[-1])

    def measure(self, points: Iterable[Pair], pieces: Sequence[Piece] = ()) -> Excess:
        """The measures of these (cycle, WIP) pairs and pieces together."""
        own = np.array(attained(points, pieces))
        excess, coverage, efficiency = self._against(own, self._estimate)
        least, most = (self._against(own, curve)[0] for curve in (self._best, self._bound))
        return Excess(excess, least, most, coverage, efficiency)

    def anytime(
        self, stamps: Iterable[tuple[float, SupportsFloat, SupportsFloat]]
    ) -> tuple[Progress, ...]:
        """The measures after each (seconds, cycle, WIP) that improves on those before it.

        Of more than 200 such times, 200 evenly spaced in their order are taken.
        """
        improving = _improving(sorted((seconds, float(c), float(w)) for seconds, c, w in stamps))
        times = sorted({seconds for seconds, _, _ in improving})
        places = np.linspace(0, len(times) - 1, min(len(times), _MOST_EVALUATIONS)).round()
        curve = []
        for time in (times[int(place)] for place in places):
            own = attained((cycle, wip) for seconds, cycle, wip in improving if seconds <= time)
            curve.append(Progress(time, *self._against(np.array(own), self._estimate)))
        return tuple(curve)

    def _against(self, own: Floats, front: Floats) -> tuple[float | None, float, float]:
        """The excess, the coverage and the efficiency of one curve against another."""
        first = max(own[0, 0], self._shortest) if len(own) else math.inf
        if first == self._shortest == self._longest:
            cycles, widths = np.array([first, first]), np.ones(1)
        elif first < self._longest:
            breaks = np.concatenate([own[:, 0], front[:, 0], [self._longest]])
            cycles = np.unique(breaks.clip(first, self._longest))
            widths = _width(cycles[:-1], cycles[1:]) / _width(self._shortest, self._longest)
        else:
            return None, 0.0, 0.0
        held, needed = _at_both_ends(own, cycles), _at_both_ends(front, cycles)
        coverage = widths.sum()
        excess = widths @ _mean_positive_ratio(held - needed, needed) / coverage
        efficiency = coverage - widths @ _mean_positive_ratio(held - needed, held)
        return _rounded(excess), _rounded(coverage), _rounded(efficiency)


def attained(points: Iterable[Pair], pieces: Sequence[Piece] = ()) -> list[Segment]:
    """The least WIP at each cycle, among these pairs and pieces at that cycle or a shorter one.

    >>> attained([(20, 3), (17, 4), (18, 5)])
    [(17.0, 4.0, 0.0), (20.0, 3.0, 0.0)]
    """
    lines = [(float(p.start), float(p.end), float(p.slope), float(p.intercept)) for p in pieces]
    pairs = [(float(cycle), float(wip)) for cycle, wip in points]
    pairs += [(end, base + rate / end) for *ends, base, rate in lines for end in ends]
    segments: list[Segment] = []
    least = math.inf
    for (cycle, wip), (following, _) in pairwise([*sorted(pairs), (math.inf, 0.0)]):
        if wip < least or segments[-1][2]:
            least = min(least, wip)
            segments.append((cycle, least, 0.0))
        if place := bisect_right(lines, cycle, key=lambda line: line[0]):
            _, end, base, rate = lines[place - 1]
            if rate > 0 and cycle < following <= end and base + rate / following < least:
                segments.append((min(max(cycle, rate / (least - base)), following), base, rate))
                least = base + rate / following
    return segments


def within(
    stamps: Iterable[tuple[float, SupportsFloat, SupportsFloat]], points: Iterable[Pair]
) -> Iterator[tuple[float, float, float]]:
    """Each (seconds, cycle, WIP), made no better than what the points attain."""
    steps = attained(points)
    for seconds, cycle, wip in stamps if steps else ():
        longer = max(float(cycle), steps[0][0])
        least = steps[bisect_right(steps, longer, key=lambda step: step[0]) - 1][1]
        yield seconds, longer, max(float(wip), least)


def ranks(efficiencies: Sequence[float | None]) -> list[int]:
    """1 for the highest. Those that differ only by rounding share a rank."""
    values = [value or 0.0 for value in efficiencies]
    return [1 + sum(other > value + _TIE for other in values) for value in values]


def _improving(stamps: Iterable[tuple[float, float, float]]) -> list[tuple[float, float, float]]:
    """Those that no earlier one matches in both cycle and WIP."""
    kept, staircase = [], [(0.0, math.inf)]
    for seconds, cycle, wip in stamps:
        place = bisect_right(staircase, (cycle, wip))
        if wip < staircase[place - 1][1]:
            beaten = bisect_right(staircase, -wip, place, key=lambda step: -step[1])
            staircase[place:beaten] = [(cycle, wip)]
            kept.append((seconds, cycle, wip))
    return kept


def _width(shorter: Floats | float, longer: Floats | float) -> Floats:
    """1 / shorter − 1 / longer, without losing digits where they are close."""
    return np.asarray((longer - shorter) / longer / shorter)


def _at_both_ends(curve: Floats, cycles: Floats) -> Floats:
    """Two rows: the WIP at the start and at the end of each range between the cycles."""
    _, base, rate = curve[np.searchsorted(curve[:, 0], cycles[:-1], side="right") - 1].T
    return np.array([base + rate / cycles[:-1], base + rate / cycles[1:]])


def _mean_positive_ratio(top: Floats, bottom: Floats) -> Floats:
    """The mean of max(top, 0) / bottom along each range, where both are straight."""
    positive = top.clip(0)
    share = np.divide(
        positive.sum(0), abs(top).sum(0), out=np.zeros(top.shape[1]), where=top.any(0)
    )
    # Keep the part in which `top` is positive, seen from the end at which it is larger.
    near, far = np.where(top[0] >= top[1], bottom, bottom[::-1])
    growth = share * (far - near) / near
    # With t from 0 to 1, these are the means of t / (1 + growth t) and of 1 / (1 + growth t).
    small = abs(growth) < 0.01
    safe = np.where(small, 1.0, growth.clip(-1 + 1e-16))
    series = np.polyval([1 / power for power in range(9, 1, -1)], -growth * small)
    weighted = np.where(small, series, (1 - np.log1p(safe) / safe) / safe)
    plain = 1 - growth * weighted
    high, low = positive.max(0), positive.min(0)
    return np.asarray(share * (high * plain + (low - high) * weighted) / near)


def _rounded(value: float) -> float:
    return round(float(value), _DIGITS) + 0.0
