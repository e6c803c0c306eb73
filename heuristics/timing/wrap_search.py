"""Given each resource's cyclic order, choosing in which cycle a unit takes each of its steps."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.heuristics.timing.network import Network
from cyclefront.model.deadline import Deadline
from cyclefront.model.verifier import violations

# Counted in nodes that the shortest-path searches visit, so that results are repeatable.
_STEPS_FOR_PROOF = 500_000
_STEPS_FOR_IMPROVING = 500_000
_STEPS_PER_NEIGHBOURHOOD = 20_000
_MOVES_PER_NEIGHBOURHOOD = 10


class _Move(NamedTuple):
    """A unit going from one task to the next. It waits times[head] - times[tail] - `least`."""

    tail: int
    head: int
    least: int


class _Node(NamedTuple):
    """`fixed` moves have their wraps in `least`; the others wait modulo the cycle, uncharged."""

    bound: int
    network: Network
    fixed: tuple[_Move, ...]
    free: tuple[_Move, ...]


class WrapSearch:
    """Branch and bound on the wraps of the moves.

    Its bounds ignore pallets and the height. A timing that breaks them goes to `repair`, which
    gives the best one of the same structure that does not, or None.
    """

    def __init__(
        self,
        grid: Grid,
        sequences: list[list[int]],
        repair: Callable[[Sequence[int]], list[int] | None],
        deadline: Deadline,
    ) -> None:
        self._grid, self._cycle, self._deadline, self._repair = grid, grid.cycle, deadline, repair
        self._moves = [_Move(tail, head, grid.lags[tail]) for tail, head in grid.moves]
        self._sequences = sequences
        # A task that holds nothing is on a line of its own.
        self._line = [grid.resource[t] if hold else ~t for t, hold in enumerate(grid.durations)]
        self._arcs = [
            (tail, head, grid.gap(tail, head) - (self._cycle if head == tasks[0] else 0))
            for tasks in sequences
            for tail, head in pairwise([*tasks, tasks[0]])
        ]
        self._best = [0] * len(grid.durations)
        for tasks in sequences:
            packed = accumulate(map(grid.gap, tasks, tasks[1:]), initial=0)
            for task, start in zip(tasks, packed, strict=True):
                self._best[task] = start
        self._least_waiting = self._lowest_broken = len(self._moves) * self._cycle + 1
        self._steps, self.found = 0, False
        self.offer(self._best)

    def starts(self) -> list[int]:
        """The best timing so far."""
        return self._grid.completed(self._best)

    def offer(self, times: Sequence[int] | None) -> None:
        if times is None or (waiting := self._grid.waiting(times)) > self._least_waiting:
            return
        if self._within_limits(times):
            self._least_waiting, self._best, self.found = waiting, list(times), True
            for tasks in self._sequences:  # Back to the one lap that the arcs describe.
                for task in tasks:
                    self._best[task] = (
                        times[tasks[0]] + (times[task] - times[tasks[0]]) % self._cycle
                    )

    def _within_limits(self, times: Sequence[int]) -> bool:
        instance = self._grid.instance
        if not instance.constrained:
            return True
        self._steps += len(times)
        return not any(violations(instance, self._grid.schedule(times)))

    def run(self) -> bool:
        """Search all wraps; failing that, a few at a time. Returns whether the best is proven."""
        if self._explore(set(self._moves), _STEPS_FOR_PROOF):
            return self._least_waiting <= self._lowest_broken
        rng = random.Random(0)
        end = self._steps + _STEPS_FOR_IMPROVING
        while not self._spent(end):
            centre = rng.choice(self._moves)
            near = self._distances_from(centre, rng)
            chosen = sorted(self._moves, key=near.__getitem__)[:_MOVES_PER_NEIGHBOURHOOD]
            self._explore(set(chosen), _STEPS_PER_NEIGHBOURHOOD)
        return not self._least_waiting

    def _distances_from(self, centre: _Move, rng: random.Random) -> dict[_Move, float]:
        """Moves along the same route, or else those through the same resource, are near."""
        if rng.random() < 0.5:
            return {move: abs(move.tail - centre.tail) for move in self._moves}
        resource = self._grid.resource
        return {
            move: rng.random()
            + (resource[centre.tail] not in (resource[move.tail], resource[move.head]))
            for move in self._moves
        }

    def _spent(self, end: int) -> bool:
        return self._steps > end or self._deadline.expired() or not self._least_waiting

    def _explore(self, opened: set[_Move], steps: int) -> bool:
        """Try all wraps of the `opened` moves. Returns whether that ended within `steps`."""
        end = self._steps + steps
        root = self._root(opened, end)
        stack = [root] if root else []
        while stack and not self._spent(end):
            node = stack.pop()
            self.offer(node.network.times)
            if node.bound < self._least_waiting and not node.free:
                self._lowest_broken = min(self._lowest_broken, node.bound)
                self._steps += 20 * len(self._best)
                self.offer(self._repair(node.network.times))
            elif node.bound < self._least_waiting:
                stack += sorted(self._children(node), key=lambda child: -child.bound)
        return not self._least_waiting or (root is not None and not stack)

    def _root(self, opened: set[_Move], end: int) -> _Node | None:
        """Moving a whole resource by a cycle changes nothing, so a spanning tree is fixed too."""
        group = {line: {line} for line in self._line}
        fixed, free = [], []
        for move in sorted(self._moves, key=opened.__contains__):
            one, other = sorted((group[self._line[task]] for task in move[:2]), key=len)
            if one is other and move in opened:
                free.append(move)
                continue
            fixed.append(self._as_timed(self._best, move))
            if one is not other:
                other |= one
                group.update(dict.fromkeys(one, other))
        network = Network(self._best, [*self._arcs, *fixed])
        tails, heads = {move.tail for move in fixed}, {move.head for move in fixed}
        sinks = heads - tails
        for source in sorted(tails - heads):
            if self._deadline.expired() or self._steps + network.steps > end:
                self._steps += network.steps
                return None
            sinks.remove(network.send(source, sinks))
        return self._node(network, tuple(fixed), tuple(free))

    def _as_timed(self, times: Sequence[int], move: _Move, later: int = 0) -> _Move:
        """The move with the wraps that it has in `times`, plus `later` more."""
        laps = (times[move.head] - times[move.tail] - move.least) // self._cycle
        return _Move(move.tail, move.head, move.least + (laps - later) * self._cycle)

    def _node(self, network: Network, fixed: tuple[_Move, ...], free: tuple[_Move, ...]) -> _Node:
        times = network.times
        self._steps += network.steps + len(times) // 4 + 1
        bound = sum(times[head] - times[tail] - least for tail, head, least in fixed)
        return _Node(bound, network, fixed, free)

    def _children(self, node: _Node) -> list[_Node]:
        """Fix the longest free wait. The bound is convex in its wraps, so scan out both ways."""
        times = node.network.times
        waits = [
            (times[head] - times[tail] - least) % self._cycle for tail, head, least in node.free
        ]
        place = waits.index(max(waits))
        free = node.free[:place] + node.free[place + 1 :]
        children = []
        for later, direction in ((0, 1), (-1, -1)):
            while True:
                tail, head, least = move = self._as_timed(times, node.free[place], later)
                network = node.network.copy()
                shorter_than_a_cycle = (head, tail, 1 - least - self._cycle)
                if not (network.require(*move) and network.require(*shorter_than_a_cycle)):
                    self._steps += network.steps
                    break
                network.send(tail, (head,))
                child = self._node(network, (*node.fixed, move), free)
                if child.bound >= self._least_waiting:
                    break
                children.append(child)
                later += direction
        return children
