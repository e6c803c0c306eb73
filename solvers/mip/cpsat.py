"""The exact engine on OR-Tools CP-SAT."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import combinations

from ortools.sat.python import cp_model

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.model.errors import CyclefrontError
from cyclefront.model.solver import Request
from cyclefront.solvers.mip.engine import Engine, Outcome

MAX_TASKS = 2_500
# One Boolean per pair proves small instances fastest, but their number is quadratic.
_MOST_PAIRS = 400
# With longer tasks, bounds creep up a step at a time unless the pairs are in the linear relaxation.
_LONG_TASK_STEPS = 500
_POLL_SECONDS = 0.05


class CpModel:
    """Starts in [0, C), a wait and a wrap count per move, and the total wait to minimise."""

    def __init__(self, grid: Grid, hint: Sequence[int] | None = None) -> None:
        self._grid, self.model = grid, cp_model.CpModel()
        cycle, anchor = grid.cycle, grid.anchor
        self._hint = hint and [(start - hint[anchor]) % cycle for start in hint]
        self.starts = {
            task: self.model.new_int_var(0, 0 if task == anchor else cycle - 1, f"start_{task + 1}")
            for chain in grid.chains
            for task in chain
        }
        if self._hint:
            for task, start in self.starts.items():
                self.model.add_hint(start, self._hint[task])
        longest_wait = min(cycle - 1, grid.waiting(hint)) if hint else cycle - 1
        waiting = cp_model.LinearExpr.sum([self._wait(*move, longest_wait) for move in grid.moves])
        if hint:
            self.model.add(waiting <= grid.waiting(hint))
        self.model.minimize(waiting)
        separate = self._by_pairs if grid.pair_count <= _MOST_PAIRS else self._by_intervals
        for tasks in grid.users.values():
            separate(tasks)

    def _wait(self, tail: int, head: int, longest: int) -> cp_model.IntVar:
        grid, model = self._grid, self.model
        waited = model.new_int_var(0, longest, f"wait_{head + 1}")
        wraps = model.new_int_var(0, 2, f"wraps_{head + 1}")
        ready = self.starts[tail] + grid.durations[tail]
        model.add(ready + waited == self.starts[head] + grid.cycle * wraps)
        if hint := self._hint:
            model.add_hint(waited, grid.wait(hint, tail, head))
            model.add_hint(wraps, -((hint[head] - hint[tail] - grid.durations[tail]) // grid.cycle))
        return waited

    def _by_pairs(self, tasks: Sequence[int]) -> None:
        cycle, durations = self._grid.cycle, self._grid.durations
        for one, other in combinations(tasks, 2):
            before = self.model.new_bool_var(f"before_{one + 1}_{other + 1}")
            for first, second, chosen in ((one, other, before), (other, one, ~before)):
                distance = self.starts[second] - self.starts[first]
                self.model.add_linear_constraint(
                    distance, durations[first], cycle - durations[second]
                ).only_enforce_if(chosen)
            if self._hint:
                self.model.add_hint(before, self._hint[one] < self._hint[other])

    def _by_intervals(self, tasks: Sequence[int]) -> None:
        """Each task and its copy one cycle later."""
        self.model.add_no_overlap(
            self.model.new_fixed_size_interval_var(
                self.starts[task] + shift, self._grid.durations[task], ""
            )
            for task in tasks
            for shift in (0, self._grid.cycle)
        )


@dataclass(frozen=True)
class CpSat(Engine):
    """With `hinted=False` it is the plain model: no first schedule, and no bound on the waits."""

    hinted: bool = True
    # CP-SAT 9.15 has reported wrong optima with coefficients past 2³¹; ours reach twice the cycle.
    max_units = 2**30 - 1

    @property
    def name(self) -> str:
        return "cpsat"

    def too_large(self, grid: Grid) -> str | None:
        tasks = grid.instance.task_count
        if tasks > MAX_TASKS:
            return f"cpsat takes up to {MAX_TASKS:,} tasks and this instance has {tasks:,}"
        return None

    def optimise(self, grid: Grid, hint: Sequence[int] | None, request: Request) -> Outcome:
        built = CpModel(grid, hint)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = request.workers
        solver.parameters.random_seed = request.seed
        solver.parameters.max_time_in_seconds = request.deadline.remaining()
        if grid.pair_count <= _MOST_PAIRS and max(grid.durations) > _LONG_TASK_STEPS:
            solver.parameters.linearization_level = 2
        # Its own handler swallows Ctrl-C, and leaves the next one fatal.
        solver.parameters.catch_sigint_signal = False

        # Python handles signals only between its own instructions, so this thread must stay free.
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(solver.solve, built.model)
            try:
                while not (wait([solving], _POLL_SECONDS).done or request.deadline.expired()):
                    pass
            finally:
                while not solving.done():  # A stop that comes before the start is lost.
                    solver.stop_search()
                    wait([solving], _POLL_SECONDS)
        status = solving.result()

        if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
            raise CyclefrontError(
                f"CP-SAT answered {solver.status_name(status)} for a model that has a solution, "
                f"which is a fault in OR-Tools or in cyclefront. {built.model.validate()}".strip()
            )
        starts = None
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            starts = [0] * len(grid.durations)
            for task, start in built.starts.items():
                starts[task] = solver.value(start)
        bound = solver.best_objective_bound
        return Outcome(starts, max(0, round(bound)) if math.isfinite(bound) else 0)


CPSAT = CpSat()
