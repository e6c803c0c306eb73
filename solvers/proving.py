"""The proof at one cycle: rounds of branch and bound that each allow more waiting."""

from __future__ import annotations

import math

from cyclefront.solvers.crew import Crew
from cyclefront.solvers.standing import Standing
from cyclefront.solvers.tree import Tree

# Each round should cost about this many times the last.
_GROWTH = 4.0
# A last round, up to the best schedule, may be this many rounds long.
_ROUNDS_IN_LAST = 2
_ROUNDS_IN_REACH = 5
# With more trees than workers, a tree that runs dry leaves no worker idle.
_TREES_PER_WORKER = 4
_SHORTEST_SHARED_SLICE = 2_000_000


class Prover:
    """A round that ends without a schedule is a proven bound, so an early stop loses little."""

    def __init__(self, standing: Standing) -> None:
        self._standing = standing
        self._trees: list[Tree] = []
        self._rise = max(1, standing.least // (8 * standing.layout.tasks))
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
        left = self._standing.flow - self._standing.bound
        return min(1.0, _ROUNDS_IN_REACH * self._rise / max(left, 1))

    def release(self) -> None:
        self._trees, self._running = [], False
        self._spent = self._last_spent = 0

    def advance(self, effort: int, crew: Crew) -> None:
        standing = self._standing
        while effort > 0 and not standing.closed and not self.out_of_memory:
            if not self._running:
                self._add_trees(1)
                self._trees[0].plant(self._next_cutoff())
                self._last_spent, self._spent = self._spent, 0
            spent = self._explore(effort, crew)
            self._spent += spent
            effort -= spent

    def _add_trees(self, count: int) -> None:
        standing = self._standing
        while len(self._trees) < count:
            self._trees.append(Tree(standing.layout, standing.cycle, standing.scale))

    def _next_cutoff(self) -> int:
        standing = self._standing
        if standing.bound == standing.least:
            return standing.least + 1
        if self._last_spent:
            growth = math.log(max(self._spent / self._last_spent, 1.1))
            self._rise = math.ceil(self._rise * min(max(math.log(_GROWTH) / growth, 0.5), 1.6))
        # A bound from a saved front or a neighbour comes without the rounds that led to it.
        self._rise = max(self._rise, (standing.bound - standing.least) // 10)
        if standing.flow - standing.bound <= _ROUNDS_IN_LAST * self._rise:
            return standing.flow
        return standing.bound + self._rise

    def _explore(self, effort: int, crew: Crew) -> int:
        standing = self._standing
        if crew.size > 1:
            trees = _TREES_PER_WORKER * crew.size
            if self._spent >= _SHORTEST_SHARED_SLICE:
                self._share_out(trees)
            # Waking a worker can take milliseconds, so slices grow with the round.
            effort = max(min(effort, self._spent // 2) // trees, _SHORTEST_SHARED_SLICE)
        busy = [tree for tree in self._trees if tree.open_nodes]
        # The trees split one round, and what any of them pruned was at or above its own cutoff.
        cutoff = min(standing.flow, *(tree.cutoff for tree in busy))
        for tree in busy:
            tree.set_cutoff(cutoff)
            standing.nodes -= tree.nodes
        spent = crew.map(lambda tree: tree.explore(effort), busy)
        for tree in busy:
            standing.nodes += tree.nodes
            if (found := tree.take_found()) is not None:
                standing.offer(found)
        standing.bound = max(standing.bound, min(tree.bound() for tree in busy))
        self._running = any(tree.open_nodes for tree in busy)
        return sum(spent)

    def _share_out(self, count: int) -> None:
        self._add_trees(count)
        for tree in self._trees:
            richest = max(self._trees, key=lambda each: each.open_nodes)
            if not tree.open_nodes and richest.open_nodes > 1:
                tree.take_over(richest)
