"""The proof at one cycle: rounds of branch and bound that each allow more waiting."""

from __future__ import annotations

import math

from cyclefront.model.errors import ProofError
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.bnb.tree import Tree
from cyclefront.solvers.runtime.threads import Threads

# Each round should cost about this many times the last.
_GROWTH = 4.0
# A last round, up to the best schedule, may be this many rounds long.
_ROUNDS_IN_LAST = 2
_ROUNDS_IN_REACH = 5
# With more trees than workers, a tree that runs dry leaves no worker idle.
_TREES_PER_WORKER = 4
_SHORTEST_SHARED_SLICE = 2_000_000


class Deepening:
    """A round that ends without a schedule is a proven bound, so an early stop loses little."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._trees: list[Tree] = []
        self._rise = max(1, incumbent.least // (8 * incumbent.shop.tasks))
        self._running = False
        self._spent = self._last_spent = 0

    @property
    def out_of_memory(self) -> bool:
        return any(tree.out_of_memory for tree in self._trees)

    @property
    def bytes_held(self) -> int:
        return sum(tree.bytes_held for tree in self._trees)

    @property
    def nearness(self) -> float:
        """1 once a few more rounds would reach the best schedule, and near 0 if very many would."""
        left = self._incumbent.flow - self._incumbent.bound
        return min(1.0, _ROUNDS_IN_REACH * self._rise / max(left, 1))

    def release(self) -> None:
        self._trees, self._running = [], False
        self._spent = self._last_spent = 0

    def advance(self, effort: int, threads: Threads) -> None:
        incumbent = self._incumbent
        while effort > 0 and not incumbent.closed and not self.out_of_memory:
            if not self._running:
                self._add_trees(1)
                self._trees[0].open_root(self._next_cutoff())
                self._last_spent, self._spent = self._spent, 0
            spent = self._explore(effort, threads)
            self._spent += spent
            effort -= spent

    def _add_trees(self, count: int) -> None:
        incumbent = self._incumbent
        while len(self._trees) < count:
            self._trees.append(Tree(incumbent.shop, incumbent.cycle, incumbent.scale))

    def _next_cutoff(self) -> int:
        incumbent = self._incumbent
        if incumbent.bound == incumbent.least:
            return incumbent.least + 1
        if self._last_spent:
            growth = math.log(max(self._spent / self._last_spent, 1.1))
            self._rise = math.ceil(self._rise * min(max(math.log(_GROWTH) / growth, 0.5), 1.6))
        # A bound from a saved front or a neighbour comes without the rounds that led to it.
        self._rise = max(self._rise, (incumbent.bound - incumbent.least) // 10)
        if incumbent.flow - incumbent.bound <= _ROUNDS_IN_LAST * self._rise:
            return incumbent.flow
        return incumbent.bound + self._rise

    def _explore(self, effort: int, threads: Threads) -> int:
        incumbent = self._incumbent
        if threads.size > 1:
            trees = _TREES_PER_WORKER * threads.size
            if self._spent >= _SHORTEST_SHARED_SLICE:
                self._share_out(trees)
            # Waking a worker can take milliseconds, so slices grow with the round.
            effort = max(min(effort, self._spent // 2) // trees, _SHORTEST_SHARED_SLICE)
        busy = [tree for tree in self._trees if tree.open_nodes]
        # The trees split one round, and what any of them pruned was at or above its own cutoff.
        cutoff = min(incumbent.flow, *(tree.cutoff for tree in busy))
        for tree in busy:
            tree.set_cutoff(cutoff)
            incumbent.nodes -= tree.nodes
        spent = threads.map(lambda tree: tree.explore(effort), busy)
        for tree in busy:
            incumbent.nodes += tree.nodes
            if (found := tree.take_found()) is not None:
                if not incumbent.shop.admits(found, incumbent.cycle, incumbent.scale):
                    raise ProofError("bnb's tree broke a rule of the shop; please report it")
                incumbent.offer(found)
        incumbent.bound = max(incumbent.bound, min(tree.bound() for tree in busy))
        self._running = any(tree.open_nodes for tree in busy)
        return sum(spent)

    def _share_out(self, count: int) -> None:
        self._add_trees(count)
        for tree in self._trees:
            richest = max(self._trees, key=lambda each: each.open_nodes)
            if not tree.open_nodes and richest.open_nodes > 1:
                tree.take_over(richest)
