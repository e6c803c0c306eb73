"""A cyclic timetable whose resources are always feasible, and edits of it that can be undone.

Each resource is a circular list of tasks with the idle gaps between them. Routes constrain nothing:
a task that starts before its unit is ready takes the unit in the next cycle. So every state is a
true schedule.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cyclefront.solvers.runtime.jit import Array, kernel

# A task is known by the place of its record in `cells`, and the next task of a route is RECORD on.
# GAP is the idle time after it, and WAIT and COST belong to the move to that next task.
START, GAP, NEXT, PREVIOUS, HOLD, LAG, PRICE, WAIT, COST, HEAD, PRODUCT, MOVES_ON = range(12)
RECORD = 12
# Places in `state`.
RANDOM, LOGGED, WORK, WAITING, BEST_WAITING, KEEPING = range(6)
STATE_SIZE = 6

_PRICE_BITS = 2
PRICE_UNIT = 1 << _PRICE_BITS
NOWHERE = -1
MOST_PUSHED = 10
# An edit stops once the log is this long. The rest of the log is room for finishing it.
LOG_LIMIT, LOG_SIZE = 1 << 14, 1 << 16
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


class Timetable(NamedTuple):
    cycle: int
    tasks: int
    products: int
    # Records of the tasks, after a blank one. Then one task of each resource, to which HEAD points.
    cells: Array
    # Pairs of a place in `cells` and the value that it had.
    log: Array
    state: Array
    # By product: its first task, and its task on the busiest resource.
    first: Array
    pivot: Array
    best: Array
    scratch: Array


@kernel
def draw(table: Timetable, below: int) -> int:
    """Knuth's linear congruential generator, whose state belongs to this timetable alone."""
    # Unsigned, since the compiler takes signed numbers never to overflow.
    state = np.uint64(table.state[RANDOM]) * _MULTIPLIER + _INCREMENT
    table.state[RANDOM] = state
    bits = (table.state[RANDOM] >> 33) & 0x7FFFFFFF
    drawn: int = bits * (below >> 31) + (bits * (below & 0x7FFFFFFF) >> 31)
    return drawn


@kernel
def wrapped(table: Timetable, time: int) -> int:
    """The remainder of a time from −2C up to 2C, without dividing."""
    time += table.cycle if time < 0 else 0
    time += table.cycle if time < 0 else 0
    return time - table.cycle if time >= table.cycle else time


@kernel
def wait_after(table: Timetable, task: int) -> int:
    cells = table.cells
    wait = wrapped(table, cells[task + RECORD + START] - cells[task + START] - cells[task + LAG])
    counted: int = wait * cells[task + MOVES_ON]
    return counted


@kernel
def cost_of(table: Timetable, task: int, wait: int) -> int:
    """A wait of nearly a cycle is a slightly early start. Its price turns that cliff to a slope."""
    cost: int = min(
        wait, table.cells[task + PRICE] * min(table.cycle - wait, 1 << 48) >> _PRICE_BITS
    )
    return cost


@kernel
def assign(table: Timetable, place: int, value: int) -> None:
    logged = table.state[LOGGED]
    table.log[logged], table.log[logged + 1] = place, table.cells[place]
    table.state[LOGGED] = logged + 2
    table.cells[place] = value


@kernel
def undo(table: Timetable) -> None:
    for logged in range(table.state[LOGGED] - 2, -2, -2):
        table.cells[table.log[logged]] = table.log[logged + 1]


@kernel
def join(table: Timetable, task: int, following: int, gap: int) -> None:
    assign(table, task + NEXT, following)
    assign(table, following + PREVIOUS, task)
    assign(table, task + GAP, gap)


@kernel
def lift(table: Timetable, task: int) -> None:
    cells = table.cells
    before, head = cells[task + PREVIOUS], cells[task + HEAD]
    if cells[head] == task:
        assign(table, head, NOWHERE if before == task else before)
    freed = cells[task + HOLD] + cells[task + GAP]
    join(table, before, cells[task + NEXT], cells[before + GAP] + freed)


@kernel
def put(table: Timetable, task: int, start: int, before: int) -> bool:
    """Put a lifted task into the gap after `before`, or a later one. False if it does not fit."""
    cells = table.cells
    assign(table, task + START, start)
    if cells[cells[task + HEAD]] == NOWHERE:
        assign(table, cells[task + HEAD], task)
        join(table, task, task, table.cycle - cells[task + HOLD])
        return True
    before = cells[cells[task + HEAD]] if before == NOWHERE else before
    idle = wrapped(table, start - cells[before + START]) - cells[before + HOLD]
    while idle > cells[before + GAP]:
        idle -= cells[before + GAP]
        before = cells[before + NEXT]
        idle -= cells[before + HOLD]
    spare = cells[before + GAP] - idle - cells[task + HOLD]
    if idle < 0 or spare < 0:
        return False
    join(table, task, cells[before + NEXT], spare)
    join(table, before, task, idle)
    return True


@kernel
def _gap_towards(table: Timetable, task: int, way: int) -> int:
    """The place of the gap after the task (way 1) or before it (way −1)."""
    place: int = (task if way > 0 else table.cells[task + PREVIOUS]) + GAP
    return place


@kernel
def push(table: Timetable, task: int, distance: int, way: int, fixed: int) -> bool:
    """Move a task and those that it runs into. False if too many, or `fixed`, would move."""
    cells, onward = table.cells, NEXT if way > 0 else PREVIOUS
    behind = _gap_towards(table, task, -way)
    assign(table, behind, cells[behind] + distance)
    for _ in range(MOST_PUSHED):
        if task == fixed:
            break
        assign(table, task + START, wrapped(table, cells[task + START] + way * distance))
        ahead = _gap_towards(table, task, way)
        distance -= cells[ahead]
        assign(table, ahead, max(0, -distance))
        if distance <= 0:
            return bool(table.state[LOGGED] < LOG_LIMIT)
        task = cells[task + onward]
    return False


@kernel
def relocate(table: Timetable, task: int, start: int) -> bool:
    """Move a task the short way round. Those that it passes give way towards the room it left."""
    cells = table.cells
    distance = wrapped(table, start - cells[task + START])
    if distance == 0:
        return True
    way = 1 if 2 * distance <= table.cycle else -1
    distance = distance if way > 0 else table.cycle - distance
    hold, onward = cells[task + HOLD], NEXT if way > 0 else PREVIOUS
    # Positions run in the direction of travel, from the task's rear.
    passed, rear, other = task, hold, cells[task + onward]
    for _ in range(MOST_PUSHED):
        position = rear + cells[_gap_towards(table, passed, way)]
        if other == task or 2 * position + cells[other + HOLD] >= 2 * (distance + hold):
            break
        passed, rear, other = other, position + cells[other + HOLD], cells[other + onward]
    if passed == task:
        return push(table, task, distance, way, NOWHERE)
    lift(table, task)
    if rear > distance and not push(table, passed, rear - distance, -way, NOWHERE):
        return False
    short = max(0, distance - rear) + hold - cells[_gap_towards(table, passed, way)]
    if short > 0 and not push(table, cells[passed + onward], short, way, passed):
        return False
    return put(table, task, start, passed if way > 0 else cells[passed + PREVIOUS])
