"""Better schedules at one cycle, with no claim that they are the best."""

from __future__ import annotations

import numpy as np

from cyclefront.model.point import Point
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.lns import Neighbourhoods
from cyclefront.solvers.search.ruin_recreate import RuinRecreate

_ANNEALING_SHARE = 0.3
# In mean durations, or in mean waits where those are longer.
_TEMPERATURE = 0.7


class LocalSearch:
    """Shakes a schedule by annealing on the timetable, then polishes it by the tree."""

    def __init__(self, incumbent: Incumbent, seed: int, stream: int) -> None:
        self._incumbent, shop = incumbent, incumbent.shop
        self._random = np.random.default_rng([seed, stream])
        annealing_seed = int(self._random.integers(2**62))
        self._ruin_recreate = RuinRecreate(shop, incumbent.cycle, incumbent.scale, annealing_seed)
        self._tree = Neighbourhoods(incumbent, self._random) if shop.fits_tree else None
        self.best: Array = None
        self._best_flow = self._flow = 0
        self._current: Array = None

    def borrow(self, longer: Point) -> Array | None:
        """A longer cycle's structure at this cycle, if it fits and beats the best."""
        if self._tree is None:
            return None
        cycle = self._incumbent.cycle
        shrunk = [start * cycle // longer.cycle for row in longer.starts for start in row]
        return self._tree.retime(np.array(shrunk, np.int64), self._incumbent.flow)[0]

    def advance(self, effort: int) -> None:
        incumbent = self._incumbent
        if self.best is None or incumbent.flow < self._best_flow:
            self.best = self._current = incumbent.starts
            self._best_flow = self._flow = incumbent.flow
        share = _ANNEALING_SHARE if self._tree else 1.0
        typical = max(incumbent.least, self._best_flow - incumbent.least) / incumbent.shop.tasks
        self._ruin_recreate.start_from(self._current)
        self._ruin_recreate.run(int(effort * share), _TEMPERATURE * typical)
        self._move(self._ruin_recreate.best)
        self._move(self._ruin_recreate.current)
        effort = int(effort * (1 - share))
        while self._tree and effort > 0 and self._best_flow > incumbent.bound:
            found, spent = self._tree.step(self._current, self._flow + 1)
            effort -= spent
            if found is not None:
                self._move(found)

    def _move(self, starts: Array) -> None:
        if not self._incumbent.shop.admits(starts, self._incumbent.cycle, self._incumbent.scale):
            return
        self._current, self._flow = starts % self._incumbent.cycle, self._incumbent.flow_of(starts)
        if self._flow < self._best_flow:
            self.best, self._best_flow = self._current, self._flow
