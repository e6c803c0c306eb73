"""From a schedule at one cycle to a line of schedules for the cycles that follow."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

from cyclefront.model.errors import LimitError
from cyclefront.model.schedule import Schedule
from cyclefront.solvers.bnb.affine_schedule import AffineSchedule, with_idle_time
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.bnb.parametric import JustBeyond
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.retiming import retimed


def line_from(
    shop: ShopArrays, schedule: Schedule, cycle: Fraction, retiming: bool
) -> AffineSchedule:
    """A line from `cycle`, which is the schedule's or longer, with no more WIP than it has.

    With `retiming` it is the best that the schedule's structure allows. Otherwise the cycle grows
    by idle time, which is quicker and gives a line that lasts longer.
    """
    plain = with_idle_time(shop, cycle, Incumbent(shop, cycle).starts_of(schedule))
    if retiming and not (plain.has_no_waiting and plain.until is None):
        with suppress(LimitError):
            best = _best_line(JustBeyond(shop, cycle), plain.times)
            if best is not None and best.until != cycle:
                return best
    return plain


def _best_line(beyond: JustBeyond, starts: Array) -> AffineSchedule | None:
    shop = beyond.shop
    cycle, scale = shop.scaled(beyond.length)
    times = shop.unwrapped(starts, cycle, scale)
    best = retimed(shop, times, cycle, beyond.cycle, beyond.scale, fits=True)
    line = None if best is None else beyond.lines(best)
    if line and line.waits_a_whole_cycle:  # That unit takes the earlier repeat instead.
        return _best_line(beyond, line.times)
    return line
