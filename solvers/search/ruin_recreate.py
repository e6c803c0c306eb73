"""The memory of the timetable kernel, and the calls into it."""

from __future__ import annotations

import numpy as np

from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.runtime.compilation import prepare
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.kernels import ruin_recreate as slot
from cyclefront.solvers.search.kernels.ruin_recreate import Timetable, anneal

_EFFORT_PER_WORK = 2


class RuinRecreate:
    """A timetable that wanders from a feasible schedule and remembers the best one it met."""

    def __init__(self, shop: ShopArrays, cycle: int, scale: int, seed: int) -> None:
        self._timed = np.flatnonzero(shop.ticks)
        self._sizes = np.bincount(shop.resource[self._timed], minlength=shop.resources)
        self._table = Timetable(
            cycle=cycle,
            products=shop.products,
            duration=shop.ticks * scale,
            resource=shop.resource,
            product=shop.product,
            first=shop.first,
            pivot=shop.pivot,
            line_from=(np.cumsum(self._sizes) - self._sizes).astype(np.int64),
            line_size=self._sizes.astype(np.int64),
            line=np.zeros(len(self._timed), np.int64),
            start=np.zeros(shop.tasks, np.int64),
            best=np.zeros(shop.tasks, np.int64),
            undo=np.zeros(shop.tasks, np.int64),
            removed=np.zeros(slot.MOST_REMOVED + 1, np.int64),
            state=np.zeros(slot.STATE_SIZE, np.int64),
        )
        self._table.state[slot.RANDOM] = seed
        prepare(anneal, None, self._table, 0, 0.0)

    def start_from(self, starts: Array) -> None:
        table, timed = self._table, self._timed
        table.start[:] = table.best[:] = starts % table.cycle
        table.line[:] = timed[np.lexsort((table.start[timed], table.resource[timed]))]
        table.state[slot.FLOW] = table.state[slot.BEST_FLOW] = 0

    def run(self, effort: int, temperature: float) -> None:
        anneal(self._table, effort // _EFFORT_PER_WORK, temperature)

    @property
    def current(self) -> Array:
        return self._table.start

    @property
    def best(self) -> Array:
        return self._table.best
