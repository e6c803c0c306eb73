"""A cyclic schedule, as a solver proposes it. Only the verifier says whether it is feasible."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import Number, Time, exact, simplest


@dataclass(frozen=True, init=False)
class Schedule:
    """A cycle length and, per product, the start of each task. Starts are reduced modulo it.

    >>> Schedule(10, [[0, 13], [4.5]]).starts
    ((0, 3), (Fraction(9, 2),))
    """

    cycle: Fraction
    starts: tuple[tuple[Time, ...], ...]

    def __init__(self, cycle: Number, starts: Iterable[Iterable[Number]]) -> None:
        length = exact(cycle, "the cycle")
        if length <= 0:
            raise InputError(f"the cycle must be above 0, not {length}")
        try:
            reduced = tuple(
                tuple(simplest(exact(start, "a start") % length) for start in row) for row in starts
            )
        except TypeError:
            raise InputError("the starts must be one list of numbers per product") from None
        vars(self).update(cycle=Fraction(length), starts=reduced)


def schedule_from_ticks(
    instance: Instance, cycle: int, starts: Sequence[int], tick: Fraction
) -> Schedule:
    """The schedule whose cycle and starts (one per task, in input order) count `tick`s."""
    top, bottom = tick.numerator, tick.denominator
    times: list[Time] = [start % cycle * top for start in starts]
    if bottom > 1:
        times = [Fraction(time, bottom) if time % bottom else time // bottom for time in times]
    # The times are already exact and reduced; fronts make thousands of these.
    schedule = object.__new__(Schedule)
    vars(schedule).update(
        cycle=cycle * tick, starts=tuple(map(tuple, instance.flat.by_product(times)))
    )
    return schedule
