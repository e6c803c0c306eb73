"""Moving one product to where its waiting and its weighted overlaps cost least.

Times here are rough: a cycle has a few hundred *cells* of CELL points each. A row of `costs`
belongs to one task of the route, and a column to one time of the first task. So a product that
never waits stays in one column, and each column that it moves on is a cell of waiting.
"""

from __future__ import annotations

from typing import NamedTuple

from cyclefront.solvers.runtime.jit import Array, Pointer, kernel
from cyclefront.solvers.runtime.simd import (
    above,
    advance,
    filled,
    high_product,
    last_lane,
    load,
    lowest_bit,
    plus,
    running_least,
    saturated_sum,
    smaller,
    store,
)

_CELL_BITS, LANES = 4, 32
CELL = 1 << _CELL_BITS
_IN_CELL = CELL - 1
# Costs and weights have 16 bits. An overlap costs its penalty times its weight, over 2¹⁶.
MOST = 2**15 - 1
# A row of `entering` or `leaving`. A penalty must be level from LANES cells of depth on.
EDGE = 4 * LANES
# An overlap's weight grows when either product is placed, unless it is as slight as the rounding.
_GROWTH, _TOLERATED_DEPTH = 1.2, 10
_EASING = 0.1
# Above this, the level's part of an easing would not fit 16 bits.
MOST_LEVEL = 4.99


class Layout(NamedTuple):
    """Tasks are in block order, so that those of a resource run from `begin` to `end`."""

    cycle: int
    tasks: int
    products: int
    # The lengths of a row of pairs, and of a row of `costs`.
    width: int
    stride: int
    # The routes one after another, and by product where its route starts there.
    routes: Array
    first: Array
    # By task. `wait` is the wait after it, and `widest` is its greatest `span`.
    begin: Array
    end: Array
    lag: Array
    widest: Array
    start: Array
    wait: Array
    # By task, then by place in its block. It overlaps the other task if it starts within `span`
    # of the time that lies `gap` before the other's start.
    gap: Array
    span: Array
    weight: Array
    usual_weight: Array
    # The penalty in each cell, by the point within a cell at which an overlap begins or ends.
    entering: Array
    leaving: Array
    # A vector of the cost of waiting for 0, 1, 2... cells, after one of its negative.
    ramps: Array
    # Scratch. The first row of `costs` stays 0.
    costs: Array
    origin: Array


@kernel
def place(layout: Layout, product: int, chance: float) -> None:
    """Also raises the weight of each overlap that the product is left with."""
    route = advance(layout.routes, layout.first[product])
    steps, cycle = layout.first[product + 1] - layout.first[product], layout.cycle
    # The columns start at random, but not where the product now waits: no wait wraps round them.
    elsewhere = cycle
    for step in range(steps):
        elsewhere -= layout.wait[route[step]]
    origin = (layout.start[route[0]] - int(chance * max(0, elsewhere))) % cycle
    for step in range(steps):
        layout.origin[step] = origin
        _price_overlaps(layout, route[step], origin, _row(layout, step))
        origin += layout.lag[route[step]]
        origin -= cycle if origin >= cycle else 0
    for step in range(steps):
        _add_route_so_far(layout, _row(layout, step), _row(layout, step - 1))
    cell = _cheapest(layout, _row(layout, steps - 1))
    for step in range(steps - 1, -1, -1):
        row, task, following = _row(layout, step), route[step], cell
        while cell > 0 and row[cell] == row[cell - 1] + CELL:
            cell -= 1
        start = layout.origin[step] + cell * CELL
        layout.start[task] = start - cycle if start >= cycle else start
        layout.wait[task] = (following - cell) * CELL
        if row[cell] > _row(layout, step - 1)[cell]:
            _raise_weights(layout, task)


@kernel
def _row(layout: Layout, step: int) -> Pointer:
    return advance(layout.costs, (step + 1) * layout.stride)


@kernel
def _price_overlaps(layout: Layout, task: int, origin: int, row: Pointer) -> None:
    """What the task's overlaps would cost in each cell."""
    cycle, beyond = layout.cycle, layout.widest[task] // CELL + 2
    for cell in range(0, cycle // CELL + beyond + LANES, LANES):
        store(row, cell, filled(row, 0))
    pairs = task * layout.width - layout.begin[task]
    for other in range(layout.begin[task], layout.end[task]):
        opens = layout.start[other] - layout.gap[pairs + other] - origin
        opens += cycle if opens < 0 else 0
        opens += cycle if opens < 0 else 0
        cells, weight = advance(row, opens >> _CELL_BITS), layout.weight[pairs + other]
        entering = advance(layout.entering, (opens & _IN_CELL) * EDGE)
        left = (opens & _IN_CELL) + layout.span[pairs + other]
        leaving = advance(layout.leaving, (left & _IN_CELL) * EDGE + 2 * LANES)
        while left >= LANES * CELL:
            far = min(left >> _CELL_BITS, 2 * LANES)
            _add_penalty(cells, entering, advance(leaving, -far), weight)
            cells, left = advance(cells, LANES), left - LANES * CELL
            entering = advance(layout.entering, 2 * LANES)
        _add_penalty(cells, entering, advance(leaving, -(left >> _CELL_BITS)), weight)
    # What lies past the end of the cycle belongs at its start.
    for cell in range(0, beyond, LANES):
        store(row, cell, saturated_sum(load(row, cell), load(row, cycle // CELL + cell)))


@kernel
def _add_penalty(cells: Pointer, entering: Pointer, leaving: Pointer, weight: int) -> None:
    penalty = smaller(load(entering, 0), load(leaving, 0))
    store(cells, 0, saturated_sum(load(cells, 0), high_product(penalty, weight)))


@kernel
def _add_route_so_far(layout: Layout, row: Pointer, before: Pointer) -> None:
    """Leave in each cell the least cost of the route up to this task, and of waiting until then."""
    falling, rising = load(layout.ramps, 0), load(layout.ramps, LANES)
    carried = filled(row, MOST)
    for cell in range(0, layout.cycle // CELL, LANES):
        cost = saturated_sum(saturated_sum(load(row, cell), load(before, cell)), falling)
        least = smaller(running_least(cost), carried)
        store(row, cell, saturated_sum(least, rising))
        carried = saturated_sum(last_lane(least), filled(row, LANES * CELL))


@kernel
def _cheapest(layout: Layout, row: Pointer) -> int:
    cells = layout.cycle // CELL
    store(row, cells, filled(row, MOST))
    least = load(row, 0)
    for cell in range(LANES, cells, LANES):
        least = smaller(least, load(row, cell))
    least = plus(last_lane(running_least(least)), 1)
    cell = 0
    while cell < cells and not above(least, load(row, cell)):
        cell += LANES
    # If every cell's cost is at its ceiling, any will do.
    cheapest: int = cell + lowest_bit(above(least, load(row, cell))) if cell < cells else 0
    return cheapest


@kernel
def _raise_weights(layout: Layout, task: int) -> None:
    begin, width = layout.begin[task], layout.width
    for other in range(begin, layout.end[task]):
        pair = task * width + other - begin
        into = layout.start[task] - layout.start[other] + layout.gap[pair]
        into += layout.cycle if into < 0 else -layout.cycle if into >= layout.cycle else 0
        if min(into, layout.span[pair] - into) > _TOLERATED_DEPTH:
            weight = min(int(layout.weight[pair] * _GROWTH), MOST)
            layout.weight[pair] = layout.weight[other * width + task - begin] = weight


@kernel
def ease_weights(layout: Layout, level: float) -> None:
    """Move each weight a part of the way to `level` times its usual weight."""
    less, more = -int(_EASING * 2**16), int(_EASING * level * 2**16)
    for pair in range(0, layout.tasks * layout.width, LANES):
        weight = load(layout.weight, pair)
        weight = saturated_sum(weight, high_product(weight, less))
        usual = high_product(load(layout.usual_weight, pair), more)
        store(layout.weight, pair, saturated_sum(weight, usual))
