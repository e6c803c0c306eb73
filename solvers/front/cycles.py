"""Which cycles a front covers."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import Number, exact, show

Item = TypeVar("Item")

USUAL_POINTS = 5_000
MAX_POINTS = 100_000
# Every point holds a schedule, so large instances get fewer.
_USUAL_STARTS = 1_200_000
_MAX_STARTS = 20_000_000


class Chosen(NamedTuple):
    cycles: list[Fraction]
    # The longest cycle asked for, which may be below C*.
    high: Fraction
    notes: list[str]


def read_cycle(value: Number, what: str) -> Fraction:
    cycle = Fraction(exact(value, what))
    if cycle <= 0:
        raise InputError(f"{what} must be above 0, not {show(cycle)}")
    return cycle


def cycle_range(
    instance: Instance, min_cycle: Number | None, max_cycle: Number | None
) -> tuple[Fraction, Fraction]:
    """From C* to ΣD unless told otherwise. It is empty if the longest cycle is below C*."""
    low = None if min_cycle is None else read_cycle(min_cycle, "the shortest cycle")
    high = None if max_cycle is None else read_cycle(max_cycle, "the longest cycle")
    if low is not None and high is not None and low > high:
        raise InputError(f"the shortest cycle, {show(low)}, is above the longest, {show(high)}")
    first = max(low or instance.bottleneck, instance.bottleneck)
    return first, high or max(first, instance.serial_cycle)


def choose_cycles(
    instance: Instance,
    low: Fraction,
    high: Fraction,
    points: int | None,
    spacing: Fraction | None = None,
) -> Chosen:
    """Both ends and the multiples of `spacing` between, thinned to `points`, densest near `low`.

    The usual spacing is 1, or with fractional durations the largest 1/n that divides them all.
    """
    if points is not None:
        if not isinstance(points, numbers.Integral) or points < 1:
            raise InputError(f"the number of points must be 1 or more, not {points!r}")
        check_size(instance, points)
    if low > high:
        return Chosen([], high, [])
    spacing = spacing or Fraction(1, instance.flat.tick.denominator)
    first, last = math.floor(low / spacing), math.ceil(high / spacing)
    count = 1 if low == high else last - first + 1
    wanted = points or max(2, min(USUAL_POINTS, _USUAL_STARTS // instance.task_count))
    places: Iterable[int] = range(count) if count <= wanted else _thinned(count, wanted)
    top, bottom = spacing.as_integer_ratio()
    cycles = [Fraction((first + place) * top, bottom) for place in places]
    cycles[-1], cycles[0] = high, low
    if count <= wanted:
        return Chosen(cycles, high, [])
    note = f"thinned to {wanted:,} of {count:,} cycles, densest near {show(low)}"
    return Chosen(cycles, high, [note])


def check_size(instance: Instance, points: int) -> None:
    most = max(2, min(MAX_POINTS, _MAX_STARTS // instance.task_count))
    if points > most:
        raise LimitError(f"a front of this instance can have up to {most:,} points, not {points:,}")


def _thinned(count: int, wanted: int) -> list[int]:
    """Gaps grow steadily from 1, so that the places are distinct and the last is count − 1."""
    if wanted == 1:
        return [0]
    return [place + (count - wanted) * place**2 // (wanted - 1) ** 2 for place in range(wanted)]


def coarse_to_fine(items: Sequence[Item]) -> list[Item]:
    """The ends, then the middle, then the quarters: any beginning of it is spread evenly."""
    ordered = [*items[:1], *items[1:][-1:]]
    stride = 1 << len(items).bit_length()
    while stride := stride // 2:
        ordered += items[stride : -1 : 2 * stride]
    return ordered
