"""Longest paths when the assigned ones are held tight, and the deductions that they allow.

The flow time exceeds the bound by the sum of the assigned paths' slacks. A residual path uses each
assigned path backwards at most once, so t(j) − t(i) ≥ R[i][j] − (flow time − bound).
"""

from __future__ import annotations

from cyclefront.solvers.bnb.kernels.paths import (
    CHANGED,
    FAILED,
    PAUSED,
    UNCHANGED,
    add_arc,
    block_bits,
    gap_of,
    lap_of,
)
from cyclefront.solvers.bnb.kernels.reach import rely_on
from cyclefront.solvers.bnb.kernels.workspace import WORK, WORK_LIMIT, Workspace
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


@kernel
def find_residual(space: Workspace, paths: Pointer) -> None:
    """Fill `residual` for the pairs that share a resource: no others are ever asked for."""
    _find_detours(space, paths)
    for task in range(space.tasks):
        begin = space.block_begin[task]
        row = advance(paths, task * space.stride)
        for column in range(begin, space.block_end[task], lanes(paths)):
            store(
                space.residual, task * space.width + column - begin, residual_at(space, row, column)
            )


@kernel
def residual_at(space: Workspace, row: Pointer, column: int) -> Pointer:
    """One vector of R, for the task whose row of paths is given."""
    longest = load(row, column)
    for product in range(space.products):
        detour = load(space.detours, product * space.stride + column)
        longest = larger(longest, plus(detour, row[space.last[product]]))
    return longest


@kernel
def _find_detours(space: Workspace, paths: Pointer) -> None:
    """From each last task, the longest paths that begin by going back along its assigned path."""
    stride, step = space.stride, lanes(paths)
    for product in range(space.products):
        from_first = advance(paths, space.first[space.owner[product]] * stride)
        back = -from_first[space.last[product]]
        for column in range(0, space.tasks, step):
            store(space.detours, product * stride + column, plus(load(from_first, column), back))
    for via in range(space.products):
        onward = advance(space.detours, via * stride)
        for product in range(space.products):
            row = advance(space.detours, product * stride)
            to_via = row[space.last[via]]
            for column in range(0, space.tasks, step):
                store(row, column, larger(load(row, column), plus(load(onward, column), to_via)))


@kernel
def fix_by_cost(space: Workspace, paths: Pointer, ceilings: Pointer, room: int) -> int:
    """Lift pairs over the holes below which the bound would rise by `room` or more."""
    outcome = UNCHANGED
    if room > 2 * space.horizon:
        return outcome
    for task in range(space.tasks):
        begin = space.block_begin[task]
        residual = advance(space.residual, task * space.width - begin)
        tops = advance(ceilings, task * space.width - begin)
        for column in range(begin, space.block_end[task], lanes(paths)):
            bits = above(plus(load(residual, column), 1 - room), load(tops, column))
            bits &= block_bits(space, task, column)
            while bits:
                other = column + lowest_bit(bits)
                bits &= bits - 1
                too_low, back = residual[other] - room, gap_of(space, other, task)
                lap = lap_of(space, back, too_low + 1)
                rely_on(space, too_low - (lap - back))
                if not add_arc(space, paths, task, other, lap + gap_of(space, task, other)):
                    return FAILED
                outcome = CHANGED
        if outcome == CHANGED and space.state[WORK] > space.state[WORK_LIMIT]:
            return PAUSED
    return outcome
