"""The search behind one certificate: its memory, and the calls into the kernels."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.proofs.program import Arc, Program, shop_of
from cyclefront.solvers.certify.kernels import workspace as at
from cyclefront.solvers.certify.kernels.refutation import refute
from cyclefront.solvers.certify.kernels.windows import close_windows
from cyclefront.solvers.runtime.compilation import prepare
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.runtime.simd import VECTOR_BYTES

MAX_TREE_BYTES = 400 << 20
_SLICE = 2 * 10**8  # cells of paths, some tens of milliseconds


class Blocks(NamedTuple):
    """The kernels' order of the program's starts. `order` has each one's number in the program."""

    order: list[int]
    place: Array
    begin: Array
    end: Array
    product: Array
    load: Array


@lru_cache(maxsize=4)
def _blocks(instance: Instance) -> Blocks:
    shop, resources = shop_of(instance), [task[0] for route in instance.routes for task in route]
    paired = {arc.tail for pair in shop.pairs for arc in pair}
    block = np.array([resources[i] if i in paired else -1 - i for i in range(shop.starts)])
    load = np.array(
        [float(instance.loads[b] / instance.bottleneck) if b >= 0 else 0 for b in block]
    )
    order = np.lexsort((block, -load))
    _, firsts, inverse, sizes = np.unique(block[order], True, True, True)
    product = np.searchsorted(shop.last, order).clip(max=len(shop.last) - 1)
    begin, end = firsts[inverse], (firsts + sizes)[inverse]
    return Blocks(order.tolist(), np.argsort(order), begin, end, product, load[order])


class Search:
    """Looks for a schedule that would refute the program's statement, and logs why there is none.

    For a range it runs at a cycle just short of the end: times are multiplied by a large modulus
    and the cycle is one less, so a length's remainder tells how many laps it has.
    """

    def __init__(self, instance: Instance, program: Program, most_terms: int) -> None:
        self.program, self.blocks, shop = program, _blocks(instance), program.shop
        arcs = [*shop.windows, *shop.limits, *(arc for pair in shop.pairs for arc in pair)]
        longest = max((abs(int(arc.time * program.scale)) for arc in arcs), default=0)
        steps, laps = max(map(len, instance.routes)), max([1, *(-w.laps for w in shop.windows)])
        span = (2 * steps + 4) * (laps * program.cycle + longest)
        self.modulus = 0
        if program.statement.is_range:
            if (program.statement.intercept or 0) * program.scale % 1:
                raise LimitError("its intercept is no whole number of the instance's time steps")
            steepest = (len(shop.first) + 2) * shop.starts * (span // program.cycle)
            self.modulus = 1 << (8 * steepest).bit_length()
        self._factor = self.modulus or 1
        self._cycle = program.cycle * self._factor - bool(self.modulus)
        self._horizon = span * self._factor
        if 16 * (len(shop.first) + 4) * self._horizon >= 2**63:
            raise LimitError("its times need more than 64 bits")
        narrow = 8 * self._horizon < 2**31 and not self.modulus
        self.space = self._allocate(np.int32 if narrow else np.int64, most_terms)
        self._limits = self._table(shop.limits)
        self.last_arc = self._open_root()

    def run(self, deadline: Deadline) -> int:
        """The status at the end, or at the deadline."""
        space = self.space
        prepare(refute, space.frames.dtype, space, self._limits, 0)
        while space.state[at.STATUS] == at.SEARCHING and not deadline.expired():
            refute(space, self._limits, _SLICE // (space.frame_size + 10_000))
        return int(space.state[at.STATUS])

    def _table(self, arcs: list[Arc]) -> Array:
        """Rows of tail, head and length. An arc below every path is as good as one just there."""
        place, factor = self.blocks.place.tolist(), self.program.scale * self._factor
        rows = [
            (place[tail], place[head], max(int(time * factor) + laps * self._cycle, -self._horizon))
            for _, tail, head, time, laps in arcs
        ]
        return np.array(rows, np.int64).reshape(-1, 3)

    def _cutoff(self) -> int:
        statement, shop, far = self.program.statement, self.program.shop, 2**62
        if statement.intercept is None:
            return far
        flow_time = statement.slope * statement.end + statement.intercept
        at_end = (flow_time - shop.last_durations) * self.program.scale
        cutoff = math.ceil(at_end) * self._factor
        if self.modulus:
            # A sum that only ties with the line at the end must not be the steeper of the two.
            steepest = self.modulus // 2
            cutoff -= min(math.floor(statement.slope), steepest) if at_end % 1 == 0 else steepest
        return max(-far, min(cutoff, far))

    def _allocate(self, kind: type[np.signedinteger], most_terms: int) -> at.Workspace:
        """Room for the largest proof allowed. Pages that are never touched cost nothing."""
        shop, blocks, size = self.program.shop, self.blocks, np.dtype(kind).itemsize
        tasks, products, lanes = shop.starts, len(shop.first), VECTOR_BYTES // size
        stride, width = (
            -(-int(n) // lanes) * lanes for n in (tasks, max(blocks.end - blocks.begin))
        )
        frame, costs = tasks * (stride + width), products * (products + 2)
        most_frames = 1 + min(MAX_TREE_BYTES // 2 // (frame * size), 1 << 12)
        most_arcs = min(MAX_TREE_BYTES // 2 // ((2 * stride + costs) * size), 1 << 17)
        most_lines, most_saved = most_terms // 4 + 1000, 1 << 22

        def room(count: int, dtype: type[np.generic] = kind) -> Array:
            return np.empty(count + lanes, dtype)

        return at.Workspace(
            tasks=tasks,
            products=products,
            stride=stride,
            width=width,
            frame_size=frame,
            cycle=self._cycle,
            cutoff=self._cutoff(),
            horizon=self._horizon,
            modulus=self.modulus,
            first_literal=tasks * tasks + len(shop.limits),
            most_frames=most_frames,
            most_arcs=most_arcs,
            most_lines=most_lines,
            most_terms=most_terms,
            most_saved=most_saved,
            block_begin=blocks.begin,
            block_end=blocks.end,
            product=blocks.product,
            busy=blocks.load,
            gap=np.zeros(tasks * width, kind),
            first=blocks.place[shop.first],
            last=blocks.place[shop.last],
            state=np.zeros(at.STATE_SIZE, np.int64),
            windows=np.zeros(tasks * stride, kind),
            frames=room(most_frames * frame),
            trail=room(most_arcs * at.ENTRY_SIZE, np.int64),
            through=room(most_arcs * stride),
            onward=room(most_arcs * stride),
            costs=room(most_arcs * costs),
            saved=room(most_saved, np.int32),
            lines=room(most_lines * at.LINE_SIZE, np.int64),
            terms=room(most_terms, np.int32),
            literals=np.zeros(at.LITERAL_SLOTS, np.int64),
            lemmas=np.zeros(2 * at.LEMMA_SLOTS, np.int64),
            product_uses=np.full(products, 20.0),
            pair_uses=np.full(tasks * width, 3.0),
            cost=room(products * products, np.int64),
            owner=np.arange(products, dtype=np.int64),
            other_cost=room(products * products, np.int64),
            other_owner=room(products, np.int64),
            price=room(products, np.int64),
            previous=room(products, np.int64),
            pending=room(3 * (most_arcs + 2 * products + 2), np.int64),
            rows=room(tasks, np.int64),
            detours=room(products * stride),
            residual=room(tasks * width),
            time=room(stride),
        )

    def _open_root(self) -> Array:
        """Return, for each path of the windows, which of their arcs comes last."""
        space, shop, begin = self.space, self.program.shop, self.blocks.begin
        tasks, arcs = space.tasks, self._table(shop.windows)
        last_arc, lengths = np.zeros((2, tasks, tasks), np.int64)
        prepare(close_windows, None, arcs, lengths, last_arc)
        close_windows(arcs, lengths, last_arc)
        space.windows.reshape(tasks, -1)[:, :tasks] = lengths
        space.frames[: space.windows.size] = space.windows
        tops = space.frames[space.windows.size : space.frame_size].reshape(tasks, -1)
        tops[:] = -2 * space.horizon
        tops[np.arange(tasks), np.arange(tasks) - begin] = 2 * space.horizon
        gaps = self._table([arc._replace(laps=0) for pair in shop.pairs for arc in pair])
        space.gap[gaps[:, 0] * space.width + gaps[:, 1] - begin[gaps[:, 0]]] = gaps[:, 2]
        space.state[at.CONFLICT] = -1
        return last_arc
