"""The exact engine on PuLP: HiGHS, or any other back end that PuLP finds."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.heuristics.timing.network import Network
from cyclefront.model.errors import CyclefrontError, InputError
from cyclefront.model.solver import Request
from cyclefront.solvers.mip.engine import Engine, Outcome
from cyclefront.solvers.mip.milp_process import Job, Solution, run_job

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

    def too_large(self, grid: Grid) -> str | None:
        if grid.pair_count > MAX_PAIRS or len(grid.durations) > MAX_PAIRS:
            return (
                f"milp takes up to {MAX_PAIRS:,} tasks and as many pairs of tasks on one resource, "
                f"and this instance has {len(grid.durations):,} and {grid.pair_count:,}"
            )
        return None

    def optimise(self, grid: Grid, hint: Sequence[int] | None, request: Request) -> Outcome:
        if not grid.pair_count:
            return Outcome(exact_timing(grid, Solution({}, {})))
        with tempfile.TemporaryDirectory(prefix="cyclefront-") as folder:
            job = Job(grid, hint, self.back_end, request.seed, request.workers, folder)
            reports = run_job(job, request.deadline)
        # A back end may take the signal to stop as a reason to fail.
        if reports and reports[-1].error and not request.deadline.expired():
            raise CyclefrontError(f"{self.name} failed: {reports[-1].error}")
        solutions = [report.solution for report in reversed(reports) if report.solution]
        starts = next(filter(None, (exact_timing(grid, found) for found in solutions)), None)
        bounds = [report.bound for report in reports if math.isfinite(report.bound or 0)]
        bound = max((bound or 0 for bound in bounds), default=0)
        notes = [report.note for report in reports if report.note]
        return Outcome(starts, max(0, math.ceil(bound - _BOUND_TOLERANCE)), notes)


def exact_timing(grid: Grid, solution: Solution) -> list[int] | None:
    """The best whole starts for a back end's integer decisions, or None if they have none."""
    durations = grid.durations
    # The back end's starts are only a place to begin, which saves quadratic work.
    times = [solution.rough_starts.get(task, 0) for task in range(len(durations))]
    for tail, head in grid.moves:
        times[head] = max(times[head], times[tail] + durations[tail])
    network = Network(times, [(*move, durations[move[0]]) for move in grid.moves])
    for (one, other), lap in solution.laps.items():
        after = (one, other, lap * grid.cycle + durations[one])
        before_next = (other, one, durations[other] - (lap + 1) * grid.cycle)
        if not (network.require(*after) and network.require(*before_next)):
            return None
    lasts = {chain[-1] for chain in grid.chains}
    for chain in grid.chains:
        lasts.remove(network.send(chain[0], lasts))
    return network.times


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
