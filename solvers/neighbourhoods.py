"""Large-neighbourhood search: free a few tasks of a schedule, and let the tree place them best."""

from __future__ import annotations

import numpy as np

from cyclefront.solvers.kernels.jit import Array
from cyclefront.solvers.standing import Standing
from cyclefront.solvers.tree import Tree

_KINDS = 4
_EFFORT_PER_PAIR = 150


class Neighbourhoods:
    """Each kind of neighbourhood grows while the tree can exhaust it, and shrinks otherwise."""

    def __init__(self, standing: Standing, random: np.random.Generator) -> None:
        self._standing, self._random, self._layout = standing, random, standing.layout
        self._tree = Tree(standing.layout, standing.cycle, standing.scale)
        self._durations = self._layout.ticks * standing.scale
        self._sizes = [min(12.0, self._layout.tasks)] * _KINDS

    def retime(self, starts: Array, cutoff: int) -> tuple[Array | None, int]:
        """The best timing of the structure, if it is below the cutoff, and the effort spent."""
        kept = np.ones(self._layout.tasks, np.bool_)
        return self._repair(self._unwrapped(starts), kept, cutoff, 10**9)

    def step(self, starts: Array, cutoff: int) -> tuple[Array | None, int]:
        """Starts below the cutoff from one random neighbourhood, if any, and the effort spent."""
        kind = int(self._random.integers(_KINDS))
        times, tasks = self._unwrapped(starts), self._layout.tasks
        nearness = (self._window, self._products, self._related, self._tails)[kind](times)
        kept = np.ones(tasks, np.bool_)
        kept[np.argsort(nearness, kind="stable")[: round(self._sizes[kind])]] = False
        found, spent = self._repair(times, kept, cutoff, _EFFORT_PER_PAIR * tasks * tasks)
        size = self._sizes[kind] * (0.97 if self._tree.open_nodes else 1.03)
        self._sizes[kind] = min(max(size, 3.0), tasks)
        return found, spent

    def _repair(
        self, times: Array, kept: Array, cutoff: int, effort: int
    ) -> tuple[Array | None, int]:
        tree, order = self._tree, self._layout.blocks.order
        spent = tree.plant(cutoff, times[order], kept[order]) + 60_000
        effort += spent
        while tree.open_nodes and spent < effort and not tree.out_of_memory:
            spent += tree.explore(effort - spent)
        return tree.take_found(), spent

    def _unwrapped(self, starts: Array) -> Array:
        return self._layout.unwrapped(starts, self._standing.cycle, self._standing.scale)

    def _distance(self, times: Array, moment: Array) -> Array:
        cycle = self._standing.cycle
        ahead = (times + self._durations // 2 - moment) % cycle
        return np.minimum(ahead, cycle - ahead)

    def _window(self, times: Array) -> Array:
        """Tasks near one moment of the cycle, on every resource."""
        return self._distance(times, self._random.integers(self._standing.cycle))

    def _products(self, times: Array) -> Array:
        layout = self._layout
        return self._random.random(layout.products)[layout.product]

    def _related(self, times: Array) -> Array:
        """Whole products, nearest first to one task on its own resource."""
        layout = self._layout
        task = self._random.integers(layout.tasks)
        if self._random.random() < 0.5:
            task = layout.pivot[layout.product[task]]
        distance = self._distance(times, times[task] + self._durations[task] // 2)
        distance = distance + self._standing.cycle * 0.5 * (
            layout.resource != layout.resource[task]
        )
        nearest = np.minimum.reduceat(distance, layout.first[:-1])
        return (nearest * (0.5 + self._random.random(layout.products)))[layout.product]

    def _tails(self, times: Array) -> Array:
        """The beginnings or ends of routes."""
        layout = self._layout
        place = np.arange(layout.tasks) - layout.first[layout.product]
        from_end = np.diff(layout.first)[layout.product] - 1 - place
        which = (self._random.random(layout.products) < 0.5)[layout.product]
        weight = self._random.random(layout.products)[layout.product] + 0.05
        return (1 + np.where(which, place, from_end)) * weight
