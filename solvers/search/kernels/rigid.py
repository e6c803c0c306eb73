"""Annealing over the order in which products start, when none may wait and the cycle is free."""

from __future__ import annotations

import math
from typing import NamedTuple

from cyclefront.solvers.runtime.jit import Array, entry, kernel
from cyclefront.solvers.runtime.simd import pointers

# Places in `state`.
CYCLE, BEST_CYCLE = range(2)
STATE_SIZE = 2


class RigidShop(NamedTuple):
    """Product b cannot start strictly between `low` and `high` after a, for any row of that pair.

    Rows of (a, b) run from `rows[a * products + b]`, by rising `low`. No `high` is past `reach`.
    """

    products: int
    bottleneck: int
    reach: int
    rows: Array
    low: Array
    high: Array
    state: Array
    # By place in the order: the present one and a trial. Then the best offsets, by product.
    order: Array
    offset: Array
    trial_order: Array
    trial_offset: Array
    best: Array


@entry
def anneal_order(arrays: RigidShop, chances: Array, temperature: float) -> None:
    """Try a move for each row of four uniform numbers: a stretch of the order goes elsewhere."""
    shop = pointers(arrays)
    count, state = shop.products, shop.state
    for row in range(len(chances)):
        begin = int(chances[row, 0] * count)
        end = begin + 1 + int(chances[row, 1] * (count - begin))
        middle = begin + int(chances[row, 2] * (end - begin))
        # Most moves carry one product, forwards or backwards. The first decodes the order whole.
        middle = (begin + 1, end - 1, middle)[row % 3]
        for place in range(count):
            shop.trial_order[place], shop.trial_offset[place] = (
                shop.order[place],
                shop.offset[place],
            )
        for place in range(begin, end):
            shop.trial_order[place] = shop.order[
                begin + (place + middle - 2 * begin) % (end - begin)
            ]
        allowed = state[CYCLE] - temperature * math.log(1 - chances[row, 3])
        cycle = _timed(shop, begin if row else 0, int(min(allowed, 2.0**62)))
        if cycle <= allowed:
            state[CYCLE] = cycle
            for place in range(count):
                shop.order[place], shop.offset[place] = (
                    shop.trial_order[place],
                    shop.trial_offset[place],
                )
        if cycle <= allowed and cycle < state[BEST_CYCLE]:
            state[BEST_CYCLE] = cycle
            for place in range(count):
                shop.best[shop.order[place]] = shop.offset[place]


@kernel
def _timed(shop: RigidShop, begin: int, allowed: int) -> int:
    """Start each product as soon as it fits, and return the first cycle at which all repeat."""
    order, offset = shop.trial_order, shop.trial_offset
    offset[0] = 0
    for place in range(max(begin, 1), shop.products):
        start, earlier = offset[place - 1], place - 1
        while earlier >= 0 and start - offset[earlier] < shop.reach:
            fit = offset[earlier] + _next_fit(
                shop, order[earlier], order[place], start - offset[earlier]
            )
            start, earlier = fit, place - 1 if fit > start and earlier < place - 1 else earlier - 1
        offset[place] = start
    cycle: int = max(offset[shop.products - 1], shop.bottleneck)
    while cycle <= allowed:
        rise = _rise(shop, cycle)
        if rise == 0:
            return cycle
        cycle += rise
    return 2**63 - 1


@kernel
def _rise(shop: RigidShop, cycle: int) -> int:
    """How much the cycle must grow to end the first overlap of a unit with a later cycle's."""
    order, offset = shop.trial_order, shop.trial_offset
    for earlier in range(shop.products - 1, -1, -1):
        place, laps = 0, 1
        distance = cycle - offset[earlier]
        if distance >= shop.reach:
            break
        while distance < shop.reach:
            short = _next_fit(shop, order[earlier], order[place], distance) - distance
            if short:
                return int(short + laps - 1) // laps
            place, laps = (place + 1, laps) if place + 1 < shop.products else (0, laps + 1)
            distance = offset[place] + laps * cycle - offset[earlier]
    return 0


@kernel
def _next_fit(shop: RigidShop, first: int, second: int, distance: int) -> int:
    pair = first * shop.products + second
    for row in range(shop.rows[pair], shop.rows[pair + 1]):
        if shop.low[row] >= distance:
            break
        distance = max(distance, shop.high[row])
    return distance
