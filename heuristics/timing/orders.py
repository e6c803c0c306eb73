"""Cyclic orders: reading them, and choosing in which cycle a unit takes each of its steps."""

from __future__ import annotations

import operator
import random
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.heuristics.timing.network import Network
from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import InputError, ScheduleError
from cyclefront.model.instance import Instance

Order = Iterable[Sequence[int]]
Orders = Iterable[Order] | Mapping[Any, Order]

# Counted in nodes that the shortest-path searches visit, so that results are repeatable.
_STEPS_FOR_PROOF = 500_000
_STEPS_FOR_IMPROVING = 500_000
_STEPS_PER_NEIGHBOURHOOD = 20_000
_MOVES_PER_NEIGHBOURHOOD = 10


def read_orders(instance: Instance, orders: Orders) -> list[list[int]]:
    """Each used resource's task numbers. Tasks of no duration may be listed, and are dropped."""
    flat = instance.flat
    try:
        listed = [
            [(operator.index(product), operator.index(step)) for product, step in order]
            for order in (orders.values() if isinstance(orders, Mapping) else orders)
        ]
    except (TypeError, ValueError):
        raise InputError("orders must be one list of (product, step) pairs per resource") from None
    sequences: dict[int, list[int]] = {}
    missing = {task for task, duration in enumerate(flat.ticks) if duration}
    for order in listed:
        sequence: list[int] = []
        for product, step in order:
            if not (
                0 <= product < len(instance.routes) and 0 <= step < len(instance.routes[product])
            ):
                raise ScheduleError(
                    f"the orders list ({product}, {step}), which is no task; both count from 0"
                )
            task = flat.first[product] + step
            if not flat.ticks[task]:
                continue
            if task not in missing:
                raise ScheduleError(
                    f"the orders list {instance.describe_task(product, step)} twice"
                )
            missing.remove(task)
            owner = sequences.get(flat.resource[task])
            if owner is None and not sequence:
                owner = sequences[flat.resource[task]] = sequence
            if owner is not sequence:
                raise ScheduleError(
                    f"{instance.describe_task(product, step)} belongs in the one order of resource "
                    f"{instance.resource_names[flat.resource[task]]}, and is listed in another"
                )
            sequence.append(task)
    for product, tasks in enumerate(flat.by_product(range(instance.task_count))):
        for step, task in enumerate(tasks):
            if task in missing:
                raise ScheduleError(f"the orders leave out {instance.describe_task(product, step)}")
    return [sequences[resource] for resource in sorted(sequences)]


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
    """Branch and bound on the wraps of the moves."""

    def __init__(self, grid: Grid, sequences: list[list[int]], deadline: Deadline) -> None:
        self._grid, self._cycle, self._deadline = grid, grid.cycle, deadline
        durations = grid.durations
        self._moves = [_Move(tail, head, durations[tail]) for tail, head in grid.moves]
        self._sequences = sequences
        self._arcs = [
            (tail, head, durations[tail] - (self._cycle if head == tasks[0] else 0))
            for tasks in sequences
            for tail, head in pairwise([*tasks, tasks[0]])
        ]
        self._best = [0] * len(durations)
        for tasks in sequences:
            packed = accumulate((durations[task] for task in tasks), initial=0)
            for task, start in zip(tasks, packed, strict=False):
                self._best[task] = start
        self._least_waiting = grid.waiting(self._best)
        self._steps = 0

    def starts(self) -> list[int]:
        """The best timing so far."""
        return self._grid.completed(self._best)

    def offer(self, times: Sequence[int]) -> None:
        waiting = self._grid.waiting(times)
        if waiting <= self._least_waiting:
            self._least_waiting, self._best = waiting, list(times)
            for tasks in self._sequences:  # Back to the one lap that the arcs describe.
                for task in tasks:
                    self._best[task] = (
                        times[tasks[0]] + (times[task] - times[tasks[0]]) % self._cycle
                    )

    def run(self) -> bool:
        """Search all wraps; failing that, a few at a time. Returns whether the best is proven."""
        if self._explore(set(self._moves), _STEPS_FOR_PROOF):
            return True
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
            if node.bound < self._least_waiting:
                stack += sorted(self._children(node), key=lambda child: -child.bound)
        return not self._least_waiting or (root is not None and not stack)

    def _root(self, opened: set[_Move], end: int) -> _Node | None:
        """Moving a whole resource by a cycle changes nothing, so a spanning tree is fixed too."""
        group = {
            self._grid.resource[tasks[0]]: {self._grid.resource[tasks[0]]}
            for tasks in self._sequences
        }
        fixed, free = [], []
        for move in sorted(self._moves, key=opened.__contains__):
            one, other = sorted((group[self._grid.resource[task]] for task in move[:2]), key=len)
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
        if not node.free:
            return []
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
