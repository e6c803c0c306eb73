"""Better schedules at one cycle, with no claim that they are the best."""

from __future__ import annotations

import numpy as np

from cyclefront.model.point import Point
from cyclefront.solvers.annealing import Annealer
from cyclefront.solvers.kernels.jit import Array
from cyclefront.solvers.neighbourhoods import Neighbourhoods
from cyclefront.solvers.standing import Standing

_ANNEALING_SHARE = 0.3
# In mean durations, or in mean waits where those are longer.
_TEMPERATURE = 0.7


class Improver:
    """Shakes a schedule by annealing on the timetable, then polishes it by the tree."""

    def __init__(self, standing: Standing, seed: int, stream: int) -> None:
        self._standing, layout = standing, standing.layout
        self._random = np.random.default_rng([seed, stream])
        annealing_seed = int(self._random.integers(2**62))
        self._annealer = Annealer(layout, standing.cycle, standing.scale, annealing_seed)
        self._tree = Neighbourhoods(standing, self._random) if layout.fits_tree else None
        self.best: Array = None
        self._best_flow = self._flow = 0
        self._current: Array = None

    def borrow(self, longer: Point) -> Array | None:
        """A longer cycle's structure at this cycle, if it fits and beats the best."""
        if self._tree is None:
            return None
        cycle = self._standing.cycle
        shrunk = [start * cycle // longer.cycle for row in longer.starts for start in row]
        return self._tree.retime(np.array(shrunk, np.int64), self._standing.flow)[0]

    def advance(self, effort: int) -> None:
        standing = self._standing
        if self.best is None or standing.flow < self._best_flow:
            self.best = self._current = standing.starts
            self._best_flow = self._flow = standing.flow
        share = _ANNEALING_SHARE if self._tree else 1.0
        typical = max(standing.least, self._best_flow - standing.least) / standing.layout.tasks
        self._annealer.start_from(self._current)
        self._annealer.run(int(effort * share), _TEMPERATURE * typical)
        self._move(self._annealer.best)
        self._move(self._annealer.current)
        effort = int(effort * (1 - share))
        while self._tree and effort > 0 and self._best_flow > standing.bound:
            found, spent = self._tree.step(self._current, self._flow + 1)
            effort -= spent
            if found is not None:
                self._move(found)

    def _move(self, starts: Array) -> None:
        self._current, self._flow = starts % self._standing.cycle, self._standing.flow_of(starts)
        if self._flow < self._best_flow:
            self.best, self._best_flow = self._current, self._flow
