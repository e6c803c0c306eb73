"""Root nodes: of the whole problem, and of a neighbourhood of one schedule."""

from __future__ import annotations

from cyclefront.solvers.bnb.kernels.paths import add_arc, gap_of
from cyclefront.solvers.bnb.kernels.workspace import (
    ARC_SIZE,
    BOTTOM,
    CUTOFF,
    FOUND,
    TOP,
    WORK,
    Workspace,
)
from cyclefront.solvers.runtime.jit import Array, entry, kernel
from cyclefront.solvers.runtime.simd import advance, pointers


@entry
def open_root(
    arrays: Workspace, cutoff: int, waiting: Array, arcs: Array, times: Array, kept: Array
) -> None:
    """Open the root of a search for flow times below `cutoff`. `waiting` is by product.

    `arcs` has rows of (tail, head, length). With no `times`, this is the whole problem. Otherwise
    the `kept` tasks keep the structure that they have in `times`.
    """
    space = pointers(arrays)
    state = space.state
    state[BOTTOM] = state[TOP] = state[FOUND] = 0
    state[CUTOFF] = cutoff
    state[WORK] += 8
    for place in range(ARC_SIZE):
        space.arcs[place] = 0
    _lay_routes(space, waiting)
    _reset_ceilings(space)
    for row in range(len(arcs)):
        if not add_arc(space, space.frames, arcs[row, 0], arcs[row, 1], arcs[row, 2]):
            state[TOP] = -1
            return
    if len(times) == 0:
        return
    for task in range(space.tasks):
        space.time[task] = times[task]
        space.phase[task] = times[task] % space.cycle if kept[task] else -1
    for task in range(space.tasks):
        if space.block_begin[task] == task and not _keep_order(space, task):
            state[TOP] = -1
            return


@kernel
def _lay_routes(space: Workspace, most_waiting: Array) -> None:
    """Tie each product together, and put its held task in its window."""
    for task in range(space.tasks):
        product = space.product[task]
        held, waiting = space.held[product], most_waiting[product]
        space.time[task] = _along(space, task, held, waiting) - space.held_to[product]
        space.phase[task] = space.held_from[product] + _along(space, held, task, waiting)
    for task in range(space.tasks):
        row = advance(space.frames, task * space.stride)
        to_zero, waiting = space.time[task], most_waiting[space.product[task]]
        for other in range(space.tasks):
            row[other] = to_zero + space.phase[other]
        for other in range(space.tasks):
            if space.product[other] == space.product[task]:
                row[other] = _along(space, task, other, waiting)


@kernel
def _along(space: Workspace, task: int, other: int, waiting: int) -> int:
    """The least t(other) − t(task) within a product. No single wait need exceed a cycle."""
    steps_back = max(0, space.step[task] - space.step[other])
    least: int = space.lags_before[other] - space.lags_before[task]
    least -= min(waiting, steps_back * space.cycle)
    return least


@kernel
def _reset_ceilings(space: Workspace) -> None:
    ceilings = advance(space.frames, space.tasks * space.stride)
    for place in range(space.tasks * space.width):
        ceilings[place] = -space.horizon
    for task in range(space.tasks):
        if space.duration[task] > 0:
            ceilings[task * space.width + task - space.block_begin[task]] = space.horizon


@kernel
def _keep_order(space: Workspace, begin: int) -> bool:
    """Chain a block's kept tasks (those with a phase) round the cycle as they stand in `time`."""
    order, count = space.previous, 0
    for task in range(begin, space.block_end[begin]):
        if space.phase[task] >= 0:
            place = count
            while place > 0 and space.phase[order[place - 1]] > space.phase[task]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = task
            count += 1
    for place in range(count):
        task, following = order[place], order[(place + 1) % count]
        laps = space.time[following] - space.phase[following] - space.time[task] + space.phase[task]
        if place == count - 1:
            laps -= space.cycle
        if not add_arc(space, space.frames, task, following, laps + gap_of(space, task, following)):
            return False
    return True
