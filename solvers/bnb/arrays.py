"""An instance as the arrays that the kernels read. It serves every cycle."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cyclefront.model.errors import LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import show
from cyclefront.solvers.runtime.jit import Array

# A node holds a matrix over all pairs of tasks.
MAX_TREE_TASKS = 600


class Blocks(NamedTuple):
    """The tasks in the order of `kernels/workspace.py`. `order` gives each one's input number."""

    order: Array
    place: Array
    ticks: Array
    begin: Array
    end: Array
    product: Array
    step: Array
    work_before: Array
    load: Array
    first: Array
    last: Array
    held: Array
    twin: Array
    widest: int


class ShopArrays:
    """Arrays by task in input order, in ticks. Resources are numbered from the busiest down."""

    def __init__(self, instance: Instance) -> None:
        flat = instance.flat
        self.instance, self.tasks, self.products = instance, len(flat.ticks), len(instance.routes)
        self.work = sum(flat.ticks)
        self.longest_route = max(map(sum, flat.by_product(flat.ticks)))
        self.most_steps = max(map(len, instance.routes))
        self.scaled(instance.bottleneck)
        by_load = sorted(set(flat.resource), key=lambda each: (-instance.loads[each], each))
        rank = {resource: place for place, resource in enumerate(by_load)}
        self.resources = len(rank)
        self.resource = np.array([rank[resource] for resource in flat.resource], np.int64)
        self.ticks = np.array(flat.ticks, np.int64)
        self.first = np.array(flat.first, np.int64)
        self.product = np.repeat(np.arange(self.products, dtype=np.int64), np.diff(self.first))
        # Busiest resource first and longest task first; tasks of no duration come last.
        self._line = np.where(self.ticks > 0, self.resource, self.resources)
        self._order = np.lexsort((-self.ticks, self._line)).astype(np.int64)
        self.pivot = self._order[np.unique(self.product[self._order], return_index=True)[1]]
        self.moves = np.flatnonzero(self.product[:-1] == self.product[1:])

    @property
    def fits_tree(self) -> bool:
        return self.tasks <= MAX_TREE_TASKS

    def scaled(self, length: Fraction) -> tuple[int, int]:
        """The cycle in steps, and the steps in a tick. A step divides the cycle and every task."""
        cycle, scale = (length / self.instance.flat.tick).as_integer_ratio()
        if not self.fits(cycle, scale):
            raise LimitError(
                f"at cycle {show(length)}, the times of {self.instance.name} need more than 64 "
                f"bits: the cycle is {cycle:,} steps (of the greatest common divisor of the cycle "
                "and the durations). Round the times"
            )
        return cycle, scale

    def span(self, cycle: int, scale: int, waiting: int | None = None) -> int:
        """Above any difference of two unwrapped times, when products wait at most `waiting`."""
        waits = (self.most_steps - 1) * cycle
        waits = waits if waiting is None else min(waits, waiting)
        return 2 * (self.longest_route * scale + waits) + 3 * cycle

    def fits(self, cycle: int, scale: int) -> bool:
        """Whether 64 bits hold every sum that a kernel forms: a few spans for each product."""
        return 16 * (self.products + 4) * self.span(cycle, scale) < 2**63

    def waits(self, starts: Array, cycle: int, scale: int) -> Array:
        """The wait after each task in `moves`."""
        moves = self.moves
        return (starts[moves + 1] - starts[moves] - self.ticks[moves] * scale) % cycle

    def unwrapped(self, starts: Array, cycle: int, scale: int) -> Array:
        """Times along each route, with every product's pivot in the cycle after the anchor."""
        steps = np.zeros(self.tasks, np.int64)
        steps[self.moves + 1] = self.ticks[self.moves] * scale + self.waits(starts, cycle, scale)
        along = np.cumsum(steps)
        pivots = (starts[self.pivot] - starts[self._order[0]]) % cycle
        return along + (pivots - along[self.pivot])[self.product]

    @cached_property
    def without_waiting(self) -> tuple[int, Array]:
        """A span, and times in which nothing waits and which fit every cycle from that span up.

        Each product takes the first place that is free. Large instances are not searched.
        """
        if not self.fits_tree:
            return self.work, np.cumsum(self.ticks) - self.ticks
        flat, times = self.instance.flat, []
        held: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for route in flat.by_product(list(zip(flat.resource, flat.ticks, strict=True))):
            offsets = list(accumulate((ticks for _, ticks in route[:-1]), initial=0))
            timed = [(at, *task) for at, task in zip(offsets, route, strict=True) if task[1]]
            clashes = [(a - at - ticks, b - at) for at, r, ticks in timed for a, b in held[r]]
            begin = 0
            for after, before in sorted(clashes):
                begin = before if after < begin < before else begin
            for at, resource, ticks in timed:
                held[resource].append((begin + at, begin + at + ticks))
            times += [begin + at for at in offsets]
        return max(max(uses)[1] - min(uses)[0] for uses in held.values()), np.array(times, np.int64)

    @cached_property
    def blocks(self) -> Blocks:
        order = self._order
        place = np.argsort(order).astype(np.int64)
        line, product = self._line[order], self.product[order]
        timed = self.ticks[order] > 0
        begin = np.where(timed, np.searchsorted(line, line, "left"), 0).astype(np.int64)
        end = np.where(timed, np.searchsorted(line, line, "right"), 0).astype(np.int64)
        before = np.cumsum(self.ticks) - self.ticks
        return Blocks(
            order=order,
            place=place,
            ticks=self.ticks[order],
            begin=begin,
            end=end,
            product=product,
            step=order - self.first[product],
            work_before=before[order] - before[self.first[product]],
            load=np.bincount(line, self.ticks[order])[line],
            first=place[self.first[:-1]],
            last=place[self.first[1:] - 1],
            held=place[self.pivot],
            twin=self._twins(anchored=int(product[0])),
            widest=int((end - begin).max()),
        )

    def _twins(self, anchored: int) -> Array:
        """For each product, the last one before it with the same route, or −1."""
        twin = np.full(self.products, -1, np.int64)
        latest: dict[object, int] = {}
        for product, route in enumerate(self.instance.routes):
            if product != anchored:
                twin[product] = latest.get(route, -1)
                latest[route] = product
        return twin
