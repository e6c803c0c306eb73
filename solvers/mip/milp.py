"""The exact engine on PuLP: HiGHS, or any other back end that PuLP finds."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.heuristics.timing.network import Network
from cyclefront.model.errors import CyclefrontError, InputError
from cyclefront.model.solver import Capabilities, Request
from cyclefront.solvers.mip import highs_params
from cyclefront.solvers.mip.engine import Engine, Outcome
from cyclefront.solvers.mip.milp_process import Job, Solution, run_job
from cyclefront.solvers.mip.windows import ORIGIN, Arc, Windows

MAX_PAIRS = 10_000
_NO_INTEGERS = ("GLOP", "CLARABEL")
# The least wait is a whole number of steps, so a bound is rounded up, past any rounding error.
_BOUND_TOLERANCE = 0.25


@dataclass(frozen=True)
class Milp(Engine):
    """`back_end` is PuLP's name for a solver. `hinted=False` gives it no first schedule."""

    back_end: str = "HiGHS"
    hinted: bool = True
    # Back ends take a value within 10⁻⁶ of an integer as whole. Times the cycle, that must stay
    # well below one step.
    max_units = 100_000

    @property
    def name(self) -> str:
        return "milp" if self.back_end == "HiGHS" else f"milp:{self.back_end}"

    @property
    def capabilities(self) -> Capabilities:
        return replace(super().capabilities, takes_params=self.back_end == "HiGHS")

    def unvetted(self, params: Mapping[str, Any]) -> list[str]:
        return highs_params.unvetted(params)

    def too_large(self, grid: Grid) -> str | None:
        if grid.pair_count > MAX_PAIRS or len(grid.durations) > MAX_PAIRS:
            return (
                f"milp takes up to {MAX_PAIRS:,} tasks and as many pairs of tasks on one resource, "
                f"and this instance has {len(grid.durations):,} and {grid.pair_count:,}"
            )
        return None

    def optimise(self, grid: Grid, hint: Sequence[int] | None, request: Request) -> Outcome:
        return self._run(grid, hint, request, minimise=True)

    def satisfy(self, grid: Grid, request: Request) -> Outcome:
        return self._run(grid, None, request, minimise=False)

    def _run(
        self, grid: Grid, hint: Sequence[int] | None, request: Request, minimise: bool
    ) -> Outcome:
        if not grid.pair_count:
            alone = exact_timing(grid, Solution({}, {}))
            return Outcome(alone, infeasible=alone is None)
        if request.deadline.expired():
            return Outcome()
        with tempfile.TemporaryDirectory(prefix="cyclefront-") as folder:
            seed, workers, params = request.seed, request.workers, request.params
            job = Job(grid, hint, self.back_end, seed, workers, folder, params, minimise)
            reports = run_job(job, request.deadline)
        # A back end may take the signal to stop as a reason to fail.
        if reports and reports[-1].error and not request.deadline.expired():
            raise CyclefrontError(f"{self.name} failed: {reports[-1].error}")
        solutions = [report.solution for report in reversed(reports) if report.solution]
        starts = next(filter(None, (exact_timing(grid, found) for found in solutions)), None)
        bounds = [report.bound for report in reports if math.isfinite(report.bound or 0)]
        bound = max((bound or 0 for bound in bounds), default=0)
        notes = [report.note for report in reports if report.note]
        least = max(0, math.ceil(bound - _BOUND_TOLERANCE))
        infeasible = any(report.infeasible for report in reports)
        return Outcome(starts, least, notes, infeasible, [r.stamp for r in reports if r.stamp])


def exact_timing(grid: Grid, solution: Solution) -> list[int] | None:
    """The best whole starts for a back end's integer decisions, or None if they have none."""
    lags = grid.lags
    # The back end's starts are only a place to begin, which saves quadratic work.
    times = [solution.rough_starts.get(task, 0) for task in (*range(len(lags)), ORIGIN)]
    for tail, head in grid.moves:
        times[head] = max(times[head], times[tail] + lags[tail])
    network = Network(times, [(*move, lags[move[0]]) for move in grid.moves])
    ranges = Windows(grid).limits
    for (one, other), lap in solution.laps.items():
        after, before = grid.gap(one, other), grid.gap(other, one)
        ranges.append(Arc(one, other, lap * grid.cycle + after, (lap + 1) * grid.cycle - before))
    for tail, head, least, most in ranges:
        if not (network.require(tail, head, least) and network.require(head, tail, -most)):
            return None
    lasts = {chain[-1] for chain in grid.chains}
    for chain in grid.chains:
        lasts.remove(network.send(chain[0], lasts))
    return network.times[:ORIGIN]


def on_back_end(name: str) -> Milp:
    """The engine on one of PuLP's solvers, named in any case. "cbc" finds either build of CBC."""
    import pulp

    found = [one for one in pulp.listSolvers(onlyAvailable=True) if one not in _NO_INTEGERS]
    meant = ("pulp_cbc_cmd", "coin_cmd") if name.lower() == "cbc" else (name.lower(),)
    for back_end in found:
        if back_end.lower() in meant:
            return Milp(back_end)
    raise InputError(f"PuLP finds no MILP back end {name!r} here; it finds {', '.join(found)}")


MILP = Milp()
