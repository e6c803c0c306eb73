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
    """A cycle length and the start of each task in it.

    Args:
        cycle: The cycle length, above 0.
        starts: Per product, the start of each task, after its set-up. They are reduced modulo
            the cycle.

    Raises:
        InputError: If the cycle or a start is not such a number.

    Examples:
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
    """The schedule of an engine's cycle and times (see `Flat`), which count `tick`s."""
    top, bottom = tick.numerator, tick.denominator
    if "setup" in instance.features:
        scale, setups = int(instance.flat.tick / tick), instance.flat.setup
        starts = [start + setup * scale for start, setup in zip(starts, setups, strict=True)]
    times: list[Time] = [start % cycle * top for start in starts]
    if bottom > 1:
        times = [Fraction(time, bottom) if time % bottom else time // bottom for time in times]
    return reduced_schedule(cycle * tick, instance.flat.by_product(times))


def reduced_schedule(cycle: Fraction, starts: Iterable[Iterable[Time]]) -> Schedule:
    """Skips the checks, for starts that are exact and reduced: fronts make thousands of these."""
    schedule = object.__new__(Schedule)
    vars(schedule).update(cycle=cycle, starts=tuple(map(tuple, starts)))
    return schedule


def serial_schedule(instance: Instance, cycle: Fraction | None = None) -> Schedule:
    """One unit at a time, at any cycle from `instance.serial_cycle` up.

    It fits every mix of features, and no schedule at any cycle has a lower flow time.
    """
    flat = instance.flat
    shortest, times = flat.serial
    length, scale = (shortest, 1) if cycle is None else (cycle / flat.tick).as_integer_ratio()
    return schedule_from_ticks(instance, length, [t * scale for t in times], flat.tick / scale)
