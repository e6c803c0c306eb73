"""Large-neighbourhood search: free a few tasks of a schedule, and let the tree place them best."""

from __future__ import annotations

import numpy as np

from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.bnb.tree import Tree
from cyclefront.solvers.runtime.jit import Array

_EFFORT_PER_PAIR = 150
# In mean durations: how much more a product may wait, and how far it may move.
_SCOPES = ((0.6, 2.0), (1.3, None), (4.0, None))
_FIRST_SIZES = (100.0, 45.0, 30.0)
_KINDS = 5
_GROWTH, _SHRINKING, _MEMORY = 1.04, 0.88, 0.97
_LEAST_RATE = 0.3
# What Python adds to each neighbourhood.
_EFFORT_PER_STEP = 120_000


class Experience:
    """For each kind and scope of neighbourhood: how many tasks to free, and what it has gained.

    A size grows while the tree can exhaust it. Searches at nearby cycles may share one of these.
    """

    def __init__(self, shop: ShopArrays) -> None:
        self._tasks = shop.tasks
        self.sizes = [min(shop.tasks, most) for most in _FIRST_SIZES for _ in range(_KINDS)]
        self._successes, self._efforts = np.ones(len(self.sizes)), np.zeros(len(self.sizes))
        self._efforts += 30 * shop.tasks**2

    def choose(self, chance: float) -> int:
        """Each has a share of the effort that follows its successes per effort, and none has 0."""
        rates = self._successes / self._efforts
        shares = np.cumsum((rates + _LEAST_RATE * rates.mean()) / self._efforts)
        return int(shares.searchsorted(chance * shares[-1]))

    def learn(self, choice: int, gained: bool, spent: int, exhausted: bool) -> None:
        self._successes[choice] = _MEMORY * self._successes[choice] + (1 - _MEMORY) * (
            gained + 0.01
        )
        self._efforts[choice] = _MEMORY * self._efforts[choice] + (1 - _MEMORY) * spent
        size = self.sizes[choice] * (_GROWTH if exhausted else _SHRINKING)
        self.sizes[choice] = min(max(size, 3.0), self._tasks)


class Neighbourhoods:
    """The narrower scopes let no product wait much more, or move far, so the tree ends sooner."""

    def __init__(
        self, incumbent: Incumbent, random: np.random.Generator, experience: Experience
    ) -> None:
        self._incumbent, self._random, self._shop = incumbent, random, incumbent.shop
        self._tree = Tree(incumbent.shop, incumbent.cycle, incumbent.scale)
        self._durations, self._experience = self._shop.hold * incumbent.scale, experience
        mean = float(self._durations.mean())
        self._scopes = [
            (1 + int(leeway * mean), None if drift is None else 1 + int(drift * mean))
            for leeway, drift in _SCOPES
        ]
        self._kinds = self._window, self._products, self._related, self._tails, self._resources

    def step(self, starts: Array, flow: int) -> tuple[Array | None, int]:
        """Starts from one neighbourhood with at most this flow time, if any, and the effort."""
        shop, tree, experience = self._shop, self._tree, self._experience
        choice, order = experience.choose(self._random.random()), shop.blocks.order
        (leeway, drift), times = self._scopes[choice // _KINDS], self._unwrapped(starts)
        nearness = self._kinds[choice % _KINDS](times)
        kept = np.ones(shop.tasks, np.bool_)
        kept[np.argsort(nearness, kind="stable")[: round(experience.sizes[choice])]] = False
        # Half the steps may return an equal schedule, which leads across plateaus.
        cutoff = flow + (self._random.random() < 0.5)
        spent = tree.open_root(cutoff, times[order], kept[order], None, leeway, drift)
        spent += self._explore(_EFFORT_PER_PAIR * shop.tasks**2) + _EFFORT_PER_STEP
        experience.learn(choice, tree.cutoff < flow, spent, not tree.open_nodes)
        return tree.take_found(), spent

    def _explore(self, effort: int) -> int:
        tree, spent = self._tree, 0
        while tree.open_nodes and spent < effort and not tree.out_of_memory:
            spent += tree.explore(effort - spent)
        return spent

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

    def _resources(self, times: Array) -> Array:
        """All the tasks of a few resources."""
        return self._random.random(self._shop.resources)[self._shop.resource]
