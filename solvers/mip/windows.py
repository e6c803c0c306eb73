"""A shop at one cycle as both models see it: unwrapped times within windows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from cyclefront.heuristics.timing.grid import Grid

# Under a height, the time from which a set of units may begin. It has a window, as a task has.
ORIGIN = -1


class Arc(NamedTuple):
    """least ≤ t[head] − t[tail] ≤ most."""

    tail: int
    head: int
    least: int
    most: int


class _Place(NamedTuple):
    """A task in its product: how far after the first task if nothing waits, and how much may."""

    product: int
    offset: int
    most_waiting: int


class Windows:
    """Where the tasks of some best schedule lie, if one has at most `budget` of waiting in all.

    Three changes never make a schedule worse. Turning it round the cycle puts the anchor at 0.
    Moving a product by whole cycles puts one of its tasks in the first cycle, or under a height its
    first start within a cycle of the origin. And a wait of a whole cycle can be dropped.

    With `products`, indices of `grid.chains`, only these are placed, among others that stay where
    they are. The origin is then 0. No window is empty: pallets or a height that cannot be met
    show in `limits`.
    """

    def __init__(
        self, grid: Grid, budget: int | None = None, products: Iterable[int] | None = None
    ) -> None:
        self.grid, self._height = grid, grid.instance.height
        self.budget = len(grid.moves) * grid.cycle if budget is None else budget
        self.of: dict[int, tuple[int, int]] = {}
        self.longest_wait = min(self.budget, grid.cycle - 1)
        self.limits: list[Arc] = []
        self.chains: list[list[int]] = []
        self._held: list[int] = []
        self._places: dict[int, _Place] = {}
        # At height 1 the two ends of the cycle confine a task more than an anchor does.
        self._anchor = grid.anchor if products is None and self._height != 1 else None
        if self._height and self._anchor is None:
            self.of[ORIGIN] = 0, 0
        placed = range(len(grid.chains)) if products is None else products
        # The origin's window follows from the anchor's product, and the others' from the origin's.
        for product in sorted(placed, key=lambda each: self._anchor not in grid.chains[each]):
            self._add_product(product)

    def _add_product(self, product: int) -> None:
        grid, chain, longest_wait = self.grid, self.grid.chains[product], self.longest_wait
        offsets = list(accumulate((grid.lags[task] for task in chain[:-1]), initial=0))
        flow = offsets[-1] + grid.durations[chain[-1]] - grid.setups[chain[0]]
        most = min(self.budget, longest_wait * (len(chain) - 1))
        # Only a plain shop's chains leave products out, and it has no pallets.
        for count in filter(None, (grid.instance.pallets[product], self._height)):
            if count * grid.cycle - flow < most:
                most = count * grid.cycle - flow
                self.limits.append(Arc(chain[0], chain[-1], offsets[-1], offsets[-1] + most))
        most = max(0, most)

        held, earliest, latest = self._held_task(chain)
        self.chains.append(chain)
        self._held.append(held)
        middle = chain.index(held)
        for place, task in enumerate(chain):
            self._places[task] = _Place(product, offsets[place], most)
            offset = offsets[place] - offsets[middle]
            waited = min(most, abs(place - middle) * longest_wait)
            self.of[task] = (
                earliest + offset - (waited if place < middle else 0),
                latest + offset + (waited if place > middle else 0),
            )
        if self._height:
            self._add_height(chain, min(self._height * grid.cycle, grid.cycle + flow + most))

    def _held_task(self, chain: list[int]) -> tuple[int, int, int]:
        """The task that fixes a product's lap, with its window."""
        grid, anchor = self.grid, self._anchor
        if anchor is not None and anchor in chain:
            return anchor, 0, 0
        if self._height:
            earliest, latest = (time - grid.setups[chain[0]] for time in self.of[ORIGIN])
            return chain[0], earliest, latest + grid.cycle - 1
        # On the busiest resource, where the order matters most, one Boolean then settles a pair.
        beside = [
            task
            for task in chain
            if anchor is not None
            and grid.resource[task] == grid.resource[anchor]
            and grid.durations[task]
        ]
        if anchor is not None and beside:
            held = max(beside, key=grid.durations.__getitem__)
            return held, grid.durations[anchor], grid.cycle - grid.durations[held]
        return chain[len(chain) // 2], 0, grid.cycle - 1

    def _add_height(self, chain: list[int], span: int) -> None:
        grid, first, last = self.grid, chain[0], chain[-1]
        setup = grid.setups[first]
        earliest, latest = self.of[first]
        origin = self.of.setdefault(ORIGIN, (earliest + setup - grid.cycle + 1, latest + setup))
        last_start = span - grid.durations[last]
        self.limits.append(Arc(ORIGIN, first, -setup, grid.cycle - 1 - setup))
        self.limits.append(Arc(ORIGIN, last, self._places[last].offset - setup, last_start))
        for task in chain:
            earliest, latest = self.of[task]
            to_last = self._places[last].offset - self._places[task].offset
            self.of[task] = earliest, max(earliest, min(latest, origin[1] + last_start - to_last))

    def most_waiting(self, task: int) -> int:
        """In all, for the product that this task belongs to."""
        return self._places[task].most_waiting

    def distance(self, one: int, other: int) -> tuple[int, int]:
        """The range of t[other] − t[one], for two tasks in input order."""
        first, second = self._places[one], self._places[other]
        if first.product == second.product:
            least = second.offset - first.offset
            return least, least + first.most_waiting
        return self.of[other][0] - self.of[one][1], self.of[other][1] - self.of[one][0]

    def times(self, starts: Sequence[int]) -> dict[int, int]:
        """A schedule that is within the budget, moved into the windows of the whole shop."""
        grid = self.grid
        times = dict(enumerate(grid.unwrapped(starts)))
        if self._height:
            times[ORIGIN] = min(times[chain[0]] + grid.setups[chain[0]] for chain in self.chains)
        zero = times[ORIGIN if self._anchor is None else self._anchor]
        if self._height:
            return {task: time - zero for task, time in times.items()}
        return {
            task: times[task] - times[held] + (times[held] - zero) % grid.cycle
            for chain, held in zip(self.chains, self._held, strict=True)
            for task in chain
        }
