"""Pieces of the continuous front: flow time as a line over a range of cycles."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import chain

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point, PointStatus, measure, with_bound
from cyclefront.model.rational import Number, Time, exact, show
from cyclefront.model.schedule import Schedule, reduced_schedule


@dataclass(frozen=True)
class Timing:
    """Schedules for every cycle C from `start` on: a task starts at offset + rate × C."""

    start: Fraction
    offsets: tuple[tuple[Time, ...], ...]
    rates: tuple[tuple[Time, ...], ...]

    @cached_property
    def _is_whole(self) -> bool:
        return set(map(type, chain(*self.offsets, *self.rates))) == {int}

    def at(self, cycle: Fraction) -> Schedule:
        rows = [zip(*row, strict=True) for row in zip(self.offsets, self.rates, strict=True)]
        if self._is_whole and cycle.denominator == 1 and cycle > 0:
            # Whole rates move a start by whole cycles.
            whole = cycle.numerator
            return reduced_schedule(
                Fraction(cycle), ([at % whole for at, _ in row] for row in rows)
            )
        return Schedule(
            cycle, [[at + rate * cycle if rate else at for at, rate in row] for row in rows]
        )


@dataclass(frozen=True)
class Piece:
    """A range of a continuous front, over which the flow time is a line in the cycle C.

    Attributes:
        instance: The shop.
        start: The first cycle.
        end: Where the next piece starts. Only the last piece of a front includes its end.
        slope: A verified schedule has the flow time slope × C + intercept.
        intercept: See `slope`.
        bound_slope: No schedule is below bound_slope × C + bound_intercept. In an optimal piece
            the two lines are the same.
        bound_intercept: See `bound_slope`.
        timings: The schedules. Each serves up to the next.
        proven_by: The engines that proved it optimal.

    Examples:
        >>> from cyclefront import exact_front
        >>> piece = exact_front("example1", max_cycle=18, continuous=True).pieces[0]
        >>> piece.status, piece.flow_time(piece.start)
        ('optimal', Fraction(60, 1))
    """

    instance: Instance = field(repr=False, compare=False)
    start: Fraction
    end: Fraction
    slope: Fraction
    intercept: Fraction
    bound_slope: Fraction
    bound_intercept: Fraction
    timings: tuple[Timing, ...] = field(repr=False)
    proven_by: tuple[str, ...] = ()

    @property
    def status(self) -> PointStatus:
        """Whether all of it is proven "optimal", or it is only "feasible"."""
        return "optimal" if self.proven_by else "feasible"

    def flow_time(self, cycle: Time) -> Fraction:
        """The flow time of its schedule at a cycle within the piece."""
        return self.slope * cycle + self.intercept

    def flow_time_bound(self, cycle: Time) -> Fraction:
        """The proven lower bound at a cycle within the piece."""
        return self.bound_slope * cycle + self.bound_intercept

    def at(self, cycle: Number) -> Point:
        """A verified schedule at any cycle within the piece.

        At `end` the next piece may do better, so ask the front's `at` for that cycle.
        """
        length = Fraction(exact(cycle, "the cycle"))
        if not (self.start <= length < self.end or length == self.start):
            raise InputError(
                f"cycle {show(length)} is outside the piece from {show(self.start)} "
                f"up to {show(self.end)}"
            )
        return point_on(self, length)


def point_on(piece: Piece, cycle: Fraction) -> Point:
    """The piece's point at a cycle for which the caller knows the piece's proof to hold."""
    timing = piece.timings[bisect_right(piece.timings, cycle, key=lambda each: each.start) - 1]
    point = measure(piece.instance, timing.at(cycle))
    for engine in piece.proven_by or ("bnb",):
        point = with_bound(point, piece.flow_time_bound(cycle), engine)
    return point
