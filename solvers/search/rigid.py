"""Short cycles in which nothing waits. Each product is then rigid, and has only its offset."""

from __future__ import annotations

import numpy as np

from cyclefront.model.deadline import Deadline
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.runtime.compilation import prepare
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.kernels import rigid as slot
from cyclefront.solvers.search.kernels.rigid import RigidShop, anneal_order

_MOST_PAIRS = 2_000_000
# In mean durations.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1.0, 0.35
_PRODUCTS_PER_SLICE = 30_000


def serves(shop: ShopArrays) -> bool:
    pairs = max(int((np.bincount(shop.resource) ** 2).sum()), shop.products**2)
    return not shop.constrained and pairs <= _MOST_PAIRS


class RigidSearch:
    """Each call is one run of annealing, from a new order."""

    def __init__(self, shop: ShopArrays, seed: int) -> None:
        self._shop, self._random = shop, np.random.default_rng(seed)
        serial = np.array(shop.instance.flat.serial[1], np.int64)
        self._within = serial - serial[shop.firsts][shop.product]
        users = (
            np.flatnonzero((shop.resource == r) & (shop.hold > 0)) for r in range(shop.resources)
        )
        first, second = np.hstack([np.reshape(np.meshgrid(u, u), (2, -1)) for u in users])
        level = self._within[first] - self._within[second]
        low, high = level - shop.hold[second], level + shop.hold[first]
        pair = shop.product[first] * shop.products + shop.product[second]
        rows = np.flatnonzero(high > 0)
        rows = rows[np.lexsort((low[rows], pair[rows]))]
        places: Array = np.zeros((5, shop.products), np.int64)
        self._arrays = RigidShop(
            shop.products,
            shop.scaled(shop.instance.bottleneck)[0],
            int(high.max()),
            np.searchsorted(pair[rows], np.arange(shop.products**2 + 1)).astype(np.int64),
            low[rows],
            high[rows],
            np.full(slot.STATE_SIZE, 2**62, np.int64),
            *places,
        )
        prepare(anneal_order, None, self._arrays, np.zeros((1, 4)), 0.0)

    def run(self, deadline: Deadline) -> Schedule:
        """Cool until the deadline, and return the best schedule of all runs."""
        shop, arrays = self._shop, self._arrays
        arrays.order[:], arrays.state[slot.CYCLE] = self._random.permutation(shop.products), 2**62
        seconds, left = deadline.remaining(), 1.0
        while left > 0:
            heat = _LAST_TEMPERATURE * (_FIRST_TEMPERATURE / _LAST_TEMPERATURE) ** left
            chances = self._random.random((_PRODUCTS_PER_SLICE // shop.products + 1, 4))
            anneal_order(arrays, chances, heat * float(shop.hold.mean()))
            left = deadline.remaining() / seconds if seconds else 0
        times = (self._within + arrays.best[shop.product]).tolist()
        cycle = int(arrays.state[slot.BEST_CYCLE])
        return schedule_from_ticks(shop.instance, cycle, times, shop.instance.flat.tick)
