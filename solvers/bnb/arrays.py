"""An instance as the arrays that the kernels read. It serves every cycle."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from operator import add
from typing import NamedTuple

import numpy as np

from cyclefront.heuristics.first_fit import first_fit
from cyclefront.model.cycle_bounds import cycle_bound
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
    hold: Array
    gap: Array
    begin: Array
    end: Array
    product: Array
    step: Array
    lags_before: Array
    load: Array
    first: Array
    last: Array
    pivot: Array
    twins: Array


class ShopArrays:
    """Arrays by task in input order, in ticks. Resources are numbered from the busiest down.

    Times, `hold` and `lag` are those of `Flat`. `work` is the flow time if nothing waits, and
    `floor` is the least at any cycle, which is more if a unit must wait for its own set-ups.
    `floor_time` is the same in the shop's own unit.
    """

    def __init__(self, instance: Instance) -> None:
        flat = instance.flat
        self.instance, self.tasks, self.products = instance, len(flat.ticks), len(instance.routes)
        self.constrained = instance.constrained
        self.work = sum(flat.ticks) + sum(flat.delay)
        self.floor = sum(flat.fastest) if instance.features else self.work
        self.floor_time = self.floor * flat.tick
        self.longest_route = max(map(sum, flat.by_product([*map(add, flat.hold, flat.delay)])))
        self._longest_changeover = max(flat.changeovers.values(), default=0)
        self.most_steps = max(map(len, instance.routes))
        self.scaled(instance.bottleneck)
        by_load = sorted(set(flat.resource), key=lambda each: (-instance.loads[each], each))
        rank = {resource: place for place, resource in enumerate(by_load)}
        self.resources = len(rank)
        self.resource = np.array([rank[resource] for resource in flat.resource], np.int64)
        self.hold = np.array(flat.hold, np.int64)
        self.lag, self.setup = np.array(flat.lag, np.int64), np.array(flat.setup, np.int64)
        self.first = np.array(flat.first, np.int64)
        self.product = np.repeat(np.arange(self.products, dtype=np.int64), np.diff(self.first))
        # Busiest resource first and longest task first; tasks that hold nothing come last.
        self._line = np.where(self.hold > 0, self.resource, self.resources)
        self._order = np.lexsort((-self.hold, self._line)).astype(np.int64)
        self.pivot = self._order[np.unique(self.product[self._order], return_index=True)[1]]
        self.moves = np.flatnonzero(self.product[:-1] == self.product[1:])
        self.firsts, self.lasts = self.first[:-1], self.first[1:] - 1
        # By product: its flow time if it never waits, and what of that lies outside its lags.
        self.route = np.add.reduceat(self.lag, self.firsts) - self.setup[self.firsts]
        self.overhang = int(self.hold[self.lasts].sum() - self.setup[self.firsts].sum())
        # No wait need exceed a cycle, so a limit of this many cycles never binds.
        no_limit = (
            self.most_steps + 1 - (-self.longest_route // int(instance.bottleneck / flat.tick))
        )
        self.height = instance.height if instance.height and instance.height < no_limit else 0
        self.pallets = np.array(
            [count if count and count < no_limit else 0 for count in instance.pallets]
        )

    @property
    def fits_tree(self) -> bool:
        return self.tasks <= MAX_TREE_TASKS

    @cached_property
    def cycle_bound(self) -> Fraction:
        return cycle_bound(self.instance)

    def scaled(self, length: Fraction) -> tuple[int, int]:
        """The cycle and a tick, in the greatest unit that divides them both."""
        cycle, scale = (length / self.instance.flat.tick).as_integer_ratio()
        if not self.fits(cycle, scale):
            raise LimitError(
                f"at cycle {show(length)}, the times of {self.instance.name} need more than 64 "
                f"bits: the cycle is {cycle:,} times the greatest common divisor of the cycle "
                "and the shop's times. Round the times"
            )
        return cycle, scale

    def span(self, cycle: int, scale: int, waiting: int | None = None) -> int:
        """Above any difference of two unwrapped times, when products wait at most `waiting`."""
        waits = (self.most_steps - 1) * cycle
        waits = waits if waiting is None else min(waits, waiting)
        windows = 7 if self.instance.height else 3
        return (
            2 * ((self.longest_route + self._longest_changeover) * scale + waits) + windows * cycle
        )

    def fits(self, cycle: int, scale: int) -> bool:
        """Whether 64 bits hold every sum that a kernel forms: a few spans for each product."""
        return 16 * (self.products + 4) * self.span(cycle, scale) < 2**63

    def waits(self, starts: Array, cycle: int, scale: int) -> Array:
        """The wait after each task in `moves`."""
        moves = self.moves
        return (starts[moves + 1] - starts[moves] - self.lag[moves] * scale) % cycle

    def most_waiting(self, cycle: int, scale: int) -> int:
        """No schedule at this cycle waits more in all."""
        if not self.constrained:
            return len(self.moves) * cycle
        allowed = (np.diff(self.first) - 1) * cycle
        for counts in (self.pallets, self.height):
            limit = np.minimum(allowed, counts * cycle - self.route * scale)
            allowed = np.where(counts, limit, allowed)
        return int(allowed.sum())

    def unwrapped(self, starts: Array, cycle: int, scale: int) -> Array:
        """Times along each route, with every product's pivot in the cycle after the anchor.

        Under a height they are instead the times of the set of units that takes least.
        """
        advances = np.zeros(self.tasks, np.int64)
        advances[self.moves + 1] = self.lag[self.moves] * scale + self.waits(starts, cycle, scale)
        along = np.cumsum(advances)
        if not self.height:
            pivots = (starts[self.pivot] - starts[self._order[0]]) % cycle
            return along + (pivots - along[self.pivot])[self.product]
        setups = self.setup[self.firsts] * scale
        begins = (starts[self.firsts] + setups) % cycle
        ends = begins - setups + (along + self.hold * scale)[self.lasts] - along[self.firsts]
        order = np.argsort(begins)
        earlier = np.append(0, np.maximum.accumulate(ends[order])[:-1] + cycle)
        origin = begins[order[(np.maximum(earlier, ends.max()) - begins[order]).argmin()]]
        return along + ((begins - origin) % cycle - setups - along[self.firsts])[self.product]

    def gaps(self, before: Array, after: Array) -> Array:
        """`Flat.gap` for arrays of tasks."""
        if not self._longest_changeover:
            return self.hold[before] + 0 * after
        return np.array(np.frompyfunc(self.instance.flat.gap, 2, 1)(before, after), np.int64)

    def neighbours(self, phases: Array) -> tuple[Array, Array, Array]:
        """The tasks that hold a resource, the next on it, and whether that is in the next cycle."""
        holders = np.flatnonzero(self.hold)
        tasks = holders[np.lexsort((phases[holders], self.resource[holders]))]
        resources = self.resource[tasks]
        wraps = np.append(resources[1:] != resources[:-1], True)
        firsts = np.searchsorted(resources, resources)
        return tasks, tasks[np.where(wraps, firsts, np.arange(1, len(tasks) + 1))], wraps

    @cached_property
    def limits(self) -> Array:
        """Pallets and the height, as rows (last task, first task, least distance, cycles less)."""
        cycles = np.diag(self.pallets) if self.pallets.any() else np.zeros((1, 1), np.int64)
        if self.height:
            everyone = np.full((self.products, self.products), self.height)
            cycles = np.where(cycles, np.minimum(cycles, everyone), everyone)
        ending, beginning = np.nonzero(cycles)
        tails, heads = self.lasts[ending], self.firsts[beginning]
        least = self.hold[tails] - self.setup[heads]
        return np.column_stack([tails, heads, least, cycles[ending, beginning]])

    def admits(self, starts: Array, cycle: int, scale: int) -> bool:
        """Whether starts with no overlap also meet the changeovers, the pallets and the height."""
        if not self.constrained:
            return True
        phases, times = starts % cycle, self.unwrapped(starts, cycle, scale)
        tasks, following, wraps = self.neighbours(phases)
        distances = phases[following] + wraps * cycle - phases[tasks]
        begins = (times + self.setup * scale)[self.firsts]
        ends = (times + self.hold * scale)[self.lasts]
        return bool(
            (distances >= self.gaps(tasks, following) * scale).all()
            and (ends - begins <= self.pallets * cycle)[self.pallets > 0].all()
            and (not self.height or ends.max() - begins.min() <= self.height * cycle)
        )

    @cached_property
    def without_waiting(self) -> tuple[int, Array]:
        """A span, and times with the flow time `floor` that fit every cycle from that span up."""
        span, times = self.instance.flat.serial
        if self.fits_tree:
            span, times = min(first_fit(self.instance), (span, times), key=lambda each: each[0])
        return span, np.array(times, np.int64)

    @cached_property
    def blocks(self) -> Blocks:
        order = self._order
        place = np.argsort(order).astype(np.int64)
        line, product, hold = self._line[order], self.product[order], self.hold[order]
        begin = np.where(hold, np.searchsorted(line, line, "left"), 0).astype(np.int64)
        end = np.where(hold, np.searchsorted(line, line, "right"), 0).astype(np.int64)
        others = np.minimum(begin[:, None] + np.arange((end - begin).max()), end[:, None] - 1)
        before = np.cumsum(self.lag) - self.lag
        return Blocks(
            order=order,
            place=place,
            hold=hold,
            gap=self.gaps(order[:, None], order[others]),
            begin=begin,
            end=end,
            product=product,
            step=order - self.first[product],
            lags_before=before[order] - before[self.first[product]],
            load=np.bincount(line, hold)[line],
            first=place[self.firsts],
            last=place[self.lasts],
            pivot=place[self.pivot],
            twins=self._twins(anchored=int(product[0])),
        )

    def _twins(self, anchored: int) -> Array:
        """Rows (a, b): product a is the last before b that nothing tells from it."""
        shop, pairs = self.instance, []
        families = shop.families if self._longest_changeover else [None] * self.products
        latest: dict[object, int] = {}
        for product, kind in enumerate(
            zip(shop.routes, shop.delays, shop.setups, families, shop.pallets, strict=True)
        ):
            if product != anchored:
                if kind in latest:
                    pairs.append((latest[kind], product))
                latest[kind] = product
        return np.array(pairs, np.int64).reshape(-1, 2)
