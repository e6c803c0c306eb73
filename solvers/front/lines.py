"""From a schedule at one cycle to a line of schedules for the cycles that follow."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

from cyclefront.model.errors import LimitError
from cyclefront.model.schedule import Schedule
from cyclefront.solvers.bnb.affine_schedule import AffineSchedule, with_idle_time
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.bnb.parametric import ParametricTree


def waiting_free_line(shop: ShopArrays, shortest: Fraction) -> AffineSchedule:
    """One rigid schedule, which is optimal at every cycle that it fits."""
    span, times = shop.without_waiting
    start = max(shortest, span * shop.instance.flat.tick)
    return AffineSchedule(shop, start, times * shop.scaled(start)[1], 0 * times)


def line_from(
    shop: ShopArrays, schedule: Schedule, cycle: Fraction, retiming: bool
) -> AffineSchedule:
    """A line from `cycle`, which is the schedule's or longer, with no more WIP than it has.

    With `retiming` it is the best that the schedule's structure allows. Otherwise, which is
    quicker and needs no tree, the cycle grows by idle time.
    """
    starts = Incumbent(shop, cycle).starts_of(schedule)
    plain = with_idle_time(shop, cycle, starts)
    if retiming and not (plain.has_no_waiting and plain.until is None):
        with suppress(LimitError):
            best = ParametricTree(shop, cycle).retime(starts, plain.flow_time(cycle))
            if best is not None and best.until != cycle:
                return best
    return plain
