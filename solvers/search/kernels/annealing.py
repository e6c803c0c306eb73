"""Simulated annealing on a timetable, in which a task may start early at a price."""

from __future__ import annotations

import math

from cyclefront.solvers.runtime.jit import Array, entry, kernel
from cyclefront.solvers.runtime.simd import pointers
from cyclefront.solvers.search.kernels.reinsertion import reinsert
from cyclefront.solvers.search.kernels.timetable import (
    BEST_WAITING,
    COST,
    GAP,
    HOLD,
    KEEPING,
    LAG,
    LOG_SIZE,
    LOGGED,
    MOVES_ON,
    NEXT,
    NOWHERE,
    PREVIOUS,
    PRICE,
    PRICE_UNIT,
    PRODUCT,
    RECORD,
    START,
    WAIT,
    WAITING,
    WORK,
    Timetable,
    assign,
    cost_of,
    draw,
    join,
    push,
    relocate,
    undo,
    wait_after,
    wrapped,
)

# Places in `cooling`. The temperature and the price move geometrically from first to last.
FIRST_TEMPERATURE, LAST_TEMPERATURE, FIRST_PRICE, LAST_PRICE, REINSERTING, SURCHARGE = range(6)
SHIFT = 6
_KEEPING_FROM, _QUENCH_FROM = 0.6, 0.9
_SURCHARGE_FROM, _MOST_SURCHARGE = 0.45, 60.0
_WORK_PER_TASK_AND_STAGE = 600
_MOST_PRICE = 16384


@entry
def anneal(
    arrays: Timetable, cooling: Array, surcharge: Array, tolerances: Array, until: int, total: int
) -> None:
    """Go on with a run of `total` work until that much is done, keeping the best starts.

    `tolerances` is a sample of 1,024 from the exponential distribution.
    """
    table = pointers(arrays)
    state = table.state
    stage = min(_WORK_PER_TASK_AND_STAGE * table.tasks, total // 64 + 1)
    while state[WORK] < until and state[BEST_WAITING] > 0:
        progress = state[WORK] / total
        # A run is to end somewhere new, so until late it keeps only starts that nothing can beat.
        if progress >= _KEEPING_FROM and not state[KEEPING]:
            state[KEEPING], state[BEST_WAITING] = 1, 1 << 62
        fall = cooling[LAST_TEMPERATURE] / cooling[FIRST_TEMPERATURE]
        temperature = cooling[FIRST_TEMPERATURE] * math.pow(fall, min(progress / _QUENCH_FROM, 1))
        temperature *= min(1.0, (1 - progress) / (1 - _QUENCH_FROM))
        rise = math.pow(cooling[LAST_PRICE] / cooling[FIRST_PRICE], progress)
        _set_prices(
            table,
            surcharge,
            cooling[FIRST_PRICE] * rise,
            cooling[SURCHARGE] * (progress > _SURCHARGE_FROM),
        )
        end, owed = state[WORK] + stage, 0.0
        while state[WORK] < end:
            before, state[LOGGED] = state[WORK], 0
            task = RECORD * (1 + draw(table, table.tasks))
            tolerated = int(temperature * tolerances[draw(table, 1024)])
            if owed > 0:
                done = reinsert(table, table.cells[task + PRODUCT], tolerated, int(temperature))
            else:
                done = _edit(table, task, tolerated, int(temperature), int(cooling[SHIFT]))
            if not (done and _accept(table, tolerated)):
                undo(table)
            state[WORK] += 10 + state[LOGGED] // 2
            owed += (state[WORK] - before) * (cooling[REINSERTING] - (owed > 0))


@kernel
def _set_prices(table: Timetable, surcharge: Array, price: float, growth: float) -> None:
    """An early start that lasts gets dearer until it goes."""
    cells = table.cells
    table.state[WAITING] = 0
    for number in range(table.tasks):
        task = RECORD * (1 + number)
        cells[task + WAIT] = wait = wait_after(table, task)
        if growth:
            change = 1 + growth if cells[task + COST] < wait else 0.99
            surcharge[number] = min(max(surcharge[number] * change, 1.0), _MOST_SURCHARGE)
        cells[task + PRICE] = min(int(PRICE_UNIT * price * surcharge[number]), _MOST_PRICE)
        cells[task + COST] = cost_of(table, task, wait)
        table.state[WAITING] += wait


@kernel
def _accept(table: Timetable, tolerated: int) -> bool:
    """Price the moves into and out of every task whose start is in the log."""
    cells, state = table.cells, table.state
    dearer, waiting = 0, state[WAITING]
    for logged in range(0, state[LOGGED], 2):
        moved = table.log[logged]
        if moved % RECORD == START and moved <= table.tasks * RECORD:
            for task in (moved - RECORD, moved):
                wait = wait_after(table, task)
                if wait != cells[task + WAIT]:
                    if state[LOGGED] + 4 > LOG_SIZE:
                        return False
                    cost = cost_of(table, task, wait)
                    dearer += cost - cells[task + COST]
                    waiting += wait - cells[task + WAIT]
                    assign(table, task + COST, cost)
                    assign(table, task + WAIT, wait)
    if dearer > tolerated:
        return False
    state[WAITING] = waiting
    if waiting < state[BEST_WAITING]:
        state[BEST_WAITING] = waiting
        for number in range(table.tasks):
            table.best[number] = cells[RECORD * (1 + number) + START]
        state[WORK] += table.tasks // 2
    return True


@kernel
def _edit(table: Timetable, task: int, tolerated: int, temperature: int, shift: int) -> bool:
    kind = draw(table, 16)
    if kind < 7:
        return _swap(table, task, tolerated)
    if kind < 9:
        return _swap(table, task, NOWHERE)
    if kind < 12:
        return _close_up(table, task, 1 + draw(table, 2), 2 * draw(table, 2) - 1, False)
    if kind < 15:
        return _shift(table, task, task, shift)
    first = last = task
    cells = table.cells
    while cells[first - RECORD + MOVES_ON] and 2 * cells[first - RECORD + COST] <= temperature:
        first -= RECORD
    while cells[last + MOVES_ON] and 2 * cells[last + COST] <= temperature:
        last += RECORD
    return _shift(table, first, last, shift)


@kernel
def _shift(table: Timetable, first: int, last: int, most: int) -> bool:
    """Push a part of a route: at random, or so as to end the wait at one of its ends."""
    way, distance = 2 * draw(table, 2) - 1, 1 + draw(table, most)
    if draw(table, 2):
        distance = table.cells[(last if way > 0 else first - RECORD) + WAIT]
        if 2 * distance > table.cycle:
            way, distance = -way, table.cycle - distance
    for task in range(first, last + 1, RECORD):
        if distance == 0 or not push(table, task, distance, way, NOWHERE):
            return False
    return True


@kernel
def _close_up(table: Timetable, task: int, count: int, way: int, only_early: bool) -> bool:
    """Put the next few tasks of the route (or those before, with way −1) right beside this one."""
    cells = table.cells
    for _ in range(count):
        tail = task if way > 0 else task - RECORD
        wait = wait_after(table, tail)
        if not cells[tail + MOVES_ON] or (only_early and cost_of(table, tail, wait) == wait):
            break
        start = wrapped(table, cells[task + START] + way * cells[tail + LAG])
        task += way * RECORD
        if not relocate(table, task, start):
            return False
    return True


@kernel
def _swap(table: Timetable, task: int, tolerated: int) -> bool:
    """Trade places with the resource's next task. With no `tolerated`, their routes follow."""
    cells = table.cells
    other = cells[task + NEXT]
    if other == task:
        return False
    earlier = cells[task + START]
    later = wrapped(table, cells[other + START] + cells[other + HOLD] - cells[task + HOLD])
    # Most swaps fail, and this finds out before anything is changed.
    if tolerated != NOWHERE:
        dearer = _dearer_at(table, task, later) + _dearer_at(table, other, earlier)
        if dearer > tolerated:
            return False
    assign(table, task + START, later)
    assign(table, other + START, earlier)
    before, after = cells[task + PREVIOUS], cells[other + NEXT]
    between, beyond = cells[task + GAP], cells[other + GAP]
    if after != task:
        join(table, before, other, cells[before + GAP])
    join(table, other, task, between)
    join(table, task, other if after == task else after, beyond)
    return tolerated != NOWHERE or (
        _close_up(table, task, 2, 1, True) and _close_up(table, other, 2, -1, True)
    )


@kernel
def _dearer_at(table: Timetable, task: int, start: int) -> int:
    cells, tail = table.cells, task - RECORD
    before = wrapped(table, start - cells[tail + START] - cells[tail + LAG])
    after = wrapped(table, cells[task + RECORD + START] - start - cells[task + LAG])
    dearer: int = cost_of(table, tail, before * cells[tail + MOVES_ON]) - cells[tail + COST]
    dearer += cost_of(table, task, after * cells[task + MOVES_ON]) - cells[task + COST]
    return int(dearer)
