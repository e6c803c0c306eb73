"""Carrying a schedule to a longer cycle."""

from __future__ import annotations

import operator
from fractions import Fraction

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import Number, common_denominator, exact, show
from cyclefront.model.schedule import Schedule


def stretch(instance: Instance, schedule: Schedule, cycle: Number) -> Schedule:
    """A feasible schedule at a longer `cycle`, with no more WIP, in O(e).

    Multiplying every task's own start by the ratio of the cycles keeps a schedule feasible, and
    lowers its WIP unless every last task has no duration. The starts are then rounded down to the
    grid of the shop and the new cycle, all from the one origin that costs least. Every constraint
    bounds a difference of starts by a multiple of that grid, so each origin keeps them all, and the
    flow time is unchanged on average over the origins: the best is no worse. `retime` gives the
    best timing, more slowly.
    """
    longer = Fraction(exact(cycle, "the cycle"))
    if longer < schedule.cycle:
        raise InputError(f"cannot stretch a cycle of {show(schedule.cycle)} to {show(longer)}")
    if longer == schedule.cycle:
        return schedule
    grid = Grid(instance, longer)
    times = [start for row in schedule.starts for start in row]
    scale = common_denominator([schedule.cycle, *times])
    old = int(schedule.cycle * scale)
    # Each stretched start, on the grid, is a numerator over `old`.
    stretched = [time.numerator * (scale // time.denominator) * grid.cycle for time in times]

    # As the origin moves, a product's last start rounding up costs 1 and its first saves 1.
    changes: dict[int, int] = {}
    for chain in grid.chains:
        for start, change in ((stretched[chain[0]], -1), (stretched[chain[-1]], 1)):
            if shift := -start % old:
                changes[shift] = changes.get(shift, 0) + change
    cost, best = 0, (0, 0)
    for shift in sorted(changes):
        cost += changes[shift]
        best = min(best, (cost, shift))
    starts = ((start + best[1]) // old for start in stretched)
    return grid.schedule(list(map(operator.sub, starts, grid.setups)))
