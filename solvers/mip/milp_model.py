"""The mixed-integer model, in the part of PuLP that versions 3 and 4 share."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, combinations, pairwise
from typing import Any

import pulp

from cyclefront.heuristics.timing.grid import Grid


class MilpModel:
    """Unwrapped starts t, and the total wait to minimise.

    `laps` has, per pair on a resource, the k of kC + d(i) ≤ t(j) − t(i) ≤ (k + 1)C − d(j).
    """

    def __init__(self, grid: Grid, hint: Sequence[int] | None = None) -> None:
        self._grid = grid
        self.problem = pulp.LpProblem("cyclefront", pulp.LpMinimize)
        self._allowed = grid.waiting(hint) if hint else len(grid.moves) * grid.cycle
        self._windows: dict[int, tuple[int, int]] = {}
        self.starts: dict[int, Any] = {}
        self._hinted: dict[int, int] = {}
        self.laps: dict[tuple[int, int], Any] = {}
        anchor = grid.anchor
        waits = [wait for chain in grid.chains for wait in self._add_product(chain, anchor, hint)]
        self.waiting = pulp.lpSum(waits)
        self.problem += self.waiting
        if hint:
            self.problem += self.waiting <= self._allowed
        for tasks in grid.users.values():
            for one, other in combinations(tasks, 2):
                self._add_pair(one, other)

    def _add_product(self, chain: list[int], anchor: int, hint: Sequence[int] | None) -> list[Any]:
        """Shifting a product by C changes nothing, so one task of it is held in the first cycle."""
        grid, durations = self._grid, self._grid.durations
        held = chain.index(anchor) if anchor in chain else len(chain) // 2
        offsets = list(accumulate((durations[task] for task in chain), initial=0))
        for place, task in enumerate(chain):
            waited = min(self._allowed, abs(place - held) * (grid.cycle - 1))
            earliest = latest = offsets[place] - offsets[held]
            earliest -= waited if place < held else 0
            latest += (waited if place > held else 0) + (
                0 if chain[held] == anchor else grid.cycle - 1
            )
            self._windows[task] = earliest, latest
            self.starts[task] = self.problem.add_variable(f"start_{task + 1}", earliest, latest)
        waits = []
        elapsed = [0]
        for tail, head in pairwise(chain):
            wait = self.problem.add_variable(
                f"wait_{head + 1}", 0, min(self._allowed, grid.cycle - 1)
            )
            self.problem += self.starts[head] - self.starts[tail] - wait == durations[tail]
            waits.append(wait)
            if hint:
                wait.varValue = grid.wait(hint, tail, head)
                elapsed.append(elapsed[-1] + durations[tail] + grid.wait(hint, tail, head))
        if hint:
            origin = (hint[chain[held]] - hint[anchor]) % grid.cycle - elapsed[held]
            for task, time in zip(chain, elapsed, strict=True):
                self.starts[task].varValue = self._hinted[task] = origin + time
        return waits

    def _add_pair(self, one: int, other: int) -> None:
        cycle, durations = self._grid.cycle, self._grid.durations
        nearest = self._windows[other][0] - self._windows[one][1]
        furthest = self._windows[other][1] - self._windows[one][0]
        least = -((cycle - durations[other] - nearest) // cycle)
        most = (furthest - durations[one]) // cycle
        laps = self.problem.add_variable(f"laps_{one + 1}_{other + 1}", least, most, pulp.LpInteger)
        distance = self.starts[other] - self.starts[one] - cycle * laps
        self.problem += distance >= durations[one]
        self.problem += distance <= cycle - durations[other]
        self.laps[one, other] = laps
        if self._hinted:
            laps.varValue = (self._hinted[other] - self._hinted[one]) // cycle
