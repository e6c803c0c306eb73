"""The memory of one certifying search, shared between Python and the kernels.

Tasks are renumbered so that those of one resource are adjacent: a task's *block*. A *literal*
(tail, head, lap) is the arc t(head) − t(tail) ≥ lap × C + gap(tail, head). Every schedule has
either it or its opposite, (head, tail, −lap).

The *trail* lists the arcs in force, oldest first. A *frame* has, for one depth of the tree, the
longest paths between all tasks, and then for each pair the top of the allowed range in which its
lower bound last lay. The *log* lists the proof's lines, in terms of *keys*: each names an arc that
`writing.py` derives once. Keys count the paths of the windows, then the limits, then the literals.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cyclefront.solvers.runtime.jit import Array

# numba compiles a kernel again for each constant that it is called with, unless it is wrapped so.
variable: Callable[[int], Any] = np.int64

# Places in `state`.
STATUS, DEPTH, ARCS, LINES, TERMS, LITERALS, NODES, WORK, WORK_LIMIT = range(9)
CONFLICT = 9  # the line that refutes the arcs marked as needed, or −1
PENDING, SLACK, TOTAL = 10, 11, 12  # of the lemma being written
STATE_SIZE = 13
SEARCHING, PROVEN, REFUTED, LOG_FULL, TREE_FULL = range(5)

# An entry of the trail. PATH was the longest from tail to head before it.
TAIL, HEAD, LAP, LENGTH, WHY, PATH, NEEDED, LINE, SAVED = range(9)
ENTRY_SIZE = 9
# Why it is there: as a limit, by branching, or since its opposite failed in one of three ways.
GIVEN, DECIDED, BY_BRANCH, BY_CYCLE, BY_COST = range(5)

# A line of the log is (BY_BRANCH, a line, the line for the opposite, the literal's key), or a
# lemma: (BY_CYCLE or BY_COST, where its terms begin, where they end, their total length).
LINE_SIZE = 4

LITERAL_SLOTS = 1 << 17
LEMMA_SLOTS = 1 << 17
LAP_SPAN = 1 << 32


class Workspace(NamedTuple):
    tasks: int
    products: int
    stride: int
    width: int
    frame_size: int
    cycle: int
    # The sum of t(last) − t(first) that is to be proven.
    cutoff: int
    # Above any difference of two times.
    horizon: int
    # Over a range, the factor on all times: the cycle is then one short of a multiple of it.
    modulus: int
    first_literal: int
    most_frames: int
    most_arcs: int
    most_lines: int
    most_terms: int
    most_saved: int

    # By task, and by pair within a block.
    block_begin: Array
    block_end: Array
    product: Array
    busy: Array
    gap: Array
    # By product.
    first: Array
    last: Array

    state: Array
    windows: Array
    frames: Array
    trail: Array
    # For each entry, as they were before it: the paths to its head through it, and from its head.
    through: Array
    onward: Array
    # For each entry BY_COST: `cost`, the paths from first tasks to its head, and from its tail.
    costs: Array
    # For each entry BY_BRANCH: the entries on which the failure of its opposite rests.
    saved: Array
    lines: Array
    terms: Array
    literals: Array
    lemmas: Array
    # How often failures have rested on each product and each pair.
    product_uses: Array
    pair_uses: Array

    # The paths from first tasks to last tasks, and which product's first task each last one has.
    cost: Array
    owner: Array

    # Scratch.
    other_cost: Array
    other_owner: Array
    price: Array
    previous: Array
    pending: Array
    rows: Array
    detours: Array
    residual: Array
    time: Array
