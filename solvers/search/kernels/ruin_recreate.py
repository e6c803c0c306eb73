"""Ruin and recreate on a cyclic timetable: take a few products out and put them back.

Other tasks never move, so a step costs microseconds and memory is linear: this serves any size.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from cyclefront.solvers.runtime.jit import Array, entry, kernel
from cyclefront.solvers.runtime.simd import advance, pointers

# Places in `state`.
RANDOM, FLOW, BEST_FLOW, WORK, UNSAVED = range(5)
STATE_SIZE = 5

MOST_REMOVED = 6
_PLACES_TRIED = 12
_NOWHERE = -1


class Timetable(NamedTuple):
    """Tasks are in input order. Resource r's placed tasks run, by start, from `line_from[r]`."""

    cycle: int
    products: int
    duration: Array
    resource: Array
    product: Array
    first: Array
    # Per product, its task on the busiest resource: the hardest to place, so it goes first.
    pivot: Array
    line_from: Array
    line_size: Array
    line: Array
    start: Array
    best: Array
    undo: Array
    removed: Array
    state: Array


@entry
def anneal(arrays: Timetable, work: int, temperature: float) -> None:
    """Take steps for about `work`, keeping in `best` the starts with the least flow time."""
    table = pointers(arrays)
    state = table.state
    limit = state[WORK] + work
    while state[WORK] < limit:
        count = _choose(table)
        tolerated = -temperature * math.log((1 + _random(table, 1 << 30)) / (1 << 30))
        change = _rebuild(table, count, int(tolerated))
        if change > 0 and state[UNSAVED]:
            _save_best(table, count)
        state[FLOW] += change
        if state[FLOW] < state[BEST_FLOW]:
            state[BEST_FLOW] = state[FLOW]
            state[UNSAVED] = 1
    if state[UNSAVED]:
        _save_best(table, 0)


@kernel
def _random(table: Timetable, below: int) -> int:
    """Knuth's linear congruential generator, whose state belongs to this timetable alone."""
    table.state[RANDOM] = table.state[RANDOM] * 6364136223846793005 + 1442695040888963407
    drawn: int = ((table.state[RANDOM] >> 32) & 0x7FFFFFFF) % below
    return drawn


@kernel
def _save_best(table: Timetable, undone: int) -> None:
    """Copy the starts as they were before the first `undone` removed products moved."""
    for task in range(table.first[table.products]):
        table.best[task] = table.start[task]
    for place in range(undone):
        for task in range(table.first[table.removed[place]], table.first[table.removed[place] + 1]):
            table.best[task] = table.undo[task]
    table.state[UNSAVED] = 0


@kernel
def _choose(table: Timetable) -> int:
    """List in `removed` a random product and some of its neighbours, whose gaps then merge."""
    wanted = 1 + _random(table, min(MOST_REMOVED, table.products))
    table.removed[0] = _random(table, table.products)
    count = 1
    for _ in range(2 * wanted):
        if count == wanted:
            break
        product = table.removed[_random(table, count)]
        task = table.pivot[product]
        if _random(table, 3) == 0:
            task = table.first[product] + _random(
                table, table.first[product + 1] - table.first[product]
            )
        if _random(table, 8) == 0 or table.duration[task] == 0:
            chosen = _random(table, table.products)
        else:
            resource = table.resource[task]
            place = _rank(table, resource, table.start[task]) + 2 * _random(table, 2) - 1
            chosen = table.product[
                table.line[table.line_from[resource] + place % table.line_size[resource]]
            ]
        fresh = True
        for place in range(count):
            fresh &= table.removed[place] != chosen
        if fresh:
            place = _random(table, count + 1)
            table.removed[count] = table.removed[place]
            table.removed[place] = chosen
            count += 1
    return count


@kernel
def _rebuild(table: Timetable, count: int, tolerated: int) -> int:
    """Place the removed products anew. Returns the change in flow time, or 0 after undoing it."""
    before = 0
    for place in range(count):
        product = table.removed[place]
        before += _waiting(table, product)
        for task in range(table.first[product], table.first[product + 1]):
            table.undo[task] = table.start[task]
            _lift(table, task)
    after = 0
    for place in range(count):
        waiting = _insert(table, table.removed[place], before + tolerated - after)
        if waiting == _NOWHERE:
            _restore(table, count)
            return 0
        after += waiting
    return after - before


@kernel
def _restore(table: Timetable, count: int) -> None:
    for place in range(count):
        for task in range(table.first[table.removed[place]], table.first[table.removed[place] + 1]):
            _lift(table, task)
    for place in range(count):
        for task in range(table.first[table.removed[place]], table.first[table.removed[place] + 1]):
            _put(table, task, table.undo[task])


@kernel
def _waiting(table: Timetable, product: int) -> int:
    waiting = 0
    for task in range(table.first[product], table.first[product + 1] - 1):
        waiting += (table.start[task + 1] - table.start[task] - table.duration[task]) % table.cycle
    return waiting


@kernel
def _insert(table: Timetable, product: int, allowed: int) -> int:
    """Try the pivot at the ends of a few gaps, and place the product where it waits least."""
    pivot = table.pivot[product]
    resource, duration = table.resource[pivot], table.duration[pivot]
    size = table.line_size[resource] if duration > 0 else 0
    line = advance(table.line, table.line_from[resource])
    chosen = (
        _NOWHERE if size else _random(table, 1 << 30) * (table.cycle // (1 << 30) + 1) % table.cycle
    )
    place, tried = _random(table, max(size, 1)), 0
    for _ in range(size):
        task = line[place]
        place = place + 1 if place + 1 < size else 0
        begin = table.start[task] + table.duration[task]
        spare = table.start[line[place]] + (table.cycle if place == 0 else 0) - begin - duration
        table.state[WORK] += 1
        if spare < 0:
            continue
        for end in range(2 if spare else 1):
            start = (begin + end * spare) % table.cycle
            waiting = _spread(table, product, start, allowed, False)
            tried += 1
            if waiting != _NOWHERE:
                chosen, allowed = start, waiting
        if tried >= _PLACES_TRIED:
            break
    return _NOWHERE if chosen == _NOWHERE else _spread(table, product, chosen, allowed, True)


@kernel
def _spread(table: Timetable, product: int, start: int, allowed: int, placing: bool) -> int:
    """The waiting when the pivot is at `start` and the other tasks are as near as they fit.

    A product that revisits a resource can fit in a trial and still fail when `placing`.
    """
    pivot, waiting = table.pivot[product], 0
    if placing:
        _put(table, pivot, start)
    for direction in (1, -1):
        end = table.first[product + 1] if direction > 0 else table.first[product] - 1
        at = start
        for task in range(pivot + direction, end, direction):
            at += table.duration[task - 1] if direction > 0 else -table.duration[task]
            wait = _nearest_fit(table, task, at % table.cycle, direction, allowed - waiting)
            if wait == _NOWHERE:
                return _NOWHERE
            waiting += wait
            at += direction * wait
            if placing:
                _put(table, task, at % table.cycle)
    return waiting


@kernel
def _nearest_fit(table: Timetable, task: int, start: int, direction: int, allowed: int) -> int:
    """How far from `start`, forwards or backwards, the task first fits."""
    resource, duration = table.resource[task], table.duration[task]
    size = table.line_size[resource]
    table.state[WORK] += 8
    if duration == 0 or size == 0:
        return 0
    line = advance(table.line, table.line_from[resource])
    # Begin at the last task that could overlap on the side we are leaving.
    place = _rank(table, resource, start if direction > 0 else (start + duration) % table.cycle) - 1
    lap = table.cycle if direction < 0 and start + duration >= table.cycle else 0
    at = start
    while abs(at - start) <= min(allowed, table.cycle - 1):
        if place < 0:
            place, lap = size - 1, lap - table.cycle
        elif place == size:
            place, lap = 0, lap + table.cycle
        begin = table.start[line[place]] + lap
        end = begin + table.duration[line[place]]
        if (begin >= at + duration) if direction > 0 else (end <= at):
            return abs(at - start)
        at = max(at, end) if direction > 0 else min(at, begin - duration)
        place += direction
        table.state[WORK] += 1
    return _NOWHERE


@kernel
def _rank(table: Timetable, resource: int, start: int) -> int:
    """How many of the resource's placed tasks start before `start`."""
    line = advance(table.line, table.line_from[resource])
    low, high = 0, table.line_size[resource]
    while low < high:
        middle = (low + high) >> 1
        earlier = table.start[line[middle]] < start
        low = middle + 1 if earlier else low
        high = high if earlier else middle
    return low


@kernel
def _put(table: Timetable, task: int, start: int) -> None:
    resource = table.resource[task]
    if table.duration[task] > 0:
        line = advance(table.line, table.line_from[resource])
        rank = _rank(table, resource, start)
        for place in range(table.line_size[resource], rank, -1):
            line[place] = line[place - 1]
        line[rank] = task
        table.line_size[resource] += 1
    table.start[task] = start
    table.state[WORK] += 8 + table.line_size[resource] // 16


@kernel
def _lift(table: Timetable, task: int) -> None:
    resource = table.resource[task]
    if table.duration[task] > 0 and table.start[task] != _NOWHERE:
        line = advance(table.line, table.line_from[resource])
        table.line_size[resource] -= 1
        # The task's own start still orders it, and it may be the last of the line.
        for place in range(_rank(table, resource, table.start[task]), table.line_size[resource]):
            line[place] = line[place + 1]
    table.start[task] = _NOWHERE
