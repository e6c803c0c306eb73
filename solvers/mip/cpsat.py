"""The exact engine on OR-Tools CP-SAT."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import comb
from typing import Any

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.model.solver import Request
from cyclefront.solvers.mip import cpsat_params
from cyclefront.solvers.mip.cpsat_model import resources_with_changeovers
from cyclefront.solvers.mip.cpsat_search import Search
from cyclefront.solvers.mip.engine import Engine, Outcome

MAX_TASKS = 2_500
MAX_CHANGEOVER_PAIRS = 20_000


@dataclass(frozen=True)
class CpSat(Engine):
    """With `hinted=False` it has no first schedule but those that it finds itself."""

    hinted: bool = True
    # CP-SAT 9.15 has reported wrong optima with coefficients past 2³¹.
    max_units = 2**30 - 1
    # At height 1, the search for the shortest cycle may call `makespan.least_makespan`.
    minimises_makespan = True

    @property
    def name(self) -> str:
        return "cpsat"

    def too_large(self, grid: Grid) -> str | None:
        tasks = grid.instance.task_count
        if tasks > MAX_TASKS:
            return f"cpsat takes up to {MAX_TASKS:,} tasks and this instance has {tasks:,}"
        pairs = sum(comb(len(grid.users[each]), 2) for each in resources_with_changeovers(grid))
        if pairs > MAX_CHANGEOVER_PAIRS:
            return (
                f"cpsat takes up to {MAX_CHANGEOVER_PAIRS:,} pairs of tasks on resources with "
                f"changeovers, and this instance has {pairs:,}"
            )
        return None

    def unvetted(self, params: Mapping[str, Any]) -> list[str]:
        return cpsat_params.unvetted(params)

    def optimise(self, grid: Grid, hint: Sequence[int] | None, request: Request) -> Outcome:
        return Search(grid, hint, request).optimise()

    def satisfy(self, grid: Grid, request: Request) -> Outcome:
        return Search(grid, None, request).satisfy()


CPSAT = CpSat()
