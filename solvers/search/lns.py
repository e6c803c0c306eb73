"""Large-neighbourhood search: free a few tasks of a schedule, and let the tree place them best."""

from __future__ import annotations

import numpy as np

from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.bnb.tree import Tree
from cyclefront.solvers.runtime.jit import Array

_KINDS = 4
_EFFORT_PER_PAIR = 90
_GROWTH, _SHRINKING = 1.035, 0.93


def first_sizes(shop: ShopArrays) -> list[float]:
    """How many tasks each kind of neighbourhood frees. Searches at nearby cycles may share them."""
    return [min(20.0, shop.tasks)] * _KINDS


class Neighbourhoods:
    """Each kind of neighbourhood grows while the tree can exhaust it, and shrinks otherwise."""

    def __init__(
        self, incumbent: Incumbent, random: np.random.Generator, sizes: list[float]
    ) -> None:
        self._incumbent, self._random, self._shop = incumbent, random, incumbent.shop
        self._tree = Tree(incumbent.shop, incumbent.cycle, incumbent.scale)
        self._durations = self._shop.hold * incumbent.scale
        self._sizes = sizes

    def retime(self, starts: Array, cutoff: int) -> tuple[Array | None, int]:
        """The best timing of the structure, if it is below the cutoff, and the effort spent."""
        kept = np.ones(self._shop.tasks, np.bool_)
        return self._repair(self._unwrapped(starts), kept, cutoff, 10**9)

    def step(self, starts: Array, cutoff: int) -> tuple[Array | None, int]:
        """Starts below the cutoff from one random neighbourhood, if any, and the effort spent."""
        kind = int(self._random.integers(_KINDS))
        times, tasks = self._unwrapped(starts), self._shop.tasks
        nearness = (self._window, self._products, self._related, self._tails)[kind](times)
        kept = np.ones(tasks, np.bool_)
        kept[np.argsort(nearness, kind="stable")[: round(self._sizes[kind])]] = False
        found, spent = self._repair(times, kept, cutoff, _EFFORT_PER_PAIR * tasks * tasks)
        size = self._sizes[kind] * (_SHRINKING if self._tree.open_nodes else _GROWTH)
        self._sizes[kind] = min(max(size, 3.0), tasks)
        return found, spent

    def _repair(
        self, times: Array, kept: Array, cutoff: int, effort: int
    ) -> tuple[Array | None, int]:
        tree, order = self._tree, self._shop.blocks.order
        spent = tree.open_root(cutoff, times[order], kept[order]) + 60_000
        effort += spent
        while tree.open_nodes and spent < effort and not tree.out_of_memory:
            spent += tree.explore(effort - spent)
        return tree.take_found(), spent

    def _unwrapped(self, starts: Array) -> Array:
        return self._shop.unwrapped(starts, self._incumbent.cycle, self._incumbent.scale)

    def _distance(self, times: Array, moment: Array) -> Array:
        cycle = self._incumbent.cycle
        ahead = (times + self._durations // 2 - moment) % cycle
        return np.minimum(ahead, cycle - ahead)

    def _window(self, times: Array) -> Array:
        """Tasks near one moment of the cycle, on every resource."""
        return self._distance(times, self._random.integers(self._incumbent.cycle))

    def _products(self, times: Array) -> Array:
        """Whole products, more likely those that wait."""
        shop, incumbent = self._shop, self._incumbent
        waits = shop.waits(times, incumbent.cycle, incumbent.scale)
        waiting = np.bincount(shop.product[shop.moves], waits, shop.products)
        weights = waiting + 0.3 * waiting.mean() + 1
        return (self._random.exponential(size=shop.products) / weights)[shop.product]

    def _related(self, times: Array) -> Array:
        """Whole products, nearest first to one task on its own resource."""
        shop = self._shop
        task = self._random.integers(shop.tasks)
        if self._random.random() < 0.5:
            task = shop.pivot[shop.product[task]]
        distance = self._distance(times, times[task] + self._durations[task] // 2)
        distance = distance + self._incumbent.cycle * 0.5 * (shop.resource != shop.resource[task])
        nearest = np.minimum.reduceat(distance, shop.first[:-1])
        return (nearest * (0.5 + self._random.random(shop.products)))[shop.product]

    def _tails(self, times: Array) -> Array:
        """The beginnings or ends of routes."""
        shop = self._shop
        place = np.arange(shop.tasks) - shop.first[shop.product]
        from_end = np.diff(shop.first)[shop.product] - 1 - place
        which = (self._random.random(shop.products) < 0.5)[shop.product]
        weight = self._random.random(shop.products)[shop.product] + 0.05
        return (1 + np.where(which, place, from_end)) * weight
