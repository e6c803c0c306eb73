"""A search in which products may overlap at a price: its memory, and the calls into its kernel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.runtime.compilation import prepare
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.kernels.overlaps import Finds, search
from cyclefront.solvers.search.kernels.placement import MOST_LEVEL
from cyclefront.solvers.search.layout import rough_layout
from cyclefront.solvers.search.retiming import can_retime, without_orders

_MOST_PAIRS = 500_000
# As shares of the cycle: how much longer a find's may be, and the least step between such cycles.
_REACH, _LEAST_STEP = 0.04, 1 / 1500
_ROUNDS_PER_TRIAL = 3
_NOTHING = 2**62
_EFFORT_PER_PAIR, _EFFORT_PER_TASK, _POINTS_PER_EFFORT, _EFFORT_PER_VISIT = 6, 40, 64, 14


class Snapshot(NamedTuple):
    """Where a search stands, for one at a nearby cycle to go on from."""

    # Each task's start, as a share of the cycle.
    moments: Array
    # The level of the weights over the usual one for the cycle.
    relative_level: float = 1.0


class Find(NamedTuple):
    cycle: int
    flow: int
    times: Array


def can_overlap(shop: ShopArrays, cycle: int, scale: int) -> bool:
    pairs = shop.tasks * int(np.bincount(shop.resource).max())
    misfits = int(_REACH / _LEAST_STEP) + 1
    return pairs <= _MOST_PAIRS and can_retime(shop, 2 * cycle, scale, misfits)


class OverlapSearch:
    """Finds schedules at `cycle`, and at cycles a few percent longer."""

    def __init__(self, shop: ShopArrays, cycle: int, scale: int, snapshot: Snapshot) -> None:
        self._shop, self._scale, blocks, tasks = shop, scale, shop.blocks, shop.tasks
        # Most shops settle near this level, which falls fast as the bottleneck gets idle time.
        self._usual_level = max(0.6, 2.2 * (int(blocks.load[0]) * scale / cycle) ** 3)
        self._level = min(self._usual_level * snapshot.relative_level, MOST_LEVEL)
        self._layout = layout = rough_layout(shop, cycle / scale, snapshot.moments, self._level)
        self._graph = without_orders(shop, scale)
        step = int(cycle * _LEAST_STEP) + 1
        cycles = int(cycle * _REACH) // step + 1
        self._finds = Finds(
            cycle,
            step,
            cycles,
            np.full(cycles, _NOTHING),
            np.empty((cycles, tasks), np.int64),
            blocks.order,
            blocks.gap * scale,
            np.rint(blocks.hold * (layout.cycle * scale / cycle / 2)).astype(np.int64),
            np.arange(tasks, dtype=np.int64),
            *np.zeros((2, tasks), np.int64),
        )
        each = _EFFORT_PER_TASK + layout.cycle // _POINTS_PER_EFFORT
        pairs = int((blocks.end - blocks.begin).sum())
        self._effort = _ROUNDS_PER_TRIAL * (_EFFORT_PER_PAIR * pairs + each * tasks)
        prepare(search, None, layout, self._graph, self._finds, 1.0, np.zeros((1, 1, 1)))

    @property
    def difficulty(self) -> float:
        """From about 0.3 on idle resources to 25 where no order fits. Polishing gains with it."""
        return self._level**2

    @property
    def best(self) -> Array | None:
        """The best times at the cycle itself."""
        return self._finds.times[0] if self._finds.totals[0] < _NOTHING else None

    @property
    def unbeatable(self) -> bool:
        return int(self._finds.totals[0]) <= (self._shop.floor - self._shop.overhang) * self._scale

    @property
    def snapshot(self) -> Snapshot:
        layout = self._layout
        return Snapshot(layout.start[layout.routes] / layout.cycle, self._level / self._usual_level)

    def advance(self, effort: int, random: np.random.Generator) -> int:
        """Go on for about this much effort, and return the effort spent."""
        trials, before = effort // self._effort + 1, int(self._graph.visits[0])
        chances = random.random((trials, _ROUNDS_PER_TRIAL, self._shop.products))
        self._level = search(self._layout, self._graph, self._finds, self._level, chances)
        return trials * self._effort + _EFFORT_PER_VISIT * (int(self._graph.visits[0]) - before)

    def finds(self) -> list[Find]:
        """The schedules so far that have less WIP than all at shorter cycles, by cycle."""
        finds, kept = self._finds, list[Find]()
        for at in np.flatnonzero(finds.totals < _NOTHING).tolist():
            cycle = finds.cycle + at * finds.step
            flow = int(finds.totals[at]) + self._shop.overhang * self._scale
            if not kept or flow * kept[-1].cycle < kept[-1].flow * cycle:
                kept.append(Find(cycle, flow, finds.times[at].copy()))
        return kept
