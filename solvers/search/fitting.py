"""Finding the longer cycle at which a timetable with early starts is a sound structure."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.bnb.tree import Tree
from cyclefront.solvers.runtime.jit import Array

# The cycles tried, as steps of this share of the timetable's own.
_STEP, _FIRST_STRIDE, _MOST_STEPS = Fraction(1, 250), 8, 64


def fitted(shop: ShopArrays, cycle: int, times: Array) -> Incumbent | None:
    """The best timing of a structure near its shortest cycle. Times and cycle are whole ticks."""
    best, low, high = None, -1, _FIRST_STRIDE
    while high <= _MOST_STEPS and (best := _timed(shop, cycle, times, high)) is None:
        low, high = high, 2 * high
    while best and high - low > 1:
        middle = (low + high) // 2
        found = _timed(shop, cycle, times, middle)
        best, low, high = (found, low, middle) if found else (best, middle, high)
    return best


def _timed(shop: ShopArrays, cycle: int, times: Array, steps: int) -> Incumbent | None:
    longer = cycle + int(cycle * steps * _STEP)
    incumbent, tree = Incumbent(shop, longer * shop.instance.flat.tick), Tree(shop, longer, 1)
    laps, phases = np.divmod(times[shop.blocks.order], cycle)
    # A timing with this much more waiting would be of no use, and needs wider numbers.
    cutoff = (
        tree.least
        + int(np.abs((np.diff(times) - shop.lag[:-1])[shop.moves]).sum()) * 2
        + 2 * longer
    )
    tree.open_root(cutoff, laps * longer + phases, np.ones(shop.tasks, np.bool_))
    while tree.open_nodes and not tree.out_of_memory:
        tree.explore(10**8)
    found = tree.take_found()
    if found is not None:
        incumbent.offer(found)
    return None if incumbent.starts is None else incumbent
