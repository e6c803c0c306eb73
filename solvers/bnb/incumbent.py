"""What is known at one cycle while a search goes on."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cyclefront.heuristics.timing.stretch import stretch
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.runtime.jit import Array


class Incumbent:
    """The best schedule and the best proven bound, in units of `resolution`.

    Until there is a schedule, `flow` is above that of any. A bound that reaches it then proves
    the cycle `infeasible`.
    """

    def __init__(self, shop: ShopArrays, length: Fraction) -> None:
        self.shop, self.length = shop, length
        self.cycle, self.scale = shop.scaled(length)
        tick = shop.instance.flat.tick
        self.resolution = tick if self.scale == 1 else tick / self.scale
        self.least, self.bound = shop.work * self.scale, shop.floor * self.scale
        self.flow = self._above_all = self.least + shop.most_waiting(self.cycle, self.scale) + 1
        self.starts: Array | None = None
        self.nodes = 0
        span, times = shop.without_waiting
        if self.cycle >= span * self.scale:
            self.flow, self.starts = self.bound, times * self.scale % self.cycle
        elif shop.constrained and length < shop.cycle_bound:
            self.refute()

    @property
    def closed(self) -> bool:
        return self.bound >= self.flow

    @property
    def infeasible(self) -> bool:
        return self.closed and self.starts is None

    def refute(self) -> None:
        """Record a proof that the cycle has no schedule."""
        self.bound = max(self.bound, self._above_all)

    def raise_bound(self, flow_time: Fraction) -> None:
        """Take a bound that was proven elsewhere."""
        self.bound = max(self.bound, flow_time // self.resolution)

    def flow_of(self, starts: Array) -> int:
        """For starts with no overlap. It is above that of any schedule if they are not one."""
        if not self.shop.admits(starts, self.cycle, self.scale):
            return self._above_all
        return self.least + int(self.shop.waits(starts, self.cycle, self.scale).sum())

    def offer(self, starts: Array) -> bool:
        """Keep these starts, in input order and with no overlap, if they are the best so far."""
        flow = self.flow_of(starts)
        if flow >= self.flow:
            return False
        self.flow, self.starts = flow, starts % self.cycle
        return True

    def starts_of(self, schedule: Schedule) -> Array:
        """A feasible schedule of this or a shorter cycle, carried here with no more WIP."""
        carried = stretch(self.shop.instance, schedule, self.length)
        # Rounding every start down keeps a schedule feasible.
        top, bottom = self.resolution.as_integer_ratio()
        starts = np.array([at * bottom // top for row in carried.starts for at in row], np.int64)
        return (starts - self.shop.setup * self.scale) % self.cycle

    def schedule(self) -> Schedule | None:
        if self.starts is None:
            return None
        starts = self.starts.tolist()
        return schedule_from_ticks(self.shop.instance, self.cycle, starts, self.resolution)
