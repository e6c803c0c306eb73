"""One branch-and-bound tree: its memory, and the calls into the kernels."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.kernels import workspace as slot
from cyclefront.solvers.bnb.kernels.dfs import explore
from cyclefront.solvers.bnb.kernels.root import open_root
from cyclefront.solvers.bnb.kernels.workspace import Workspace
from cyclefront.solvers.bnb.windows import NO_ARCS, root_of
from cyclefront.solvers.runtime.compilation import prepare
from cyclefront.solvers.runtime.jit import Array, aligned
from cyclefront.solvers.runtime.simd import VECTOR_BYTES

MAX_STACK_BYTES = 400 * 2**20
_FIRST_CAPACITY = 32
# Kernels add up to four differences of times, and narrower numbers make shorter rows.
_HORIZONS: dict[type[np.signedinteger], int] = {
    np.int16: 2**13 - 1,
    np.int32: 2**29 - 1,
    np.int64: 2**60,
}
_NO_TIMES, _NOTHING_KEPT = np.zeros(0, np.int64), np.zeros(0, np.bool_)


class Tree:
    """Seeks flow times below a cutoff at one cycle. Times count 1/`scale` of a tick.

    Effort is a repeatable measure of work, roughly in nanoseconds.
    """

    def __init__(self, shop: ShopArrays, cycle: int, scale: int, modulus: int = 0) -> None:
        self.shop, self.cycle, self.scale, self.modulus = shop, cycle, scale, modulus
        self.least = shop.work * scale
        self.state = np.zeros(slot.STATE_SIZE, np.int64)
        self.state[slot.TOP] = -1
        self.out_of_memory = False
        self._horizon = self._unit = 0

    @property
    def cutoff(self) -> int:
        return int(self.state[slot.CUTOFF])

    @property
    def nodes(self) -> int:
        return int(self.state[slot.NODES])

    @property
    def open_nodes(self) -> int:
        return int(self.state[slot.TOP] - self.state[slot.BOTTOM]) + 1

    @property
    def bytes_held(self) -> int:
        return int(self._space.frames.nbytes) if self._horizon else 0

    def open_root(
        self,
        cutoff: int,
        times: Array = _NO_TIMES,
        kept: Array = _NOTHING_KEPT,
        waiting: int | None = None,
        leeway: int | None = None,
        drift: int | None = None,
    ) -> int:
        """Start anew, and return the effort spent. No product may wait more than `waiting`.

        With unwrapped `times`, in block order, the `kept` tasks keep their structure. Then
        each product may be held to `leeway` more waiting than it has there, and to within `drift`
        of its place. With no `times`, `leeway` counts from the least that it can wait.
        """
        if waiting is None:
            # With a modulus the last digits are slopes, so "below" cannot be had by subtracting 1.
            waiting = cutoff - self.least - (0 if self.modulus else 1)
        shop, blocks = self.shop, self.shop.blocks
        # No wait need exceed a cycle, which also keeps these within 64 bits.
        waits = np.full(shop.products, min(waiting, shop.most_steps * self.cycle))
        if leeway is not None and not len(times):
            fastest = np.array(shop.instance.flat.fastest) - shop.route
            waits = np.minimum(waits, fastest * self.scale + leeway)
        elif leeway is not None:
            own = (
                times[blocks.last]
                - times[blocks.first]
                - blocks.lags_before[blocks.last] * self.scale
            )
            waits = np.minimum(waits, own + leeway)
        self._fit(shop.span(self.cycle, self.scale, waiting))
        space = self._space
        root = root_of(
            shop, self.cycle, self.scale, times, None if self.modulus else waiting, drift
        )
        space.held[:], space.held_from[:], space.held_to[:], arcs = root
        before = int(self.state[slot.WORK])
        open_root(space, cutoff, waits, arcs, times, kept)
        return (int(self.state[slot.WORK]) - before) * self._unit

    def explore(self, effort: int) -> int:
        """Search on for about this much effort, and return the effort spent."""
        before = int(self.state[slot.WORK])
        explore(self._space, effort // self._unit)
        if self.state[slot.TOP] >= self._space.capacity - 1:
            self._grow()
        return (int(self.state[slot.WORK]) - before + 8) * self._unit

    def take_found(self) -> Array | None:
        """The unwrapped times, in input order, of a schedule found since the last call."""
        if not self.state[slot.FOUND]:
            return None
        self.state[slot.FOUND] = 0
        return self._space.best[self.shop.blocks.place]

    def set_cutoff(self, cutoff: int) -> None:
        """While nodes are open, the cutoff may only fall: what was pruned does not come back."""
        self.state[slot.CUTOFF] = cutoff

    def bound(self) -> int:
        """Every schedule of an open node has at least this flow time."""
        bottom, top = self.state[slot.BOTTOM], self.state[slot.TOP]
        if top < bottom:
            return self.cutoff
        return min(self.cutoff, int(self._space.arcs[bottom : top + 1, slot.BOUND].min()))

    def limit_reach(self, steps: int) -> None:
        self.state[slot.REACH : slot.REACH + 2] = steps, 1

    def reach(self) -> Fraction:
        """How far beyond the cycle every deduction since `limit_reach` holds."""
        return Fraction(int(self.state[slot.REACH]), int(self.state[slot.REACH + 1]))

    def learn_from(self, other: Tree) -> None:
        """Branch first where another tree on this shop has lately failed."""
        mine, theirs = self._space, other._space
        shared = 1 + mine.products + mine.tasks
        width = min(mine.width, theirs.width)
        mine.weight[:shared] = theirs.weight[:shared]
        pairs = (space.weight[shared:].reshape(mine.tasks, -1) for space in (mine, theirs))
        np.copyto(*(each[:, :width] for each in pairs))

    def take_over(self, other: Tree) -> None:
        """Move here the other tree's oldest open node, which has the most work below it."""
        self._fit(other._horizon, exactly=True)
        mine, theirs, bottom = self._space, other._space, other.state[slot.BOTTOM]
        mine.frames[0], mine.arcs[0] = theirs.frames[bottom], theirs.arcs[bottom]
        mine.weight[:] = theirs.weight
        other.state[slot.BOTTOM] += 1
        self.state[slot.BOTTOM] = self.state[slot.TOP] = 0
        self.state[slot.CUTOFF] = other.cutoff

    def _fit(self, span: int, exactly: bool = False) -> None:
        if span == self._horizon or (span < self._horizon and not exactly):
            return
        dtype = next(dtype for dtype, horizon in _HORIZONS.items() if span <= horizon)
        self._horizon = _HORIZONS[dtype]
        self._space = space = self._allocate(dtype)
        self._unit = 40 + space.tasks * (2 + space.stride * space.frames.itemsize // 128)
        prepare(open_root, dtype, space, 0, _NO_TIMES, NO_ARCS, _NO_TIMES, _NOTHING_KEPT)
        prepare(explore, dtype, space, 0)

    def _allocate(self, dtype: type[np.signedinteger]) -> Workspace:
        blocks, tasks, products = self.shop.blocks, self.shop.tasks, self.shop.products
        lanes, widest = VECTOR_BYTES // np.dtype(dtype).itemsize, blocks.gap.shape[1]
        stride, width = -(-tasks // lanes) * lanes, -(-widest // lanes) * lanes
        weight = np.zeros(1 + products + tasks + tasks * width)
        weight[0] = 1
        wide = np.zeros((10, tasks), np.int64)
        # Each has a spare row, since a vector loaded inside one row may run into the next.
        narrow = aligned(products + 4, stride, dtype)
        gap = aligned(tasks + 1, width, dtype)
        gap[:tasks, :widest] = blocks.gap * self.scale
        return Workspace(
            tasks=tasks,
            products=products,
            stride=stride,
            width=width,
            frame_size=tasks * (stride + width),
            capacity=_FIRST_CAPACITY,
            cycle=self.cycle,
            horizon=self._horizon,
            modulus=self.modulus,
            chain_cutoff=self._chain_cutoff(),
            overhang=self.shop.overhang * self.scale,
            gap=gap,
            duration=(blocks.hold * self.scale).astype(dtype),
            block_begin=blocks.begin,
            block_end=blocks.end,
            product=blocks.product,
            step=blocks.step,
            lags_before=blocks.lags_before * self.scale,
            busy=blocks.load * (self.scale / self.cycle),
            first=blocks.first,
            last=blocks.last,
            held=wide[8, :products],
            held_from=wide[0, :products],
            held_to=wide[9, :products],
            state=self.state,
            frames=aligned(_FIRST_CAPACITY, tasks * (stride + width), dtype),
            arcs=np.zeros((_FIRST_CAPACITY, slot.ARC_SIZE), np.int64),
            best=wide[1],
            weight=weight,
            owner=np.arange(products, dtype=np.int64),
            row_price=wide[2],
            column_price=wide[3],
            cost=np.empty(products * products, np.int64),
            distance=wide[4],
            previous=wide[5],
            settled=wide[6],
            rows=wide[7],
            detours=narrow[2:],
            residual=aligned(tasks + 1, width, dtype),
            time=narrow[0],
            phase=narrow[1],
        )

    def _chain_cutoff(self) -> int:
        """Beyond a few tasks' worth of waiting, exact times on the bottleneck refute little."""
        blocks = self.shop.blocks
        size = int(blocks.end[0])
        if int(blocks.hold[:size].sum()) * self.scale != self.cycle:
            return 0
        return self.least + 2 * self.cycle // size

    def _grow(self) -> None:
        space = self._space
        capacity = min(2 * space.capacity, MAX_STACK_BYTES // space.frames[0].nbytes)
        self.out_of_memory = capacity <= space.capacity
        if not self.out_of_memory:
            frames = aligned(capacity, space.frame_size, space.frames.dtype.type)
            frames[: space.capacity] = space.frames
            arcs = np.resize(space.arcs, (capacity, slot.ARC_SIZE))
            self._space = space._replace(capacity=capacity, frames=frames, arcs=arcs)
