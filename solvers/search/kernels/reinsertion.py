"""Ruin and recreate: take a few products out, and put each back where it waits least."""

from __future__ import annotations

from cyclefront.solvers.runtime.jit import kernel
from cyclefront.solvers.runtime.simd import advance
from cyclefront.solvers.search.kernels.timetable import (
    COST,
    GAP,
    HEAD,
    HOLD,
    LAG,
    NEXT,
    NOWHERE,
    PREVIOUS,
    PRODUCT,
    RECORD,
    START,
    WORK,
    Timetable,
    draw,
    lift,
    put,
)

MOST_REMOVED = 3
LONGEST_ROUTE = 128
# `scratch` holds the removed products, a record per task of the product in hand, and its windows.
_WINDOW, _OFFSET, _LATEST, _CHOSEN, _CHOSEN_AFTER = range(5)
_TASK_SIZE = 5
_WINDOWS_FROM = MOST_REMOVED + _TASK_SIZE * LONGEST_ROUTE
SCRATCH_SIZE = 1 << 17
# A window is a range of times for the route's first task at which one task fits without any wait.
_OPENS, _CLOSES, _AFTER = range(3)
_WINDOW_SIZE = 3
# The first task starts within one cycle, and the product waits for at most one more.
_LAPS = 4


@kernel
def reinsert(table: Timetable, product: int, tolerated: int, noise: int) -> bool:
    """Place a product and some neighbours anew. False unless they cost at most `tolerated` more."""
    count = _choose(table, product)
    for place in range(count):
        begin, end = table.first[table.scratch[place]], table.first[table.scratch[place] + 1]
        if end - begin > LONGEST_ROUTE * RECORD:
            return False
        for task in range(begin, end, RECORD):
            tolerated += table.cells[task + COST]
            lift(table, task)
    for place in range(count):
        waiting = _insert(table, table.scratch[place], min(tolerated, table.cycle), noise)
        if waiting == NOWHERE:
            return False
        tolerated -= waiting
    return True


@kernel
def _choose(table: Timetable, product: int) -> int:
    """List, shuffled, the product and some of its neighbours, whose gaps then merge."""
    removed, count = table.scratch, 1
    removed[0] = product
    for _ in range(draw(table, MOST_REMOVED)):
        product = removed[draw(table, count)]
        task, first = table.pivot[product], table.first[product]
        if draw(table, 3) == 0:
            task = first + RECORD * draw(table, (table.first[product + 1] - first) // RECORD)
        chosen = table.cells[table.cells[task + (NEXT if draw(table, 2) else PREVIOUS)] + PRODUCT]
        if draw(table, 6) == 0:
            chosen = draw(table, table.products)
        fresh = True
        for place in range(count):
            fresh &= removed[place] != chosen
        if fresh:
            place = draw(table, count + 1)
            removed[count] = removed[place]
            removed[place] = chosen
            count += 1
    return count


@kernel
def _insert(table: Timetable, product: int, allowed: int, noise: int) -> int:
    first = table.first[product]
    steps, origin = (table.first[product + 1] - first) // RECORD, draw(table, table.cycle)
    # On a resource that is nearly full, a task in the middle of a gap would waste it.
    flush = table.pivot[product] if draw(table, 3) == 0 else NOWHERE
    used, offset = _WINDOWS_FROM, origin
    for step in range(steps):
        own, task = advance(table.scratch, MOST_REMOVED + step * _TASK_SIZE), first + step * RECORD
        own[_WINDOW], own[_OFFSET] = used, offset
        used = _list_windows(table, task, offset, used, task == flush)
        if used == NOWHERE:
            return NOWHERE
        offset += table.cells[task + LAG]
        offset -= table.cycle if offset >= table.cycle else 0
    waiting = _least_waiting(table, steps, allowed, noise)
    for step in range(0 if waiting == NOWHERE else steps):
        own = advance(table.scratch, MOST_REMOVED + step * _TASK_SIZE)
        start = (own[_CHOSEN] + own[_OFFSET]) % table.cycle
        # A product that revisits a resource can get in its own way.
        if not put(table, first + step * RECORD, start, own[_CHOSEN_AFTER]):
            return NOWHERE
    return waiting


@kernel
def _list_windows(table: Timetable, task: int, offset: int, begin: int, flush: bool) -> int:
    """Write a task's windows from `begin`, over a few cycles. Returns where they end."""
    cells, scratch, cycle = table.cells, table.scratch, table.cycle
    head, end = cells[cells[task + HEAD]], begin
    if head != NOWHERE:
        other, time = head, cells[head + START] - offset
        time -= cycle if time > 0 else 0
        while end == begin or other != head:
            if begin + _LAPS * (end - begin + 4 * _WINDOW_SIZE) > SCRATCH_SIZE:
                return NOWHERE
            time += cells[other + HOLD]
            spare = cells[other + GAP] - cells[task + HOLD]
            scratch[end + _OPENS], scratch[end + _CLOSES], scratch[end + _AFTER] = time, time, other
            if flush and spare > 0:
                end += _WINDOW_SIZE
                scratch[end + _OPENS], scratch[end + _AFTER] = time + spare, other
            scratch[end + _CLOSES] = time + spare
            end += _WINDOW_SIZE * (spare >= 0)
            time += cells[other + GAP]
            other = cells[other + NEXT]
            table.state[WORK] += 1
            if end == begin and other == head:
                return NOWHERE
    size = end - begin
    for place in range(end, begin + _LAPS * size, _WINDOW_SIZE):
        scratch[place + _OPENS] = scratch[place - size + _OPENS] + cycle
        scratch[place + _CLOSES] = scratch[place - size + _CLOSES] + cycle
        scratch[place + _AFTER] = scratch[place - size + _AFTER]
    end = begin + _LAPS * size
    if end + 2 * _WINDOW_SIZE > SCRATCH_SIZE:
        return NOWHERE
    if head == NOWHERE:
        scratch[end + _OPENS], scratch[end + _CLOSES] = 0, _LAPS * cycle
        scratch[end + _AFTER] = NOWHERE
        end += _WINDOW_SIZE
    scratch[end + _OPENS] = scratch[end + _CLOSES] = 2 * _LAPS * cycle
    return end + _WINDOW_SIZE


@kernel
def _least_waiting(table: Timetable, steps: int, allowed: int, noise: int) -> int:
    """Choose a window per task. A pass forwards ends soonest; one backwards then starts latest.

    No start up to that latest one ends sooner, so the next pass begins just after it.
    """
    scratch, records = table.scratch, advance(table.scratch, MOST_REMOVED)
    start, least, best_score = 0, NOWHERE, allowed + noise + 1
    while start < table.cycle and best_score > 0:
        end = start
        for step in range(steps):
            window = records[step * _TASK_SIZE + _WINDOW]
            while scratch[window + _CLOSES] < end:
                window += _WINDOW_SIZE
            records[step * _TASK_SIZE + _WINDOW] = window
            end = max(end, scratch[window + _OPENS])
            table.state[WORK] += 2
            if end - start > allowed:
                break
        if end - start > allowed:
            start = end - allowed
            continue
        start, room = end, table.cycle
        for step in range(steps - 1, -1, -1):
            own = advance(records, step * _TASK_SIZE)
            while scratch[own[_WINDOW] + _WINDOW_SIZE + _OPENS] <= start:
                own[_WINDOW] += _WINDOW_SIZE
            start = own[_LATEST] = min(start, scratch[own[_WINDOW] + _CLOSES])
            room = min(room, scratch[own[_WINDOW] + _CLOSES] - start)
        table.state[WORK] += 2 * steps
        score = end - start + draw(table, noise + 1)
        if score < best_score:
            least, best_score, allowed = end - start, score, min(allowed, score)
            later = room * draw(table, 2)
            for step in range(steps):
                own = advance(records, step * _TASK_SIZE)
                own[_CHOSEN] = own[_LATEST] + later
                own[_CHOSEN_AFTER] = scratch[own[_WINDOW] + _AFTER]
        start += room + 1
    return least
