"""The depth-first search. It runs in slices, so Python can watch the clock between them."""

from __future__ import annotations

from cyclefront.solvers.bnb.kernels.assignment import assignment_bound
from cyclefront.solvers.bnb.kernels.branching import blame, overlap_of, price, worst_overlap
from cyclefront.solvers.bnb.kernels.chain import BROKEN, OPEN, next_link, room_of
from cyclefront.solvers.bnb.kernels.paths import (
    CHANGED,
    FAILED,
    UNCHANGED,
    add_arc,
    gap_of,
    skip_holes,
)
from cyclefront.solvers.bnb.kernels.reach import rely_on
from cyclefront.solvers.bnb.kernels.residual import find_residual, fix_by_cost
from cyclefront.solvers.bnb.kernels.workspace import (
    ARC_SIZE,
    BLAMED,
    BOTTOM,
    BOUND,
    CUTOFF,
    FOUND,
    HEAD,
    LENGTH,
    NODES,
    TAIL,
    TOP,
    WORK,
    WORK_LIMIT,
    Workspace,
)
from cyclefront.solvers.runtime.jit import Pointer, entry, kernel
from cyclefront.solvers.runtime.simd import advance, lanes, load, pointers, store


@entry
def explore(arrays: Workspace, work: int) -> bool:
    """Search for about `work` more. True once no node is open: nothing is below the cutoff."""
    space = pointers(arrays)
    state = space.state
    state[WORK_LIMIT] = state[WORK] + work
    while state[BOTTOM] <= state[TOP] < space.capacity - 1 and state[WORK] <= state[WORK_LIMIT]:
        paths = advance(space.frames, state[TOP] * space.frame_size)
        arc = advance(space.arcs, state[TOP] * ARC_SIZE)
        state[BLAMED] = state[BLAMED + 1] = 0
        outcome = _settle(space, paths, arc)
        if outcome == FAILED:
            blame(space, arc[TAIL], arc[HEAD])
            blame(space, state[BLAMED], state[BLAMED + 1])
            state[TOP] -= 1
            state[NODES] += 1
        elif outcome == UNCHANGED:
            _branch(space, paths, arc)
            state[NODES] += 1
    exhausted: bool = state[TOP] < state[BOTTOM]
    return exhausted


@kernel
def _settle(space: Workspace, paths: Pointer, arc: Pointer) -> int:
    """Deduce to a fixed point, leaving the bound in the arc. A paused node is settled again."""
    space.state[WORK] += 1
    if _beaten(space, arc[BOUND]) or not add_arc(space, paths, arc[TAIL], arc[HEAD], arc[LENGTH]):
        return FAILED
    ceilings = advance(paths, space.tasks * space.stride)
    outcome = CHANGED
    while outcome == CHANGED:
        outcome = skip_holes(space, paths, ceilings)
        if outcome == UNCHANGED:
            space.state[WORK] += 2 + space.products // 2
            arc[BOUND] = assignment_bound(space, paths)
            if _beaten(space, arc[BOUND]):
                return FAILED
            find_residual(space, paths)
            outcome = fix_by_cost(space, paths, ceilings, space.state[CUTOFF] - arc[BOUND])
    return outcome


@kernel
def _beaten(space: Workspace, bound: int) -> bool:
    if bound < space.state[CUTOFF]:
        return False
    rely_on(space, bound - space.state[CUTOFF])
    return True


@kernel
def _branch(space: Workspace, paths: Pointer, arc: Pointer) -> None:
    """Split on an overlap; with none, the relaxed timing is the node's best schedule."""
    state, bound = space.state, arc[BOUND]
    task, other = worst_overlap(space, paths, state[CUTOFF] - bound)
    if task < 0:
        state[CUTOFF] = state[FOUND] = bound
        for each in range(space.tasks):
            space.best[each] = space.time[each]
        state[TOP] -= 1
        return
    if state[CUTOFF] <= space.chain_cutoff and 2 * room_of(space, paths, task, other) > space.cycle:
        chain, tail, head, length = next_link(space, paths)
        if chain == BROKEN:
            state[TOP] -= 1
            return
        if chain == OPEN:
            # Some best schedule has whole times, so nothing is lost between the two children.
            _set_arc(advance(arc, ARC_SIZE), tail, head, length, bound)
            _set_arc(arc, head, tail, 1 - length, bound)
            _push(space, paths)
            return
    into, lap = overlap_of(space, task, other)
    gap, back = gap_of(space, task, other), gap_of(space, other, task)
    after, before = lap + gap, back - lap
    after_price, before_price = price(space, task, other, after), price(space, other, task, before)
    after_first = after_price < before_price or (
        after_price == before_price and gap - into <= back + into
    )
    _set_arc(advance(arc, ARC_SIZE * after_first), task, other, after, bound + after_price)
    _set_arc(advance(arc, ARC_SIZE * (not after_first)), other, task, before, bound + before_price)
    _push(space, paths)


@kernel
def _push(space: Workspace, paths: Pointer) -> None:
    for place in range(0, space.frame_size, lanes(paths)):
        store(paths, space.frame_size + place, load(paths, place))
    space.state[TOP] += 1


@kernel
def _set_arc(arc: Pointer, tail: int, head: int, length: int, bound: int) -> None:
    arc[TAIL], arc[HEAD], arc[LENGTH], arc[BOUND] = tail, head, length, bound
