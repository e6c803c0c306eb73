"""The memory of one branch and bound, shared between Python and the kernels.

Tasks are renumbered so that those of one resource are adjacent: a task's *block*. Task 0, the
anchor, is the longest on the bottleneck. A task that holds nothing has an empty block.

Times are those of `Flat`. The kernels know a shop only as lags, arcs and pair gaps.

A *frame* is one open node. It starts with the matrix `paths`, where paths[i * stride + j] is a
lower bound on t(j) − t(i) in unwrapped time. Then comes `ceilings`: for task i and each j of its
block, the top of the allowed range in which that lower bound last lay.
"""

from __future__ import annotations

from typing import NamedTuple

from cyclefront.solvers.runtime.jit import Array

# Places in `state`.
BOTTOM = 0  # the open nodes are the frames from BOTTOM to TOP
TOP = 1
CUTOFF = 2  # only flow times below this are sought
FOUND = 3  # the flow time of `best`, or 0
NODES = 4
WORK = 5  # arcs added, and other steps priced in arcs
WORK_LIMIT = 6
BLAMED = 7  # two places: the pair whose arc last failed
REACH = 9  # two places, a fraction: how far beyond the cycle every deduction still holds
STATE_SIZE = 11

# Each frame has a pending arc t(head) − t(tail) ≥ length, and a bound known before adding it.
TAIL, HEAD, LENGTH, BOUND = range(4)
ARC_SIZE = 4


class Workspace(NamedTuple):
    tasks: int
    products: int
    stride: int
    width: int
    frame_size: int
    capacity: int
    cycle: int
    # Above any difference of two times.
    horizon: int
    # 0, or the number whose remainders carry slopes in the cycle: see `reach.py`.
    modulus: int
    # The highest cutoff at which `chain.py` is used: 0 unless the bottleneck is never idle.
    chain_cutoff: int
    # What the flow time has beyond the distances from first tasks to last ones.
    overhang: int

    # By task, then by place in its block: the least distance to that task, round the cycle.
    gap: Array
    # By task.
    duration: Array
    block_begin: Array
    block_end: Array
    product: Array
    step: Array
    lags_before: Array
    # The share of the cycle in which its resource is busy.
    busy: Array
    # By product.
    first: Array
    last: Array
    held: Array
    held_from: Array
    held_to: Array

    state: Array
    frames: Array
    arcs: Array
    best: Array
    # Recent failures: the next increment, then by product, by task, and by pair within a block.
    weight: Array

    # The assignment, kept from node to node as a warm start.
    owner: Array
    row_price: Array
    column_price: Array

    # Scratch.
    cost: Array
    distance: Array
    previous: Array
    settled: Array
    rows: Array
    detours: Array
    residual: Array
    time: Array
    phase: Array
