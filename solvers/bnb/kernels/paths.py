"""Longest paths between all tasks, and the holes that resources cut in them."""

from __future__ import annotations

from cyclefront.solvers.bnb.kernels.reach import rely_on
from cyclefront.solvers.bnb.kernels.workspace import BLAMED, WORK, WORK_LIMIT, Workspace
from cyclefront.solvers.runtime.jit import Pointer, kernel
from cyclefront.solvers.runtime.simd import (
    above,
    advance,
    lanes,
    larger,
    load,
    lowest_bit,
    plus,
    store,
)

# What a round of deductions came to.
FAILED, UNCHANGED, CHANGED, PAUSED = range(4)


@kernel
def add_arc(space: Workspace, paths: Pointer, tail: int, head: int, length: int) -> bool:
    """Require t(head) − t(tail) ≥ length. False if that closes a positive cycle."""
    stride = space.stride
    if length <= paths[tail * stride + head]:
        return True
    round_trip = length + paths[head * stride + tail]
    if round_trip > 0:
        rely_on(space, round_trip)
        space.state[BLAMED] = tail
        space.state[BLAMED + 1] = head
        return False
    # Listing the rows that gain without a branch is quicker than testing each in the main loop.
    count = 0
    for task in range(space.tasks):
        space.rows[count] = task
        count += paths[task * stride + tail] + length > paths[task * stride + head]
    onward = advance(paths, head * stride)
    for place in range(count):
        row = advance(paths, space.rows[place] * stride)
        to_head = row[tail] + length
        for column in range(0, space.tasks, lanes(paths)):
            store(row, column, larger(load(row, column), plus(load(onward, column), to_head)))
    space.state[WORK] += 1
    return True


@kernel
def block_bits(space: Workspace, task: int, column: int) -> int:
    """The lanes of a vector loaded at `column` that lie in the task's block."""
    count: int = min(lanes(space.duration), space.block_end[task] - column)
    return (1 << count) - 1


@kernel
def pair_place(space: Workspace, task: int, other: int) -> int:
    place: int = task * space.width + other - space.block_begin[task]
    return place


@kernel
def gap_of(space: Workspace, task: int, other: int) -> int:
    gap: int = space.gap[pair_place(space, task, other)]
    return gap


@kernel
def lap_of(space: Workspace, back: int, least: int) -> int:
    """k·C for the lowest allowed range [k·C + gap, (k + 1)·C − back] that reaches `least`."""
    lap: int = (least + back - 1) // space.cycle * space.cycle
    return lap


@kernel
def skip_holes(space: Workspace, paths: Pointer, ceilings: Pointer) -> int:
    """Raise each lower bound that would make two tasks overlap to the next allowed value."""
    outcome = UNCHANGED
    for task in range(space.tasks):
        begin = space.block_begin[task]
        row = advance(paths, task * space.stride)
        tops = advance(ceilings, task * space.width - begin)
        for column in range(begin, space.block_end[task], lanes(paths)):
            bits = above(load(row, column), load(tops, column)) & block_bits(space, task, column)
            while bits:
                other = column + lowest_bit(bits)
                bits &= bits - 1
                gap, back = gap_of(space, task, other), gap_of(space, other, task)
                lap = lap_of(space, back, row[other])
                tops[other] = lap + space.cycle - back
                if lap + gap > row[other]:
                    rely_on(space, row[other] - (lap - back))
                    if not add_arc(space, paths, task, other, lap + gap):
                        return FAILED
                    outcome = CHANGED
        if outcome == CHANGED and space.state[WORK] > space.state[WORK_LIMIT]:
            return PAUSED
    return outcome
