"""Choosing the overlap to branch on."""

from __future__ import annotations

import math

from cyclefront.solvers.bnb.kernels.paths import block_bits, gap_of, pair_place
from cyclefront.solvers.bnb.kernels.residual import residual_at
from cyclefront.solvers.bnb.kernels.workspace import Workspace
from cyclefront.solvers.runtime.jit import Pointer, kernel
from cyclefront.solvers.runtime.simd import (
    above,
    advance,
    lanes,
    load,
    lowest_bit,
    plus,
    store,
    within,
)

_RECENCY = 1.001
_RESCALE_AT = 1e30


@kernel
def worst_overlap(space: Workspace, paths: Pointer, margin: int) -> tuple[int, int]:
    """Time the relaxation into `time`; return (i, j) where j is too soon after i, or (−1, −1)."""
    for column in range(0, space.tasks, lanes(paths)):
        store(space.time, column, residual_at(space, paths, column))
    for task in range(space.tasks):
        space.phase[task] = space.time[task] % space.cycle
    worst, worst_score = (-1, -1), -1.0
    for task in range(space.tasks):
        gaps = advance(space.gap, task * space.width - space.block_begin[task])
        for column in range(space.block_begin[task], space.block_end[task], lanes(paths)):
            later = plus(load(space.phase, column), -space.phase[task])
            gap = load(gaps, column)
            bits = above(gap, later) & within(later, space.cycle)
            bits |= above(gap, plus(later, space.cycle))
            bits &= block_bits(space, task, column)
            if 0 <= task - column < lanes(paths):
                bits &= ~(1 << (task - column))
            while bits:
                other = column + lowest_bit(bits)
                bits &= bits - 1
                score = _score(space, paths, task, other, margin)
                if score > worst_score:
                    worst, worst_score = (task, other), score
    return worst


@kernel
def overlap_of(space: Workspace, task: int, other: int) -> tuple[int, int]:
    """How long after `task` the other starts within the cycle, and the multiple of C left over."""
    into = space.phase[other] - space.phase[task]
    if into < 0:
        into += space.cycle
    return into, space.time[other] - space.time[task] - into


@kernel
def price(space: Workspace, tail: int, head: int, length: int) -> int:
    """The least by which requiring t(head) − t(tail) ≥ length raises the bound."""
    rise: int = max(0, length + space.residual[pair_place(space, head, tail)])
    return rise


@kernel
def _score(space: Workspace, paths: Pointer, task: int, other: int, margin: int) -> float:
    """Favour pairs with little room, recent failures and costly children. Any choice is sound."""
    here, there = gap_of(space, task, other), gap_of(space, other, task)
    into, lap = overlap_of(space, task, other)
    forward, backward = pair_place(space, task, other), pair_place(space, other, task)
    least = max(advance(paths, task * space.stride)[other], space.residual[forward] - margin)
    most = -max(advance(paths, other * space.stride)[task], space.residual[backward] - margin)
    together = float(here + there)
    room = max(float(most - least), together)
    prices = (price(space, task, other, lap + here) + 0.15 * together) * (
        price(space, other, task, there - lap) + 0.15 * together
    )
    depth = min(here - into, there + into)
    fresh, by_product, by_task, by_pair = _weights(space)
    failures = (
        (fresh + by_product[space.product[task]])
        * (fresh + by_product[space.product[other]])
        * (fresh + by_pair[forward])
        * math.sqrt((fresh + by_task[task]) * (fresh + by_task[other]))
    )
    crowding = space.busy[task] ** 2 * together**3 / room**7
    score: float = crowding * failures * prices * math.sqrt(depth)
    return score


@kernel
def _weights(space: Workspace) -> tuple[float, Pointer, Pointer, Pointer]:
    by_task = advance(space.weight, 1 + space.products)
    return space.weight[0], advance(space.weight, 1), by_task, advance(by_task, space.tasks)


@kernel
def failures_of(space: Workspace, task: int) -> float:
    failures: float = _weights(space)[1][space.product[task]]
    return failures


@kernel
def blame(space: Workspace, task: int, other: int) -> None:
    """Remember that a pair took part in a failure. Recent failures weigh more."""
    if task == other:
        return
    fresh, by_product, by_task, by_pair = _weights(space)
    for one, two in ((task, other), (other, task)):
        by_product[space.product[one]] += fresh
        by_task[one] += fresh
        by_pair[pair_place(space, one, two)] += fresh
    space.weight[0] *= _RECENCY
    if fresh > _RESCALE_AT:
        for place in range(1 + space.products + space.tasks * (1 + space.width)):
            # The floor keeps old weights clear of slow subnormal arithmetic.
            space.weight[place] = max(space.weight[place] / _RESCALE_AT, 1e-9)
