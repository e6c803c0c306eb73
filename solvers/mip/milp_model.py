"""The mixed-integer model, in the part of PuLP that versions 3 and 4 share."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import pulp

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.solvers.mip.windows import ORIGIN, Windows


class MilpModel:
    """Unwrapped starts t, and the total wait to minimise.

    `laps` has, per pair on a resource, the k of kC + gap(i, j) ≤ t(j) − t(i) ≤
    (k + 1)C − gap(j, i).
    """

    def __init__(self, grid: Grid, hint: Sequence[int] | None = None) -> None:
        self._grid = grid
        self._windows = windows = Windows(grid, grid.waiting(hint) if hint else None)
        self._hinted = windows.times(hint) if hint else {}
        self.problem = pulp.LpProblem("cyclefront", pulp.LpMinimize)
        self.laps: dict[tuple[int, int], Any] = {}
        self.starts: dict[int, Any] = {}
        for task, window in windows.of.items():
            name = "origin" if task == ORIGIN else f"start_{task + 1}"
            self.starts[task] = self.problem.add_variable(name, *window)
            if hint:
                self.starts[task].varValue = self._hinted[task]
        self.waits = [self._add_wait(*move) for move in grid.moves]
        self.waiting = pulp.lpSum(self.waits)
        self.problem += self.waiting
        if hint:
            self.problem += self.waiting <= windows.budget
        for tail, head, least, most in windows.limits:
            self._add_range(self.starts[head] - self.starts[tail], least, most)
        for tasks in grid.users.values():
            for one, other in combinations(tasks, 2):
                self._add_pair(one, other)

    def _add_range(self, amount: Any, least: int, most: int) -> None:
        self.problem += amount >= least
        self.problem += amount <= most

    def _add_wait(self, tail: int, head: int) -> Any:
        lag = self._grid.lags[tail]
        wait = self.problem.add_variable(f"wait_{head + 1}", 0, self._windows.longest_wait)
        self.problem += self.starts[head] - self.starts[tail] - wait == lag
        if self._hinted:
            wait.varValue = self._hinted[head] - self._hinted[tail] - lag
        return wait

    def _add_pair(self, one: int, other: int) -> None:
        cycle = self._grid.cycle
        after, before = self._grid.gap(one, other), self._grid.gap(other, one)
        nearest, furthest = self._windows.distance(one, other)
        least = -((cycle - before - nearest) // cycle)
        most = max(least, (furthest - after) // cycle)
        laps = self.problem.add_variable(f"laps_{one + 1}_{other + 1}", least, most, pulp.LpInteger)
        self._add_range(self.starts[other] - self.starts[one] - cycle * laps, after, cycle - before)
        self.laps[one, other] = laps
        if self._hinted:
            laps.varValue = (self._hinted[other] - self._hinted[one]) // cycle
