"""One run of annealing: the memory of its kernel, its cooling, and the calls into it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.runtime.compilation import prepare
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.kernels import timetable as slot
from cyclefront.solvers.search.kernels.annealing import (
    FIRST_TEMPERATURE,
    LAST_TEMPERATURE,
    SHIFT,
    anneal,
)
from cyclefront.solvers.search.kernels.reinsertion import SCRATCH_SIZE
from cyclefront.solvers.search.kernels.timetable import RECORD, Timetable

_EFFORT_PER_WORK = 4
# In mean durations.
_LONGEST_SHIFT = 0.55
_TOLERANCES = -np.log((np.arange(1024) + 0.5) / 1024)


class Cooling(NamedTuple):
    """Temperatures are in mean durations. A price is that of starting a unit of time early."""

    first_temperature: float
    last_temperature: float
    first_price: float
    last_price: float
    # The share of the work that goes to ruin and recreate.
    reinserting: float = 0.12
    # How fast an early start that lasts gets dearer.
    surcharge: float = 0.08


class Annealing:
    """A run of a given effort from some starts. It knows of no changeovers, pallets or height."""

    def __init__(self, shop: ShopArrays, cycle: int, scale: int, seed: int) -> None:
        self._mean = shop.hold.mean() * scale
        # A task that holds nothing gets a resource of its own.
        self._resource = np.where(
            shop.hold > 0, shop.resource, shop.resources + np.arange(shop.tasks)
        )
        cells = np.zeros(RECORD * (shop.tasks + 2) + shop.resources + shop.tasks, np.int64)
        self._records = records = cells[RECORD : RECORD * (shop.tasks + 1)].reshape(-1, RECORD)
        records[:, slot.HOLD], records[:, slot.LAG] = shop.hold * scale, shop.lag * scale % cycle
        records[:, slot.HEAD] = RECORD * (shop.tasks + 2) + self._resource
        records[:, slot.PRODUCT], records[shop.moves, slot.MOVES_ON] = shop.product, 1
        self._table = Timetable(
            cycle=cycle,
            tasks=shop.tasks,
            products=shop.products,
            cells=cells,
            log=np.empty(slot.LOG_SIZE, np.int64),
            state=np.zeros(slot.STATE_SIZE, np.int64),
            first=RECORD * (shop.first + 1),
            pivot=RECORD * (shop.pivot + 1),
            best=np.zeros(shop.tasks, np.int64),
            scratch=np.empty(SCRATCH_SIZE, np.int64),
        )
        self._table.state[slot.RANDOM] = seed
        self._surcharge, self._cooling, self._total = np.ones(shop.tasks), np.ones(SHIFT + 1), 0
        prepare(anneal, None, self._table, self._cooling, self._surcharge, _TOLERANCES, 0, 0)

    def start(self, starts: Array, cooling: Cooling, effort: int) -> None:
        table, records = self._table, self._records
        phases = table.best[:] = starts % table.cycle
        tasks = np.lexsort((phases, self._resource))
        resources = self._resource[tasks]
        wraps = np.append(resources[1:] != resources[:-1], True)
        firsts = np.searchsorted(resources, resources)
        following = tasks[np.where(wraps, firsts, np.arange(1, len(tasks) + 1))]
        distances = phases[following] + wraps * table.cycle - phases[tasks]
        records[:, slot.START] = phases
        records[tasks, slot.GAP] = distances - records[tasks, slot.HOLD]
        records[tasks, slot.NEXT] = RECORD * (following + 1)
        records[following, slot.PREVIOUS] = RECORD * (tasks + 1)
        table.cells[records[tasks, slot.HEAD]] = RECORD * (tasks + 1)
        table.state[[slot.WORK, slot.BEST_WAITING, slot.KEEPING]] = 0, 1, 0
        self._surcharge[:] = 1
        self._cooling[:] = *cooling, min(max(_LONGEST_SHIFT * self._mean, 1), table.cycle)
        self._cooling[[FIRST_TEMPERATURE, LAST_TEMPERATURE]] *= self._mean
        self._total = effort // _EFFORT_PER_WORK + 1

    @property
    def running(self) -> bool:
        state = self._table.state
        return bool(state[slot.WORK] < self._total and state[slot.BEST_WAITING] > 0)

    def advance(self, effort: int) -> int:
        """Go on for about this much effort, and return the effort spent."""
        before = int(self._table.state[slot.WORK])
        until = min(before + effort // _EFFORT_PER_WORK + 1, self._total)
        anneal(self._table, self._cooling, self._surcharge, _TOLERANCES, until, self._total)
        return (int(self._table.state[slot.WORK]) - before) * _EFFORT_PER_WORK

    def hurry(self, share: float) -> None:
        """Skip ahead, if less than this share of the run is done."""
        state = self._table.state
        state[slot.WORK] = max(state[slot.WORK], min(int(share * self._total), self._total - 1))

    @property
    def best(self) -> Array:
        """The starts with the least waiting in the last part of the run."""
        return self._table.best.copy()
